import type { Group } from '../../../shared/jobs/group.ts';
import { isWorking } from '../../../shared/jobs/state.ts';
import { alarmLines } from './alarms.ts';
import { withFlagNames } from './flag-names.ts';
import { columns, countOf, formatBytes, formatCount, time } from './format.ts';
import { findingLines, pendingText, planRows, policyRows } from './plan.ts';
import { progressLine } from './progress.ts';
import type { JobDetails } from './selection.ts';
import { summaryLines } from './summary.ts';

/** Each job's plan, and then the whole, which is what a yes is about. */
export function groupPlanLines(group: Group, members: JobDetails[]): string[] {
  const rows = [
    ['Jobs', formatCount(group.jobCount)],
    group.startedAt ? ['Entries', formatCount(group.counts.planned)] : ['To delete', pendingText(group)],
    group.reason !== null && ['Reason', group.reason],
    group.scheduledFor !== null && ['Not before', time(group.scheduledFor)],
    ...policyRows(group.policy),
    ['Submitted by', group.createdBy],
    ['Digest', group.planDigest ?? ''],
  ];
  return [
    ...members.flatMap((member) => [
      `Plan of job ${member.job.id}`,
      ...columns(planRows(member), '  '),
      ...findingLines(member),
      '',
    ]),
    `Plan of group ${group.id}`,
    ...columns(rows, '  '),
    ...alarmLines(members),
  ];
}

export function groupSummaryLines(group: Group, members: JobDetails[]): string[] {
  const { counts, bytes, error } = group;
  const leftBehind = group.jobs.reduce((sum, job) => sum + (job.leftBehind ?? 0), 0);
  const rows = [
    ['Submitted', `${time(group.createdAt)} by ${group.createdBy}`],
    ...policyRows(group.policy),
    isWorking(group.state) && ['Progress', progressLine(group, 0)],
    group.planDigest === null
      ? ['Found', `${formatCount(group.found)}; not every plan is sealed`]
      : ['Planned', `${formatCount(counts.planned)} in ${countOf(group.jobCount, 'job')}`],
    ['Deleted', formatCount(counts.deleted) + (bytes?.deleted ? ` (${formatBytes(bytes.deleted)})` : '')],
    counts.marked > 0 && ['Marked', `${formatCount(counts.marked)} (hidden by a delete marker, not erased)`],
    counts.failed > 0 && ['Failed', formatCount(counts.failed)],
    counts.skipped > 0 && ['Skipped', formatCount(counts.skipped)],
    counts.pending > 0 && ['Pending', formatCount(counts.pending)],
    leftBehind > 0 && ['Left behind', formatCount(leftBehind)],
    error !== null && ['Cause', `${error.code}: ${withFlagNames(error.detail)}`],
  ];
  return [
    ...members.flatMap((member) => [...summaryLines(member), '']),
    `Group ${group.id}: ${group.state.replaceAll('_', ' ')}${group.dryRun ? ' (dry run)' : ''}`,
    ...columns(rows, '  '),
  ];
}
