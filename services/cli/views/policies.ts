import type { Policy, PolicyRun } from '../../../shared/jobs/policy.ts';
import { columns, countOf, formatCount, formatEntries, labelled, time } from './format.ts';

export function policyListLines(policies: Policy[]): string[] {
  if (policies.length === 0) return ['No policies. They are set under "policies" in the server’s configuration.'];
  const rows = policies.map((policy) => {
    const last = policy.lastRuns.find(({ dryRun }) => !dryRun) ?? policy.lastRuns[0];
    const lastRun = last ? [time(last.at), stateText(last), idOf(last)] : ['never'];
    return [policy.name, policy.state, scheduleText(policy), nextText(policy), ...lastRun];
  });
  const notes = policies.flatMap((policy) => labelled(policy.name, notesOn(policy)));
  return [
    ...columns([['POLICY', 'STATE', 'SCHEDULE', 'NEXT RUN', 'LAST RUN', 'RESULT', 'JOB OR GROUP'], ...rows]),
    ...(notes.length > 0 ? ['', ...columns(notes)] : []),
  ];
}

export function policyLines(policy: Policy): string[] {
  const { name, state, digest, usual, approvalOver, job, group, lastRuns } = policy;
  const rows = [
    ['Schedule', scheduleText(policy)],
    ['Next run', nextText(policy)],
    usual !== null && ['Usual plan', formatEntries(usual)],
    approvalOver !== null && ['Needs approval', `over ${formatEntries(approvalOver)}`],
    ['Submits', JSON.stringify(job ?? group)],
    ['Digest', digest],
    ...labelled('Note', notesOn(policy)),
  ];
  const runs = lastRuns.map((run) => [
    time(run.at),
    run.by ?? 'schedule',
    stateText(run),
    ...(['planned', 'deleted', 'marked'] as const).map((count) => (run.counts ? formatCount(run.counts[count]) : '-')),
    idOf(run),
    run.error?.detail ?? '',
  ]);
  const head = ['TIME', 'BY', 'RESULT', 'PLANNED', 'DELETED', 'MARKED', 'JOB OR GROUP', 'CAUSE'];
  return [
    `Policy ${name}: ${state}`,
    ...columns(rows, '  '),
    '',
    ...(runs.length > 0 ? columns([head, ...runs]) : ['It has not run yet.']),
  ];
}

/** What a person should know: why it does not run, and what went wrong last. */
function notesOn(policy: Policy): string[] {
  const { pausedAt, pausedBy, pauseReason, overdueSince, unfinished, failing, inForce, lastRuns } = policy;
  const last = lastRuns.find(({ dryRun }) => !dryRun);
  const failed = failing
    ? lastRuns.find(({ state, dryRun }) => !dryRun && (state === 'failed' || state === 'completed_with_failures'))
    : undefined;
  return [
    !inForce && 'Not in force: another process has loaded a configuration with another text for it, or none.',
    pausedAt !== null && `Paused at ${time(pausedAt)} by ${pausedBy}${pauseReason ? `: ${pauseReason}` : '.'}`,
    overdueSince !== null && `OVERDUE: the run that was due at ${time(overdueSince)} has not started.`,
    last?.state === 'skipped' &&
      `Skipped ${countOf(last.skips, 'time')}: ${last.error?.detail ?? 'the run before was unfinished.'}`,
    unfinished !== null && `No run starts until ${idOf(unfinished)} has ended. It is ${stateText(unfinished)}.`,
    failing && `FAILING: ${failed?.error?.detail ?? 'the last run to end had failures.'}`,
  ].filter((note) => note !== false);
}

function scheduleText({ schedule, timezone }: Policy): string {
  return `${schedule} (${timezone})`;
}

function nextText({ nextRunAt }: Policy): string {
  return nextRunAt === null ? '-' : time(nextRunAt);
}

function stateText({ state, dryRun, skips }: PolicyRun): string {
  return state.replaceAll('_', ' ') + (dryRun ? ' (dry run)' : '') + (skips > 1 ? ` ${formatCount(skips)} times` : '');
}

function idOf({ jobId, groupId }: PolicyRun): string {
  return groupId ?? jobId ?? '-';
}
