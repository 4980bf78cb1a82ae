import type { JobRow } from '../schema.ts';

// How many of a job's entries have no outcome yet. It is never stored, so it cannot disagree with the counters.

export const PENDING = 'planned - deleted - marked - failed - skipped';

export function pendingOf(job: Pick<JobRow, 'planned' | 'deleted' | 'marked' | 'failed' | 'skipped'>): number {
  return job.planned - job.deleted - job.marked - job.failed - job.skipped;
}
