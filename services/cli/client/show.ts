import type { Job } from '../../../shared/jobs/job.ts';
import { isWorking } from '../../../shared/jobs/state.ts';
import { standingWarnings } from '../../../shared/review/erasure.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { alarmReminder } from '../views/alarms.ts';
import { withFlagNames } from '../views/flag-names.ts';
import { time } from '../views/format.ts';
import { groupPlanLines, groupSummaryLines } from '../views/group.ts';
import { nextSteps } from '../views/next-steps.ts';
import { planLines } from '../views/plan.ts';
import { deleteQuestion } from '../views/question.ts';
import type { JobDetails } from '../views/selection.ts';
import { summaryLines } from '../views/summary.ts';
import type { Connection } from './connection.ts';
import { readDetails } from './details.ts';
import { withReviews } from './reviews.ts';
import { isGroup, type Subject } from './subject.ts';

/** Returns the question that goes with the plan. One that already runs is past reviewing, and is shown in brief. */
export async function showPlan(terminal: Terminal, connection: Connection, subject: Subject): Promise<string> {
  const details = await detailsOf(terminal, connection, subject, !isWorking(subject.state));
  terminal.note(...planOf(subject, details));
  showAllWarnings(terminal, subject, details);
  terminal.note('', ...alarmReminder(details));
  return deleteQuestion(subject, details);
}

/** Prints a job or a group as the command's result. One that has only a plan to show, shows that. */
export async function showJob(terminal: Terminal, connection: Connection, subject: Subject): Promise<void> {
  const ending = endingOf(subject);
  // An erasure waits with no plan, which it makes at its time.
  const isPlan = ending !== undefined && subject.planDigest !== null && !subject.startedAt;
  const details = await detailsOf(terminal, connection, subject, isPlan && !terminal.json);
  const view = isPlan ? planOf : summaryOf;
  const lines = [...view(subject, details), ...(ending ? ['', ...alarmReminder(details), ending] : [])];
  showAllWarnings(terminal, subject, details);
  const jobs = details.map(({ job }) => job);
  terminal.result(subject, [...lines, ...nextSteps(subject, jobs, connection.ledgerFlags)]);
}

async function detailsOf(
  terminal: Terminal,
  connection: Connection,
  subject: Subject,
  isReviewed: boolean,
): Promise<JobDetails[]> {
  const details = await readDetails(connection, subject, terminal.reading);
  return isReviewed ? withReviews(connection.api, details, !isGroup(subject), terminal.reading) : details;
}

export function showWarnings(terminal: Terminal, { warnings }: Pick<Job, 'warnings'>, about = ''): void {
  for (const { detail } of warnings) terminal.warn(about + withFlagNames(detail));
}

function showAllWarnings(terminal: Terminal, subject: Subject, details: JobDetails[]): void {
  for (const { job, review, reviewFailure } of details) {
    const about = isGroup(subject) ? `In ${job.bucket}: ` : '';
    // The row "Erasure" tells all that `erases_later` would.
    const warnings = standingWarnings(job).filter(({ code }) => code !== 'erases_later');
    for (const { code, detail } of warnings)
      if (review?.alarms.some((alarm) => alarm.code === code)) terminal.skipWarning(about + withFlagNames(detail));
    showWarnings(terminal, { warnings }, about);
    if (reviewFailure) terminal.warn(about + reviewFailure);
  }
}

function endingOf(subject: Subject): string | undefined {
  if (subject.state === 'planned') return 'This was a dry run. Nothing was deleted.';
  if (subject.state === 'awaiting_approval') return `It awaits ${approver(subject)}approval. Nothing has been deleted.`;
  return subject.state === 'scheduled' ? scheduledText(subject) : undefined;
}

function scheduledText(subject: Subject): string {
  const when = `It is scheduled${subject.scheduledFor ? ` for ${time(subject.scheduledFor)}` : ''}`;
  if (subject.startedAt) return 'It has begun, and goes on by itself once a restore of the same keys has ended.';
  if (!isGroup(subject) && subject.request.source.type === 'erasure')
    return `${when}, and then erases FOR GOOD what is still hidden. Nothing has been erased yet.`;
  return `${when}, and then runs with no further question. Nothing has been deleted yet.`;
}

function approver(subject: Subject): string {
  if (!isGroup(subject) && subject.groupId) return 'its group’s ';
  return subject.needsSecondPerson ? 'a second person’s ' : '';
}

function planOf(subject: Subject, details: JobDetails[]): string[] {
  return isGroup(subject) ? groupPlanLines(subject, details) : details.flatMap(planLines);
}

function summaryOf(subject: Subject, details: JobDetails[]): string[] {
  return isGroup(subject) ? groupSummaryLines(subject, details) : details.flatMap(summaryLines);
}
