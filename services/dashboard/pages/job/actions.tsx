import type { VNode } from 'preact';
import type { Job } from '../../../../shared/jobs/job.ts';
import { countToRetry, mayHaveMarkers } from '../../../../shared/jobs/linked.ts';
import { type Caller, hasRole } from '../../../../shared/jobs/roles.ts';
import { canPause, isFinal } from '../../../../shared/jobs/state.ts';
import { api } from '../../api/api.ts';
import { Facts } from '../../components/facts.tsx';
import { countOf, formatEntries } from '../../text/format.ts';
import { effectOf, startText } from '../../text/job-words.ts';
import {
  type Action,
  approvalBar,
  bucketName,
  cancel,
  canPurge,
  jobPage,
  pause,
  planAgain,
  purge,
} from '../control/action.ts';
import { requestFacts } from '../control/request-facts.tsx';
import { resubmission } from '../control/resubmission.ts';
import { Alarms, type ShownAlarm } from '../review/alarms.tsx';
import { RestoreFields, toRestored } from './restore-fields.tsx';

/** What this token can do to the job as it stands. Nothing sets a sealed plan going until its `alarms` are known. */
export function actionsFor(job: Job, me: Caller, alarms: ShownAlarm[] | undefined): Action[] {
  if (!hasRole(me, job.request.bypassGovernance && job.finishedAt ? 'admin' : 'operator')) return [];
  const { state, counts, request, erasure } = job;
  const hasRecords = job.finishedAt !== null && job.planDigest !== null && !job.purgedAt && !request.dryRun;
  const subject = { kind: 'job', id: job.id } as const;
  // A member never starts without its group: not by approval, by a retry, or as a new job.
  const isAlone = job.groupId === null;
  const mayFollowUp = hasRecords && (isAlone || job.startedAt !== null);
  const again = resubmission(request);
  return [
    hasRole(me, 'admin') && canPurge(job) && purge(subject),
    canPause(state) && pause(subject),
    !isFinal(state) && cancelJob(job),
    erasure !== null && !isFinal(erasure.state) && cancelErasure(erasure),
    state === 'paused' && (job.startedAt !== null || alarms !== undefined) && resume(job, alarms),
    isAlone &&
      state === 'awaiting_approval' &&
      !approvalBar(job, me) &&
      job.planDigest !== null &&
      alarms !== undefined &&
      approve(job, job.planDigest, alarms),
    mayFollowUp && !job.restores && mayHaveMarkers(job) && job.versioning !== 'suspended' && restore(job),
    mayFollowUp && countToRetry(job) > 0 && retry(job),
    isAlone && state === 'planned' && counts.pending > 0 && again !== undefined && planAgain(again),
  ].filter((action) => action !== false);
}

const approve = (job: Job, planDigest: string, alarms: ShownAlarm[]): Action => ({
  label: 'Approve…',
  question: `Approve the plan for ${formatEntries(job.counts.pending)}?`,
  text: `The job ${startText(job)}. ${effectOf(job).text}`,
  confirm: job.restores ? 'Approve and restore' : 'Approve and delete',
  send: ({ reason }) => api.jobs.approve(job.id, { planDigest, reason }),
  isMain: true,
  deletes: !job.restores && <Review job={job} alarms={alarms} />,
  asksFor: effectOf(job).permanent && bucketName(job.bucket),
});

const resume = (job: Job, alarms?: ShownAlarm[]): Action => ({
  label: 'Resume…',
  question: 'Resume this job?',
  text: resumeText(job),
  confirm: 'Resume job',
  send: ({ reason }) => api.jobs.resume(job.id, { reason }),
  isMain: true,
  deletes: !job.restores && (job.startedAt !== null || isReleased(job) || !plansOnly(job)) && (
    <Review job={job} alarms={alarms} />
  ),
  // An erasure that was held back because its job stopped early is set going by this alone.
  asksFor: erases(job) && !job.startedAt && bucketName(job.bucket),
});

function resumeText(job: Job): string {
  if (job.startedAt) return `It goes on with ${formatEntries(job.counts.pending)}. ${effectOf(job).text}`;
  if (isReleased(job)) return `It ${startText(job)}. ${effectOf(job).text}`;
  return `It goes on planning${plansOnly(job) ? '' : ', and may then delete without asking again'}.`;
}

/** It was paused with only its time left to wait for. */
function isReleased(job: Job): boolean {
  return erases(job) || (job.scheduledFor !== null && job.planDigest !== null && job.groupId === null);
}

function erases({ request }: Job): boolean {
  return request.source.type === 'erasure';
}

const STAYS_HIDDEN = 'What it has not erased stays hidden and stored, and can still be restored.';

const cancelErasure = ({ id }: { id: string }): Action => ({
  label: 'Cancel erasure…',
  question: 'Cancel the erasure?',
  text: `It stops for good. ${STAYS_HIDDEN}`,
  confirm: 'Cancel erasure',
  send: ({ reason }) => api.jobs.cancel(id, { reason }),
});

function cancelJob({ id, startedAt, groupId, request }: Job): Action {
  const action = cancel({ kind: 'job', id }, startedAt);
  if (request.source.type === 'erasure') return { ...action, text: `${action.text} ${STAYS_HIDDEN}` };
  if (groupId === null) return action;
  const others = startedAt ? 'The other jobs of its group go on.' : 'Its whole group is cancelled with it.';
  return { ...action, text: `${action.text} ${others}` };
}

const retry = (job: Job): Action => ({
  label: 'Retry…',
  question: `Retry ${formatEntries(countToRetry(job))}?`,
  text: `A new job takes what failed, is pending or was left behind, spares what was written since, and ${plansOnly(job) ? 'waits for approval' : 'may start at once'}. ${effectOf(job).text}`,
  confirm: plansOnly(job) ? 'Plan the retry' : `Retry and ${job.restores ? 'restore' : 'delete'}`,
  send: ({ reason, idempotencyKey }) => api.jobs.retry(job.id, { reason, idempotencyKey }).then(jobPage),
  deletes: !plansOnly(job) && !job.restores && <Review job={job} />,
  asksFor: !plansOnly(job) && effectOf(job).permanent && bucketName(job.bucket),
});

const restore = (job: Job): Action => ({
  label: 'Restore…',
  question:
    job.counts.marked > 0
      ? `Restore ${countOf(job.counts.marked, 'object')}?`
      : 'Restore what unanswered requests hid?',
  text: `A new job removes the delete markers that this one made, so the objects behind them come back.${
    job.counts.deleted > 0 ? ` It cannot bring back the ${formatEntries(job.counts.deleted)} deleted for good.` : ''
  }${job.erasure ? ' What the erasure has already erased cannot come back; what is restored is spared by it.' : ''}`,
  confirm: 'Restore objects',
  fields: <RestoreFields />,
  send: async ({ values, ...answer }) => jobPage(await api.jobs.restore(job.id, { ...toRestored(values), ...answer })),
});

function Review({ job, alarms = [] }: { job: Job; alarms?: ShownAlarm[] }): VNode {
  return (
    <>
      <Alarms alarms={alarms} />
      <Facts facts={{ ...requestFacts(job.request), 'Plan digest': job.planDigest && <code>{job.planDigest}</code> }} />
    </>
  );
}

function plansOnly({ request }: Job): boolean {
  return request.dryRun || request.approval === 'manual';
}
