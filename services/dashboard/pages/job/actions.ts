import type { Job } from '../../../../shared/jobs/job.ts';
import { countToRetry, mayHaveMarkers } from '../../../../shared/jobs/linked.ts';
import { type Caller, hasRole } from '../../../../shared/jobs/roles.ts';
import { isFinal, isWorking } from '../../../../shared/jobs/state.ts';
import { countOf, formatEntries } from '../../text/format.ts';
import { effectOf } from '../../text/job-words.ts';

export interface Action {
  label: string;
  question: string;
  text: string;
  confirm: string;
  path: string;
  body?: object;
  isMain?: boolean;
  deletes?: boolean;
  /** There is no way back, so the person also types the bucket's name. */
  asksForBucket?: boolean;
}

/** Why this token may not approve the plan, if it may not. The server decides; this only spares a refusal. */
export function approvalBar(job: Job, me: Caller): string | undefined {
  const askers = [job.createdBy, job.author];
  if (askers.includes(me.name) && job.needsSecondPerson)
    return 'You submitted it, so another approver must approve it.';
  if (hasRole(me, askers.every((name) => name === me.name) ? 'operator' : 'approver')) return undefined;
  return `Approving it needs the approver role, and your token has the ${me.role} role.`;
}

/** What this token can do to the job as it stands. */
export function actionsFor(job: Job, me: Caller): Action[] {
  if (!hasRole(me, job.request.bypassGovernance && job.finishedAt ? 'admin' : 'operator')) return [];
  const { state, counts, request } = job;
  const hasRecords = job.finishedAt !== null && job.planDigest !== null && !job.purgedAt && !request.dryRun;
  const offers: [boolean, (job: Job) => Action][] = [
    [isWorking(state), pause],
    [!isFinal(state), cancel],
    [state === 'paused', resume],
    [state === 'awaiting_approval' && !approvalBar(job, me), approve],
    [hasRecords && mayHaveMarkers(job) && job.versioning !== 'suspended', restore],
    [hasRecords && countToRetry(job) > 0, retry],
    // A job does not keep inline keys in its request, so they cannot be sent again from here.
    [state === 'planned' && counts.pending > 0 && request.source.type !== 'keys', planAgain],
  ];
  return offers.filter(([applies]) => applies).map(([, action]) => action(job));
}

const approve = (job: Job): Action => ({
  label: 'Approve…',
  question: `Approve the plan for ${formatEntries(job.counts.pending)}?`,
  text: `The job starts at once. ${effectOf(job).text}`,
  confirm: restores(job) ? 'Approve and restore' : 'Approve and delete',
  path: `v1/jobs/${job.id}/approve`,
  body: { planDigest: job.planDigest },
  isMain: true,
  deletes: !restores(job),
  asksForBucket: effectOf(job).permanent,
});

const pause = (job: Job): Action => ({
  label: 'Pause…',
  question: 'Pause this job?',
  text: 'Batches in flight still land. Nothing more is sent until someone resumes the job.',
  confirm: 'Pause job',
  path: `v1/jobs/${job.id}/pause`,
});

const resume = (job: Job): Action => ({
  label: 'Resume…',
  question: 'Resume this job?',
  text: job.startedAt
    ? `It goes on with ${formatEntries(job.counts.pending)}. ${effectOf(job).text}`
    : `It goes on planning${plansOnly(job) ? '' : ', and may then delete without asking again'}.`,
  confirm: 'Resume job',
  path: `v1/jobs/${job.id}/resume`,
  isMain: true,
  deletes: !restores(job) && (job.startedAt !== null || !plansOnly(job)),
});

const cancel = (job: Job): Action => ({
  label: 'Cancel…',
  question: 'Cancel this job?',
  text: `It stops for good. ${job.startedAt ? 'Batches in flight still land, and what is deleted stays deleted.' : 'It has deleted nothing so far.'}`,
  confirm: 'Cancel job',
  path: `v1/jobs/${job.id}/cancel`,
});

const retry = (job: Job): Action => ({
  label: 'Retry…',
  question: `Retry ${formatEntries(countToRetry(job))}?`,
  text: `A new job takes what failed, is pending or was left behind, spares what was written since, and ${plansOnly(job) ? 'waits for approval' : 'may start at once'}. ${effectOf(job).text}`,
  confirm: plansOnly(job) ? 'Plan the retry' : `Retry and ${restores(job) ? 'restore' : 'delete'}`,
  path: `v1/jobs/${job.id}/retry`,
  deletes: !plansOnly(job) && !restores(job),
  asksForBucket: !plansOnly(job) && effectOf(job).permanent,
});

const restore = (job: Job): Action => ({
  label: 'Restore…',
  question:
    job.counts.marked > 0
      ? `Restore ${countOf(job.counts.marked, 'object')}?`
      : 'Restore what unanswered requests hid?',
  text: `A new job removes the delete markers that this one made, so the objects behind them come back.${
    job.counts.deleted > 0 ? ` It cannot bring back the ${formatEntries(job.counts.deleted)} deleted for good.` : ''
  }`,
  confirm: 'Restore objects',
  path: `v1/jobs/${job.id}/restore`,
});

const planAgain = (job: Job): Action => ({
  label: 'Plan for approval…',
  question: 'Plan this job for approval?',
  text: 'A new job with the same request is planned afresh. It deletes nothing until it is approved.',
  confirm: 'Create plan',
  path: 'v1/jobs',
  body: { ...job.request, dryRun: false, approval: 'manual' },
  isMain: true,
});

function restores({ request }: Job): boolean {
  return request.source.type === 'restore';
}

function plansOnly({ request }: Job): boolean {
  return request.dryRun || request.approval === 'manual';
}
