import type { Job } from '../../../../shared/jobs/job.ts';
import type { Review } from '../../../../shared/jobs/review.ts';
import { api } from '../../api/api.ts';
import { type Resource, useResource } from '../../hooks/use-resource.ts';
import { type ShownAlarm, toShown } from './alarms.tsx';

export interface ShownReview extends Review {
  shownAlarms: ShownAlarm[];
}

/** A restore takes nothing away, so there is nothing to picture. */
export function hasReview({ planDigest, purgedAt, restores }: Job): boolean {
  return planDigest !== null && purgedAt === null && !restores;
}

/** Null where there is none, or it is not wanted. Until that is known, there is no data. */
export function useReview(job: Job, isWanted: boolean): Resource<ShownReview | null> {
  const digest = isWanted && hasReview(job) ? job.planDigest : null;
  return useResource(async (signal) => (digest ? read(job, signal) : null), [job.id, digest]);
}

async function read({ id, plan }: Job, signal: AbortSignal): Promise<ShownReview> {
  const review = await api.jobs.review(id, { signal });
  const shownAlarms = toShown(review).map((alarm) =>
    alarm.code === 'nothing_kept' ? { ...alarm, folders: plan?.nothingKept } : alarm,
  );
  return { ...review, shownAlarms };
}
