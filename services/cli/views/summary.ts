import type { Job, Remaining } from '../../../shared/jobs/job.ts';
import { countToRetry } from '../../../shared/jobs/linked.ts';
import { isWorking } from '../../../shared/jobs/state.ts';
import { withFlagNames } from './flag-names.ts';
import { columns, counted, duration, number, size, time } from './format.ts';
import { sourceText } from './plan.ts';
import { progressLine } from './progress.ts';

export function summaryLines(job: Job, credentials?: string): string[] {
  const { counts, bytes, remaining, request, startedAt, finishedAt } = job;
  const seconds = startedAt && finishedAt ? (Date.parse(finishedAt) - Date.parse(startedAt)) / 1000 : undefined;
  const rows = [
    ['Target', `${sourceText(job)} in store ${job.store}${job.endpoint ? ` at ${job.endpoint}` : ''}`],
    credentials !== undefined && ['Credentials', `from ${credentials}`],
    ['Submitted', `${time(job.createdAt)} by ${job.createdBy}`],
    isWorking(job.state) && ['Progress', progressLine(job, 0)],
    job.planDigest === null
      ? ['Found', `${number(job.found)}; the plan is not sealed`]
      : ['Planned', number(counts.planned)],
    request.source.type === 'restore'
      ? ['Markers removed', number(counts.deleted)]
      : ['Deleted', number(counts.deleted) + (bytes?.deleted ? ` (${size(bytes.deleted)})` : '') + unseen(job)],
    counts.marked > 0 && ['Marked', `${number(counts.marked)} (hidden by a delete marker, not erased)`],
    counts.failed > 0 && ['Failed', number(counts.failed)],
    counts.skipped > 0 && ['Skipped', number(counts.skipped)],
    counts.pending > 0 && ['Pending', number(counts.pending)],
    seconds !== undefined &&
      seconds >= 1 && ['Took', `${duration(seconds)} at ${number(job.keysPerSecond ?? 0)} keys/s`],
    (job.leftBehind ?? 0) > 0 && ['Left behind', number(job.leftBehind ?? 0)],
    remaining !== null && ['Prefix holds', remainingText(remaining)],
    job.purgedAt !== null && ['Purged', time(job.purgedAt)],
    job.error !== null && ['Cause', `${job.error.code}: ${withFlagNames(job.error.detail)}`],
  ];
  return [
    `Job ${job.id}: ${job.state.replaceAll('_', ' ')}${request.dryRun ? ' (dry run)' : ''}`,
    ...columns(rows, '  '),
    ...causeLines('Failed', job.failures),
    ...causeLines('Skipped', job.skips),
    ...causeLines('Still hidden', job.hidden ?? []),
  ];
}

export function remainingText({ objects, versions, markers, truncated }: Remaining): string {
  const counts = [
    counted(objects, 'object'),
    ...(versions === null ? [] : [counted(versions, 'noncurrent version')]),
    ...(markers === null ? [] : [counted(markers, 'marker')]),
  ];
  return `${truncated ? 'at least ' : ''}${counts.join(', ')}${versions === null ? '; versions were not counted' : ''}`;
}

function unseen({ counts, warnings, request: { source, versions } }: Job): string {
  if (warnings.some(({ code }) => code === 'none_found')) return ', but none of the keys that were looked up existed';
  const isList = source.type === 'keys' || source.type === 'manifest';
  return isList && versions === 'current' && counts.deleted > 0
    ? ' (stores also say this of a key that was not there)'
    : '';
}

function causeLines(title: string, groups: Job['failures']): string[] {
  if (groups.length === 0) return [];
  const rows = groups.flatMap(({ count, cause, code, message, advice }) => {
    const said = [code, message].filter(Boolean).join(': ');
    return [
      [number(count), said ? `${cause} (${said})` : cause],
      ['', advice],
    ];
  });
  return ['', `${title}, by cause`, ...columns(rows, '  ')];
}

/** The commands that a person is likely to want now. `flags` are those that find the same ledger again. */
export function nextSteps(job: Job, flags: string): string[] {
  const { id, state, counts, planDigest, purgedAt, hidden = [] } = job;
  const step = (purpose: string, verb: string, more = ''): string[] => [
    purpose,
    `bucketsweep ${verb} ${id}${more}${flags}`,
  ];
  const hasRecords = purgedAt === null && planDigest !== null;
  const stoppedShort =
    state === 'completed_with_failures' ||
    ((state === 'failed' || state === 'cancelled') && counts.deleted + counts.marked > 0);
  const rows = [
    state === 'awaiting_approval' && step('Approve', 'approve'),
    state === 'paused' && step('Carry on', 'resume'),
    (state === 'paused' || state === 'awaiting_approval') && step('Give up', 'cancel'),
    isWorking(state) && step('Follow', 'status', ' --watch'),
    hasRecords && (state === 'planned' || state === 'awaiting_approval') && step('Every key', 'report'),
    hasRecords && counts.failed > 0 && step('Failed keys', 'report', ' --outcome failed'),
    hasRecords && hidden.length > 0 && step('Each key’s cause', 'report'),
    hasRecords && stoppedShort && countToRetry(job) > 0 && step('Try again', 'retry'),
  ];
  return rows.some(Boolean) ? ['', 'Next', ...columns(rows, '  ')] : [];
}
