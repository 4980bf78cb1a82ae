import pMap from 'p-map';
import { hasCode } from '../../../shared/client/error.ts';
import type { Abortable, Client, Job } from '../../../shared/client/index.ts';
import type { Breakdown, BreakdownBy } from '../../../shared/jobs/review.ts';
import { asCommandError } from '../exit.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { isSmall, type PlanReview, SHOWN } from '../views/review.ts';
import type { JobDetails } from '../views/selection.ts';

const MEMBERS_AT_ONCE = 4;
/** The largest page, which holds every month that a plan can have. */
export const ALL_MONTHS = 1000;

/** Adds each plan's review. One that cannot be read must not keep the plan from being shown, nor pass for harmless. */
export function withReviews(
  terminal: Terminal,
  api: Client,
  details: JobDetails[],
  hasTables: boolean,
): Promise<JobDetails[]> {
  const { reading } = terminal;
  const add = async (one: JobDetails): Promise<JobDetails> => {
    const { job } = one;
    if (job.planDigest === null || job.purgedAt !== null) return one;
    try {
      return { ...one, review: await readReview(api, job, hasTables && !isSmall(job), reading) };
    } catch (error) {
      reading.signal?.throwIfAborted();
      // An older server has no such route.
      if (!hasCode(error, 'not_found'))
        terminal.warn(`The plan could not be checked for alarms. ${asCommandError(error as Error).message}`);
      return one;
    }
  };
  return pMap(details, add, { concurrency: MEMBERS_AT_ONCE });
}

export async function readReview(
  api: Client,
  { id }: Job,
  hasTables: boolean,
  reading: Abortable,
): Promise<PlanReview> {
  const review = await api.jobs.review(id, reading);
  if (!hasTables) return review;
  const read = (by: BreakdownBy, limit: number, prefix?: string): Promise<Breakdown> =>
    api.jobs.breakdown(id, { by, prefix, limit, ...reading });
  const [folder, month, storageClass, extension] = await Promise.all([
    read('folder', SHOWN.folders, review.folder),
    read('month', ALL_MONTHS),
    read('class', SHOWN.kinds),
    read('extension', SHOWN.kinds),
  ]);
  return { ...review, breakdowns: { folder, month, class: storageClass, extension } };
}
