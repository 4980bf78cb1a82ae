import type { Db } from '../../../db/connection/database.ts';
import { findGroupCertificate } from '../../../db/groups/certificates.ts';
import { findGroup } from '../../../db/groups/groups.ts';
import { settleGroup } from '../../../db/groups/settle.ts';
import { type Action, lockJob, NOW } from '../../../db/ledger/jobs.ts';
import { purgeJob } from '../../../db/ledger/retention.ts';
import { releaseJob, yieldToRestores } from '../../../db/ledger/schedule.ts';
import { moveJob, pauseJobs, resumeJobs } from '../../../db/ledger/states.ts';
import type { JobRow } from '../../../db/schema.ts';
import { type Job, jobSchema } from '../../../shared/jobs/job.ts';
import { approvalBody, reasonBody } from '../../../shared/jobs/parameters.ts';
import { Problem } from '../../../shared/jobs/problem.ts';
import { canPause, isAtRest, isFinal } from '../../../shared/jobs/state.ts';
import { checkApproval } from '../approval.ts';
import { namedJob, poll } from '../job-access.ts';
import { type Call, route } from '../route.ts';
import { awaitCertificate, pollCertificate } from './certificates.ts';

/** A pause or cancel waits this long for the batches in flight, so that its reply usually has the last counts. */
export const SETTLE_SECONDS = 3;

const control = { method: 'post', role: 'operator', body: reasonBody, reply: jobSchema } as const;

export function actionOf({ caller, body }: Call<unknown, { reason?: string }>, action: string): Action {
  return { action, actor: caller.name, reason: body.reason };
}

async function change(call: Call, decide: (tx: Db, job: JobRow) => Promise<void>, settleSeconds = 0): Promise<Job> {
  const { id, groupId, parentId } = await namedJob(call);
  await call.db.transaction(async (tx) => {
    await decide(tx, await lockJob(tx, id));
    if (parentId) await yieldToRestores(tx, id);
  });
  // A worker would do it too, but whoever reads the group next should see the change.
  if (groupId) await call.db.transaction((tx) => settleGroup(tx, groupId, call.config.approvalExpiryHours));
  call.wake();
  return poll(call, settleSeconds, () => namedJob(call), isAtRest);
}

function notNow(job: JobRow, rule: string): Problem {
  return new Problem('invalid_state', `The job is ${job.state}. Only ${rule}.`);
}

export const approveJob = route({
  ...control,
  id: 'approveJob',
  path: '/v1/jobs/:id/approve',
  summary: 'Approve a sealed plan',
  description:
    'Needs the approver role, except that operators may approve their own `manual` jobs. ' +
    'Over the store’s `requireApprovalOver`, the approver must be another token than the submitter and the author.',
  body: approvalBody,
  handle: (call) =>
    change(call, async (tx, job) => {
      const { caller } = call;
      if (job.groupId) {
        throw new Problem('invalid_state', `The job starts only with its group. Approve /v1/groups/${job.groupId}.`);
      }
      checkApproval(call, 'job', job);
      await releaseJob(tx, { id: job.id, hasTime: job.scheduledFor !== null }, actionOf(call, 'approved'), {
        approvedBy: caller.name,
        approvedAt: NOW,
        lastProgressAt: NOW,
      });
    }),
});

export const pauseJob = route({
  ...control,
  id: 'pauseJob',
  path: '/v1/jobs/:id/pause',
  summary: 'Pause a job',
  description:
    'A scheduled job that is paused does not start at its time. Resumed, it waits for whatever is left of that.',
  handle(call) {
    const pause = async (tx: Db, job: JobRow): Promise<void> => {
      if (!canPause(job.state)) throw notNow(job, 'a job that is at work or scheduled can be paused');
      await pauseJobs(tx, [job], actionOf(call, 'paused'));
    };
    return change(call, pause, SETTLE_SECONDS);
  },
});

export const resumeJob = route({
  ...control,
  id: 'resumeJob',
  path: '/v1/jobs/:id/resume',
  summary: 'Resume a paused job',
  handle: (call) =>
    change(call, async (tx, job) => {
      if (job.state !== 'paused' || !job.resumeState) throw notNow(job, 'a paused job can be resumed');
      await resumeJobs(tx, [job], actionOf(call, 'resumed'));
    }),
});

export const cancelJob = route({
  ...control,
  id: 'cancelJob',
  path: '/v1/jobs/:id/cancel',
  summary: 'Stop a job for good',
  description: 'Batches in flight still land and are recorded; `finishedAt` is set once they have.',
  handle(call) {
    const cancel = async (tx: Db, job: JobRow): Promise<void> => {
      if (isFinal(job.state)) throw notNow(job, 'an unfinished job can be cancelled');
      await moveJob(tx, job.id, 'cancelled', actionOf(call, 'cancelled'));
    };
    return change(call, cancel, SETTLE_SECONDS);
  },
});

export const purgeRecords = route({
  ...control,
  id: 'purgeJob',
  path: '/v1/jobs/:id/purge',
  summary: 'Remove a finished job’s per-key records',
  description: 'The summary, the history and the certificate stay. This cannot be undone.',
  role: 'admin',
  async handle(call) {
    const { id, finishedAt, groupId } = await namedJob(call);
    if (finishedAt) await awaitCertificate(call, id);
    if (groupId && (await findGroup(call.db, groupId))?.finishedAt) {
      await pollCertificate(call, () => findGroupCertificate(call.db, groupId));
    }
    await purgeJob(call.db, id, { actor: call.caller.name, reason: call.body.reason });
    return namedJob(call);
  },
});
