import pMap from 'p-map';
import { hasCode } from '../../../shared/client/error.ts';
import type { Abortable, Breakdown, Client, Job, Review } from '../../../shared/client/index.ts';
import { LARGEST_PAGE } from '../../../shared/client/listing.ts';
import type { BreakdownBy } from '../../../shared/jobs/review.ts';
import { asCommandError } from '../exit.ts';
import { isSmall, type PlanReview, SHOWN } from '../views/review.ts';
import type { JobDetails } from '../views/selection.ts';

const MEMBERS_AT_ONCE = 4;

/** Adds each plan's review. One that cannot be read must not keep the plan from being shown, nor pass for harmless. */
export function withReviews(
  api: Client,
  details: JobDetails[],
  hasTables: boolean,
  reading: Abortable,
): Promise<JobDetails[]> {
  const add = async (one: JobDetails): Promise<JobDetails> => {
    const { job } = one;
    if (job.planDigest === null || job.purgedAt !== null) return one;
    let review: Review | undefined;
    try {
      review = await api.jobs.review(job.id, reading);
      return { ...one, review: hasTables && !isSmall(job) ? await withTables(api, job, review, reading) : review };
    } catch (error) {
      reading.signal?.throwIfAborted();
      // An older server has no such route.
      if (hasCode(error, 'not_found')) return { ...one, review };
      const lack = review ? 'The plan’s tables could not be read.' : 'The plan could not be checked for alarms.';
      return { ...one, review, reviewFailure: `${lack} ${asCommandError(error as Error).message}` };
    }
  };
  return pMap(details, add, { concurrency: MEMBERS_AT_ONCE });
}

export async function readReview(api: Client, job: Job, reading: Abortable): Promise<PlanReview> {
  return withTables(api, job, await api.jobs.review(job.id, reading), reading);
}

async function withTables(api: Client, { id }: Job, review: Review, reading: Abortable): Promise<PlanReview> {
  const read = (by: BreakdownBy, limit: number, prefix?: string): Promise<Breakdown> =>
    api.jobs.breakdown(id, { by, prefix, limit, ...reading });
  const reads = [
    read('folder', SHOWN.folders, review.folder),
    read('month', LARGEST_PAGE),
    read('class', SHOWN.kinds),
    read('extension', SHOWN.kinds),
  ] as const;
  // One that fails must leave no other running, to outlive the command.
  await Promise.allSettled(reads);
  const [folder, month, storageClass, extension] = await Promise.all(reads);
  return { ...review, breakdowns: { folder, month, class: storageClass, extension } };
}
