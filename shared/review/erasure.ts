// What the command and the dashboard tell of the erasure that follows a job's markers.
import type { Job } from '../jobs/job.ts';
import { isFinal } from '../jobs/state.ts';

export function hasPendingErasure({ erasure }: Pick<Job, 'erasure'>): boolean {
  return !!erasure && !isFinal(erasure.state);
}

/** A job keeps its warnings for good, but those about its erasure go out of date. */
export function standingWarnings({ warnings, erasure, finishedAt }: Job): Job['warnings'] {
  return warnings.filter(({ code }) => {
    if (code === 'erases_later') return finishedAt === null;
    return code !== 'erasure_paused' || erasure?.state === 'paused';
  });
}
