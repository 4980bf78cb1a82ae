import type { Job, Remaining } from '../../../shared/jobs/job.ts';
import { isRestore } from '../../../shared/jobs/linked.ts';
import { isWorking } from '../../../shared/jobs/state.ts';
import { withFlagNames } from './flag-names.ts';
import { columns, countOf, duration, formatBytes, formatCount, labelled, time } from './format.ts';
import { policyRows, sourceText } from './plan.ts';
import { progressLine } from './progress.ts';
import { type JobDetails, nothingKeptLines, selectionRows } from './selection.ts';
import { timingRows } from './timing.ts';

export function summaryLines(details: JobDetails): string[] {
  const { job, credentials } = details;
  const { counts, bytes, remaining, request, startedAt, finishedAt } = job;
  const seconds = startedAt && finishedAt ? (Date.parse(finishedAt) - Date.parse(startedAt)) / 1000 : undefined;
  const state =
    job.groupId && job.state === 'awaiting_approval' ? 'waiting for its group' : job.state.replaceAll('_', ' ');
  const rows = [
    ['Target', `${sourceText(job)} in store ${job.store}${job.endpoint ? ` at ${job.endpoint}` : ''}`],
    credentials !== undefined && ['Credentials', `from ${credentials}`],
    ['Submitted', `${time(job.createdAt)} by ${job.createdBy}`],
    ...labelled('Group', job.groupId ? [job.groupId] : []),
    ...policyRows(job.policy),
    isWorking(job.state) && ['Progress', progressLine(job, 0)],
    job.planDigest === null
      ? ['Found', `${formatCount(job.found)}; the plan is not sealed`]
      : ['Planned', formatCount(counts.planned)],
    isRestore(job)
      ? ['Markers removed', formatCount(counts.deleted)]
      : [
          'Deleted',
          formatCount(counts.deleted) + (bytes?.deleted ? ` (${formatBytes(bytes.deleted)})` : '') + unseen(job),
        ],
    counts.marked > 0 && ['Marked', `${formatCount(counts.marked)} (hidden by a delete marker, not erased)`],
    counts.failed > 0 && ['Failed', formatCount(counts.failed)],
    counts.skipped > 0 && ['Skipped', formatCount(counts.skipped)],
    counts.pending > 0 && ['Pending', formatCount(counts.pending)],
    ...selectionRows(details),
    seconds !== undefined &&
      seconds >= 1 && ['Took', `${duration(seconds)} at ${formatCount(job.keysPerSecond ?? 0)} keys/s`],
    (job.leftBehind ?? 0) > 0 && ['Left behind', formatCount(job.leftBehind ?? 0)],
    remaining !== null && [
      request.source.type === 'prefixes' ? 'Prefixes hold' : 'Prefix holds',
      remainingText(remaining),
    ],
    ...timingRows(job),
    job.purgedAt !== null && ['Purged', time(job.purgedAt)],
    job.error !== null && ['Cause', `${job.error.code}: ${withFlagNames(job.error.detail)}`],
  ];
  return [
    `Job ${job.id}: ${state}${request.dryRun ? ' (dry run)' : ''}`,
    ...columns(rows, '  '),
    ...causeLines('Failed', job.failures),
    ...causeLines('Skipped', job.skips),
    ...causeLines('Still hidden', job.hidden ?? []),
    ...nothingKeptLines(job),
  ];
}

export function remainingText({ objects, versions, markers, truncated }: Remaining): string {
  const counts = [
    countOf(objects, 'object'),
    ...(versions === null ? [] : [countOf(versions, 'noncurrent version')]),
    ...(markers === null ? [] : [countOf(markers, 'marker')]),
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
      [formatCount(count), said ? `${cause} (${said})` : cause],
      ['', advice],
    ];
  });
  return ['', `${title}, by cause`, ...columns(rows, '  ')];
}
