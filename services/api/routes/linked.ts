import type { Db } from '../../../db/connection/database.ts';
import { addHistory, addWarnings, lockJob } from '../../../db/ledger/jobs.ts';
import { type Job, jobSchema } from '../../../shared/jobs/job.ts';
import { restoreRequest, retryRequest } from '../../../shared/jobs/linked.ts';
import { Problem, type Warning } from '../../../shared/jobs/problem.ts';
import { createJob } from '../create-job.ts';
import { jobWithRecords } from '../job-access.ts';
import { type Call, route } from '../route.ts';
import { reasonBody } from './control.ts';

const linked = {
  method: 'post',
  role: 'operator',
  body: reasonBody,
  idempotent: true,
  status: 202,
  reply: jobSchema,
} as const;

async function finishedParent(call: Call): Promise<Job> {
  const job = await jobWithRecords(call);
  if (job.request.dryRun)
    throw new Problem('invalid_state', 'A dry run can never delete. Submit the job without dryRun.');
  if (!job.finishedAt)
    throw new Problem('invalid_state', `The job is ${job.state}. Let it finish, or cancel it, first.`);
  return job;
}

/** Notes the new job in its parent's history. The lock keeps a purge from slipping in between. */
async function link(tx: Db, { caller }: Call, parent: Job, action: string, childId: string): Promise<void> {
  if ((await lockJob(tx, parent.id)).purgedAt)
    throw new Problem('records_purged', 'The job’s records have been purged.');
  await addHistory(tx, parent.id, { action, actor: caller.name, reason: `job ${childId}` });
}

export const retryJob = route({
  ...linked,
  id: 'retryJob',
  path: '/v1/jobs/:id/retry',
  summary: 'Make a linked job of the entries that failed or were never settled',
  description: 'It keeps the options and guards of the first job, approval included.',
  async handle(call) {
    const parent = await finishedParent(call);
    if (!parent.planDigest)
      throw new Problem('nothing_to_retry', 'The job ended before its plan was sealed. Submit it again.');
    if (parent.counts.failed + parent.counts.pending === 0) {
      throw new Problem('nothing_to_retry', 'No entry of the job failed or is pending.');
    }
    return createJob(call, retryRequest(parent, call.body.reason), (tx, id) => link(tx, call, parent, 'retried', id));
  },
});

export const restoreJob = route({
  ...linked,
  id: 'restoreJob',
  path: '/v1/jobs/:id/restore',
  summary: 'Make a linked job that removes the markers which this job made',
  async handle(call) {
    const parent = await finishedParent(call);
    const { marked, deleted } = parent.counts;
    const erased = `The job deleted ${deleted} entries for good, which cannot be undone.`;
    if (marked === 0)
      throw new Problem('nothing_to_restore', `The job made no markers. ${deleted > 0 ? erased : ''}`.trim());
    const warnings: Warning[] =
      deleted > 0 ? [{ code: 'partly_irreversible', detail: `${erased} Only its markers are removed.` }] : [];
    if (parent.versioning === 'suspended' && !parent.warnings.some(({ code }) => code === 'markers_only')) {
      const detail =
        'Versioning was suspended, so each marker replaced a null version for good. That cannot be undone.';
      throw new Problem('nothing_to_restore', detail);
    }
    if (parent.counts.pending > 0) {
      const detail =
        'The job was stopped early. A key that its report shows as unconfirmed may have a marker that stays.';
      warnings.push({ code: 'unconfirmed_stay', detail });
    }
    return createJob(call, restoreRequest(parent, call.body.reason), async (tx, id) => {
      await link(tx, call, parent, 'restored', id);
      await addWarnings(tx, id, warnings);
    });
  },
});
