import { randomUUID } from 'node:crypto';
import { permittedLocation, usableStore } from '../../shared/config/usable-store.ts';
import { eachMember } from '../../shared/jobs/each-member.ts';
import type { GroupSubmission } from '../../shared/jobs/group.ts';
import { approvalOf, asMember, checkOverlaps } from '../../shared/jobs/group-rules.ts';
import type { Db } from '../connection/database.ts';
import { insertGroup, takeSharedRows } from '../groups/groups.ts';
import { insertJob, type NewJob } from '../ledger/new-job.ts';
import { prepareJob, type Submitter } from './prepare-job.ts';

/** Stores the group and its members. Gives its id, or nothing if the idempotency key has been used before. */
type StoreGroup = (tx: Db, marks: Pick<NewJob, 'idempotency' | 'policy'>) => Promise<string | undefined>;

/** Checks a group and prepares its members, before the transaction. */
export async function prepareGroup(submitter: Submitter, body: GroupSubmission): Promise<StoreGroup> {
  const { dryRun, reason = null, labels = {}, maxKeys = null, maxBytes = null } = body;
  const approval = approvalOf(body);
  const members = await eachMember(body.jobs, async (job) => {
    const prepared = await prepareJob(submitter, asMember(job, { ...body, approval }));
    return { ...prepared, location: permittedLocation(submitter, prepared.request) };
  });
  // Two stores can be one endpoint, and some take a bucket's name in either case of letters.
  await checkOverlaps(
    body.jobs,
    ({ store, bucket }) => `${usableStore(submitter, store).location} ${bucket.toLowerCase()}`,
  );
  const requests = members.map(({ request }) => request);
  const stores = [...new Set(requests.map(({ store }) => store))].sort();
  const createdBy = submitter.caller.name;

  return async (tx, marks) => {
    const id = randomUUID();
    const group = { id, stores, approval, dryRun, reason, labels, maxKeys, maxBytes, createdBy, ...marks };
    if (!(await insertGroup(tx, group))) return undefined;
    await takeSharedRows(tx, requests);
    // Growth is judged for the group as a whole.
    const policy = marks.policy && { name: marks.policy.name, digest: marks.policy.digest };
    await eachMember(members, async ({ alongside, ...member }, index) => {
      const job = { ...member, id: randomUUID(), createdBy, policy, group: { id, index } };
      if (!(await insertJob(tx, job))) throw new Error(`Job ${job.id} is in the ledger already.`);
      await alongside?.(tx, job.id);
    });
    return id;
  };
}
