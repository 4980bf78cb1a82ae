import type { Db } from '../../../db/connection/database.ts';
import { addWarnings } from '../../../db/ledger/jobs.ts';
import { linkRestore, linkRetry } from '../../../db/ledger/linked.ts';
import { saveRestoredKeys } from '../../../db/ledger/restored-keys.ts';
import { makeWayForRestore, yieldToRestores } from '../../../db/ledger/schedule.ts';
import type { JobRow } from '../../../db/schema.ts';
import { type Job, jobSchema } from '../../../shared/jobs/job.ts';
import { countToRetry, mayHaveMarkers, restoreRequest, retryRequest } from '../../../shared/jobs/linked.ts';
import { reasonBody } from '../../../shared/jobs/parameters.ts';
import { Problem, type Warning } from '../../../shared/jobs/problem.ts';
import { restoreBodySchema } from '../../../shared/jobs/request.ts';
import { createJob } from '../create-job.ts';
import { jobWithRecords } from '../job-access.ts';
import { checkRestoredPart } from '../restore-part.ts';
import { type Call, route } from '../route.ts';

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
  if (job.groupId && !job.startedAt) {
    const detail = `Group ${job.groupId} never started, and a member does not run alone. Submit the group again.`;
    throw new Problem('invalid_state', detail);
  }
  return job;
}

export const retryJob = route({
  ...linked,
  id: 'retryJob',
  path: '/v1/jobs/:id/retry',
  summary: 'Make a linked job of the entries that failed, were never settled or were left behind',
  description:
    'It keeps the options and guards of the first job, endpoint and approval included, and spares what was ' +
    'written since that was planned. It carries on from the last retry, if there was one.',
  async handle(call) {
    const parent = await finishedParent(call);
    if (!parent.planDigest && parent.request.source.type === 'erasure') {
      const detail =
        'The erasure ended before it was planned, so the keys are only hidden. A job with "versions": "all" erases them, but would also take any that were restored or written again.';
      throw new Problem('nothing_to_retry', detail);
    }
    if (!parent.planDigest)
      throw new Problem('nothing_to_retry', 'The job ended before its plan was sealed. Submit it again.');
    if (countToRetry(parent) === 0) {
      throw new Problem('nothing_to_retry', 'No entry of the job failed, is pending or was left behind.');
    }
    const alongside = async (tx: Db, id: string): Promise<void> => {
      const { source } = (await linkRetry(tx, id, parent.id, call.caller.name)).request;
      if (source.type === 'restore') await makeWayForRestore(tx, source.jobId);
      if (source.type === 'erasure') await yieldToRestores(tx, id);
    };
    return createJob(call, { request: retryRequest(parent, call.body.reason), alongside });
  },
});

export const restoreJob = route({
  ...linked,
  id: 'restoreJob',
  path: '/v1/jobs/:id/restore',
  summary: 'Make a linked job that removes the markers which this job made',
  description:
    'It then looks at each key. Those that still cannot be read are counted in `hidden`, by cause. With `prefix` or ' +
    '`keys` it restores only those, and the job’s erasure waits until it has ended. Without, the erasure is cancelled.',
  body: restoreBodySchema,
  async handle(call) {
    const parent = await finishedParent(call);
    const { deleted } = parent.counts;
    const erased = `The job deleted ${deleted} entries for good, which cannot be undone.`;
    const codes = parent.warnings.map(({ code }) => code);
    if (codes.includes('versioning_suspended') && !codes.includes('markers_only') && !parent.request.eraseAfter) {
      const detail =
        deleted > 0
          ? 'Versioning was suspended, so its markers replaced a null version for good. That cannot be undone.'
          : 'Versioning was suspended, so its markers have the id null and cannot be removed safely. The versions under them are intact.';
      throw new Problem('nothing_to_restore', detail);
    }
    if (!mayHaveMarkers(parent))
      throw new Problem('nothing_to_restore', `The job made no markers. ${deleted > 0 ? erased : ''}`.trim());
    const { prefix, keys } = call.body;
    const erasesToo = parent.request.eraseAfter ? ', which has an erasure of its own' : '';
    const unmarked = await checkRestoredPart(call.db, parent.id, call.body);
    const alongside = async (tx: Db, id: string): Promise<void> => {
      const warnings = (await linkRestore(tx, id, parent.id, call.caller.name)).map((other) => ({
        code: 'marked_by_other_job',
        detail: `Job ${other.id} marked ${other.marked} more keys of the same plan. Those come back only by a restore of that job${erasesToo}.`,
      }));
      if (deleted > 0)
        warnings.push({ code: 'partly_irreversible', detail: `${erased} Only its markers are removed.` });
      const cancel = { action: 'cancelled', actor: call.caller.name, reason: `restored by job ${id}` };
      const erasure = await makeWayForRestore(tx, parent.id, prefix === undefined && !keys ? cancel : undefined);
      if (keys) await saveRestoredKeys(tx, id, keys);
      await addWarnings(tx, id, [...warnings, ...checkErased(erasure)]);
      await addWarnings(tx, id, unmarked, true);
    };
    return createJob(call, { request: restoreRequest(parent, call.body), alongside });
  },
});

/** Refuses a restore for which the erasure has left nothing, and warns of one that comes after it began. */
function checkErased(erasure: JobRow | undefined): Warning[] {
  if (!erasure?.startedAt) return [];
  if (erasure.state === 'completed' && erasure.skipped === 0) {
    throw new Problem(
      'nothing_to_restore',
      `Job ${erasure.id} has erased what this job marked. That cannot be undone.`,
    );
  }
  const detail = `Erasure ${erasure.id} had begun. A key that it reached comes back as an older version, or not at all; its report says which versions are gone.`;
  return [{ code: 'partly_erased', detail }];
}
