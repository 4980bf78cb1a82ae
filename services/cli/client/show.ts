import type { Job } from '../../../shared/jobs/job.ts';
import type { StoreSummary } from '../../../shared/jobs/store.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { withFlagNames } from '../views/flag-names.ts';
import { planLines } from '../views/plan.ts';
import { nextSteps, summaryLines } from '../views/summary.ts';
import type { Connection } from './connection.ts';

export async function showPlan(terminal: Terminal, connection: Connection, job: Job): Promise<void> {
  terminal.note(...planLines(job, await credentialsOf(connection, job)));
  showWarnings(terminal, job);
  terminal.note('');
}

/** Prints a job as the command's result. One that has only a plan to show, shows that. */
export async function showJob(terminal: Terminal, connection: Connection, job: Job): Promise<void> {
  const ending = {
    planned: 'This was a dry run. Nothing was deleted.',
    awaiting_approval: `It awaits ${job.needsSecondPerson ? 'a second person’s ' : ''}approval. Nothing has been deleted.`,
  }[job.state as string];
  const credentials = await credentialsOf(connection, job);
  const lines = ending ? [...planLines(job, credentials), '', ending] : summaryLines(job, credentials);
  showWarnings(terminal, job);
  terminal.result(job, [...lines, ...nextSteps(job, connection.ledgerFlags)]);
}

export function showWarnings(terminal: Terminal, { warnings }: Pick<Job, 'warnings'>): void {
  for (const { detail } of warnings) terminal.warn(withFlagNames(detail));
}

/** Today's credentials say nothing of a job that ended before this command began. */
async function credentialsOf({ api, isLocal, store }: Connection, job: Job): Promise<string | undefined> {
  if (job.finishedAt !== null && !isLocal && store === undefined) return undefined;
  // A result must not be lost for want of this line.
  const stores = await api.all<StoreSummary>('/v1/stores').catch(() => []);
  return stores.find(({ name }) => name === job.store)?.credentials;
}
