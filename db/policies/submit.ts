import { randomUUID } from 'node:crypto';
import type { PolicyConfig } from '../../shared/config/policies.ts';
import { permittedLocation } from '../../shared/config/usable-store.ts';
import type { PolicyMark } from '../../shared/jobs/job.ts';
import { policyAuthor } from '../../shared/jobs/policy.ts';
import { approvalOver } from '../../shared/policies/rules.ts';
import type { Db } from '../connection/database.ts';
import { addGroupHistory } from '../groups/groups.ts';
import { insertJob } from '../ledger/new-job.ts';
import { prepareGroup } from '../submitting/prepare-group.ts';
import { prepareJob, type Submitter } from '../submitting/prepare-job.ts';
import { readUsual } from './runs.ts';

interface Submitted {
  jobId?: string;
  groupId?: string;
}

/** Checks a policy's request as the API checks any. What it returns stores that, with the policy locked. */
export async function prepareRun(
  submitter: Submitter,
  name: string,
  policy: PolicyConfig,
  trial: boolean,
): Promise<(tx: Db) => Promise<Submitted>> {
  const store = await prepareRequest(submitter, policy, trial);
  const { digest, maxGrowth } = policy;
  return async (tx) => {
    const mark = { name, digest, approvalOver: approvalOver(maxGrowth, await readUsual(tx, name, policy)) };
    const { jobId, groupId } = await store(tx, mark);
    const action = { action: 'policy', actor: policyAuthor(name), reason: `${name}, digest ${digest}` };
    // A token that asks for a run did not write its request, so it cannot approve the plan as its own.
    await tx.query(
      `WITH own AS (
         UPDATE jobs SET author = $4
         WHERE id = ANY (ARRAY(SELECT $1::uuid UNION ALL SELECT id FROM jobs WHERE group_id = $2)) RETURNING id)
       INSERT INTO history (job_id, action, actor, reason) SELECT id, $3, $4, $5 FROM own`,
      [jobId, groupId, action.action, action.actor, action.reason],
    );
    if (groupId) await addGroupHistory(tx, groupId, action);
    return { jobId, groupId };
  };
}

async function prepareRequest(
  submitter: Submitter,
  { job, group }: PolicyConfig,
  trial: boolean,
): Promise<(tx: Db, policy: PolicyMark) => Promise<Submitted>> {
  const asked = trial ? { dryRun: true } : {};
  if (group) {
    const storeGroup = await prepareGroup(submitter, { ...group, ...asked });
    return async (tx, policy) => ({ groupId: await storeGroup(tx, { policy }) });
  }
  const { request, pieces, alongside } = await prepareJob(submitter, { ...job, ...asked });
  const location = permittedLocation(submitter, request);
  return async (tx, policy) => {
    const id = randomUUID();
    await insertJob(tx, { id, request, pieces, location, createdBy: submitter.caller.name, policy });
    await alongside?.(tx, id);
    return { jobId: id };
  };
}
