import type { Job } from '../../../shared/jobs/job.ts';
import { countToRetry } from '../../../shared/jobs/linked.ts';
import { isWorking } from '../../../shared/jobs/state.ts';
import { hasPendingErasure } from '../../../shared/review/erasure.ts';
import { isGroup, type Subject } from '../client/subject.ts';
import { escapeText } from '../terminal/escape.ts';
import { columns, shellWord } from './format.ts';
import { isSmall } from './review.ts';

/**
 * The commands that a person is likely to want now. `jobs` are the job itself, or the group's.
 * `flags` are those that find the same ledger again.
 */
export function nextSteps(subject: Subject, jobs: Job[], flags: string): string[] {
  const { state, counts, planDigest } = subject;
  const step = (purpose: string, verb: string, more = '', id = subject.id): string[] => [
    purpose,
    `bucketsweep ${verb} ${id}${more}${flags}`,
  ];
  // A member is approved, resumed and cancelled with its group.
  const whole = (!isGroup(subject) && subject.groupId) || subject.id;
  const hasRecords = planDigest !== null && jobs.every(({ purgedAt }) => purgedAt === null);
  const isPlan = hasRecords && (state === 'planned' || state === 'awaiting_approval' || state === 'scheduled');
  const rows = [
    state === 'awaiting_approval' && step('Approve', 'approve', '', whole),
    state === 'paused' && step('Carry on', 'resume', '', whole),
    (state === 'paused' || state === 'awaiting_approval') && step('Give up', 'cancel', '', whole),
    state === 'scheduled' && step('Call it off', 'cancel', '', whole),
    ...jobs.flatMap((job) => {
      const { id, state, erasure, request } = job;
      if (request.source.type === 'erasure' && state === 'scheduled')
        return [step('Take it back', 'restore', '', request.source.jobId)];
      if (!erasure) return canUndo(job) ? [step('Undo', 'restore', '', id)] : [];
      if (!hasPendingErasure(job)) return [];
      return [step('Take it back', 'restore', '', id), step('Leave hidden, never erase', 'cancel', '', erasure.id)];
    }),
    isWorking(state) && step('Follow', 'status', ' --watch'),
    isPlan && !isGroup(subject) && !isSmall(subject) && step('Browse', 'review'),
    isPlan && step('Every key', 'report'),
    hasRecords && jobs.some(({ request }) => request.source.type === 'prefixes') && step('Each prefix', 'prefixes'),
    hasRecords && jobs.some(({ request }) => request.retain) && step('What stays', 'retained'),
    hasRecords && counts.failed > 0 && step('Failed keys', 'report', ' --outcome failed'),
    hasRecords && jobs.some(({ hidden = [] }) => hidden.length > 0) && step('Each key’s cause', 'report'),
    ...jobs.filter(isWorthRetrying).map(({ id }) => step('Try again', 'retry', '', id)),
  ];
  return rows.some(Boolean) ? ['', 'Next', ...columns(rows, '  ')] : [];
}

/** `folder` is one that could be opened next. */
export function browsingSteps(id: string, folder: string | undefined, flags: string): string[] {
  if (folder === undefined) return [];
  // A name that has to be escaped to be shown could not be pasted.
  const shown = escapeText(folder) === folder ? shellWord(folder) : 'FOLDER/';
  const command = `bucketsweep review ${id}${flags} ${shown.startsWith('-') ? '-- ' : ''}${shown}`;
  return ['', 'Open a folder, such as the largest:', `  ${command}`];
}

function canUndo({ counts, versioning, finishedAt, purgedAt }: Job): boolean {
  return counts.marked > 0 && versioning === 'enabled' && finishedAt !== null && purgedAt === null;
}

function isWorthRetrying(job: Job): boolean {
  const { state, counts, planDigest, purgedAt } = job;
  const stoppedShort =
    state === 'completed_with_failures' ||
    ((state === 'failed' || state === 'cancelled') && counts.deleted + counts.marked > 0);
  return purgedAt === null && planDigest !== null && stoppedShort && countToRetry(job) > 0;
}
