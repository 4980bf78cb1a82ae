import type { Job } from '../../../shared/jobs/job.ts';
import { isRestore } from '../../../shared/jobs/linked.ts';
import { showKey } from '../terminal/escape.ts';
import { alarmLines } from './alarms.ts';
import { columns, countOf, formatBytes, formatCount, formatEntries, labelled } from './format.ts';
import { reviewLines } from './review.ts';
import { filterTexts, type JobDetails, nothingKeptLines, retainedLines, ruleRows, selectionRows } from './selection.ts';
import { timingRows } from './timing.ts';

const SHOWN = 5;

const VERSIONS = {
  current: 'current objects only',
  all: 'every version and marker, for good',
  noncurrent: 'noncurrent versions, for good',
  'orphan-markers': 'markers that hide nothing',
};

export function sourceText(job: Job): string {
  const { bucket } = job;
  const { source } = job.request;
  switch (source.type) {
    case 'prefixes':
      return `${bucket} (${countOf(source.count, 'prefix', 'prefixes')})`;
    case 'prefix':
      return source.prefix === '' ? `${bucket} (the whole bucket)` : `${showKey(`${bucket}/${source.prefix}`)}…`;
    case 'keys':
      return `${bucket} (${countOf(source.count, 'key')})`;
    case 'manifest':
      return `${bucket} (a list)`;
    case 'inventory':
      return `${bucket} (inventory ${showKey(`${source.bucket}/${source.key}`)})`;
    case 'restore': {
      const named = source.count === undefined ? '' : `${countOf(source.count, 'key')} of `;
      return `${bucket} (restore of ${source.prefix === undefined ? named : `${showKey(source.prefix)}… of `}${source.jobId})`;
    }
    default:
      return `${bucket} (${source.type} of ${isRestore(job) ? 'restore ' : ''}${source.jobId})`;
  }
}

export function pendingText({ counts, bytes }: Pick<Job, 'counts' | 'bytes'>): string {
  return formatEntries(counts.pending) + (bytes ? ` (${formatBytes(bytes.planned)})` : '');
}

/** What a person needs to see before agreeing to a sealed plan. */
export function planLines(details: JobDetails): string[] {
  const { id, request, groupId, policy, createdBy, planDigest } = details.job;
  const rows = [
    ...planRows(details),
    request.reason !== undefined && ['Reason', request.reason],
    ...labelled('Group', groupId ? [groupId] : []),
    ...policyRows(policy),
    ['Submitted by', createdBy],
    ['Digest', planDigest ?? ''],
  ];
  return [`Plan of job ${id}`, ...columns(rows, '  '), ...alarmLines([details]), ...findingLines(details)];
}

export function policyRows(policy: Job['policy']): string[][] {
  return labelled('Policy', policy ? [`${policy.name} (digest ${policy.digest.slice(0, 12)})`] : []);
}

export function findingLines(details: JobDetails): string[] {
  return [...reviewLines(details), ...retainedLines(details), ...nothingKeptLines(details.job)];
}

/** The rows that differ among the jobs of a group. */
export function planRows(details: JobDetails): (string[] | false)[] {
  const { job, credentials, prefixes = [], review } = details;
  const { request, counts, plan } = job;
  const { include, exclude } = request.filter ?? {};
  // These stand in for a review.
  const { folders = [], sample = [] } = (review ? undefined : plan) ?? {};
  const kept = request.keepNewest ? `, but for the newest ${formatCount(request.keepNewest)} of each key` : '';
  // Once deleting has begun, the counts of failed and skipped entries are no longer the plan's own.
  const held = job.startedAt ? [] : [...job.skips, ...job.failures];
  const toDo = isRestore(job) ? ['Markers to remove', formatCount(counts.pending)] : ['To delete', pendingText(job)];
  return [
    ['Store', job.endpoint ? `${job.store} at ${job.endpoint}` : job.store],
    credentials !== undefined && ['Credentials', `from ${credentials}`],
    ['Target', sourceText(job)],
    ...labelled(
      prefixes.length > SHOWN ? 'First prefixes' : 'Prefixes',
      prefixes.slice(0, SHOWN).map(({ prefix, keys }) => `${showKey(prefix)}…  ${formatCount(keys)}`),
    ),
    job.startedAt ? ['Entries', formatCount(counts.planned)] : toDo,
    request.versions !== 'current' && ['Versions', VERSIONS[request.versions] + kept],
    job.versioning !== null && ['Versioning', job.versioning],
    request.abortUploads && ['Uploads', 'unfinished uploads are aborted too'],
    request.bypassGovernance && ['Locks', 'governance retention is bypassed'],
    ...labelled('Only', include),
    ...labelled('Except', exclude),
    ...labelled('Filter', filterTexts(request.filter)),
    ...ruleRows(job),
    ...selectionRows(details),
    ...labelled(
      'Left alone',
      held.map(({ count, cause }) => `${formatCount(count)} ${cause}`),
    ),
    ...labelled(
      'Largest folders',
      folders.length < 2
        ? []
        : folders.slice(0, SHOWN).map(({ prefix, keys }) => `${showKey(prefix)}  ${formatCount(keys)}`),
    ),
    ...labelled('First keys', sample.slice(0, SHOWN).map(showKey)),
    ...timingRows(job),
  ];
}
