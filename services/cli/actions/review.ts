import { hasCode } from '../../../shared/client/error.ts';
import { LARGEST_PAGE } from '../../../shared/client/listing.ts';
import type { Job } from '../../../shared/jobs/job.ts';
import { isRestore } from '../../../shared/jobs/linked.ts';
import type { BreakdownBy } from '../../../shared/jobs/review.ts';
import type { ConnectFlags, Connection } from '../client/connection.ts';
import { readReview } from '../client/reviews.ts';
import { find, oneJob } from '../client/subject.ts';
import { withConnection } from '../connect.ts';
import { CommandError, EXIT, usageError } from '../exit.ts';
import { showKey } from '../terminal/escape.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { alarmLines } from '../views/alarms.ts';
import { folderLines, kindLines } from '../views/breakdown.ts';
import { browsingSteps } from '../views/next-steps.ts';
import { reviewLines } from '../views/review.ts';

export interface ReviewFlags extends ConnectFlags {
  by?: BreakdownBy;
  limit: number;
}

export function review(
  terminal: Terminal,
  id: string,
  folder: string | undefined,
  flags: ReviewFlags,
): Promise<number> {
  const { by = 'folder' } = flags;
  if (folder !== undefined && by !== 'folder') throw usageError(`--by ${by} is of the whole plan. Drop the folder.`);
  return withConnection(terminal, flags, { type: 'read' }, async (connection) => {
    const job = oneJob(await find(connection.api, id, terminal.reading), 'review');
    const prefix = !folder || folder.endsWith('/') ? folder : `${folder}/`;
    try {
      if (prefix === undefined && flags.by === undefined) await showOverview(terminal, connection, job);
      else await showBreakdown(terminal, connection, job, { by, prefix, limit: flags.limit });
    } catch (error) {
      if (!hasCode(error, 'not_found')) throw error;
      const remedy = `Upgrade it, or list every key with: bucketsweep report ${id}`;
      throw new CommandError('not_found', `The server is too old to review a plan. ${remedy}`);
    }
    return EXIT.ok;
  });
}

async function showOverview(terminal: Terminal, { api, ledgerFlags }: Connection, job: Job): Promise<void> {
  const review = await readReview(api, job, terminal.reading);
  const details = { job, review };
  const calm = review.unchecked.length > 0 ? 'No alarms, but not everything could be checked.' : 'No alarms.';
  terminal.result(review, [
    `Review of the plan of job ${job.id}`,
    ...(review.alarms.length > 0 ? [] : ['', calm]),
    ...alarmLines([details]),
    ...reviewLines(details),
    ...browsingSteps(job.id, review.breakdowns?.folder.items[0]?.name, ledgerFlags),
  ]);
}

async function showBreakdown(
  terminal: Terminal,
  { api, ledgerFlags }: Connection,
  job: Job,
  { by, prefix = '', limit }: { by: BreakdownBy; prefix: string | undefined; limit: number },
): Promise<void> {
  const { id } = job;
  const restores = isRestore(job);
  const breakdown = await api.jobs.breakdown(id, { by, prefix, limit, ...terminal.reading });
  const { total, items, nextCursor } = breakdown;
  const lines =
    by === 'folder'
      ? [...folderLines(prefix, breakdown, limit, restores), ...browsingSteps(id, items[0]?.name, ledgerFlags)]
      : kindLines(by, breakdown, limit, restores);
  const nothing = `The plan ${restores ? 'restores' : 'deletes'} nothing${prefix ? ` under ${showKey(prefix)}` : ''}.`;
  terminal.result(breakdown, total.keys > 0 ? lines : [nothing]);
  if (nextCursor !== null && limit < LARGEST_PAGE) terminal.note('There are more. Raise --limit to see them.');
}
