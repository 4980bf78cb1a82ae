import type { JobState } from '../../shared/jobs/state.ts';
import type { Pace } from '../../shared/pacing/pace.ts';
import type { Db } from '../connection/database.ts';
import { countWorkers } from '../work/dispatch.ts';
import { PENDING } from './pending.ts';

export interface Statistics {
  jobs: {
    store: string;
    state: JobState;
    jobs: number;
    pending: number;
    deleted: number;
    marked: number;
    failed: number;
    skipped: number;
    silentSeconds: number;
  }[];
  buckets: {
    store: string;
    bucket: string;
    pace: Pace | null;
    answered: number;
    throttled: number;
    failures: number;
  }[];
  workers: number;
  deliveries: number;
}

/** Figures for the whole deployment, so that any one API process can report them. */
export async function readStatistics(db: Db): Promise<Statistics> {
  return {
    jobs: await db.query(
      `SELECT store, state, count(*) AS jobs, sum(${PENDING}) AS pending,
         sum(deleted) AS deleted, sum(marked) AS marked, sum(failed) AS failed, sum(skipped) AS skipped,
         extract(epoch FROM now() - min(coalesce(last_progress_at, created_at))) AS "silentSeconds"
       FROM jobs GROUP BY store, state`,
    ),
    buckets: await db.query('SELECT store, bucket, pace, answered, throttled, failures FROM paces'),
    workers: await countWorkers(db),
    deliveries: (await db.query<{ count: number }>('SELECT count(*) FROM deliveries'))[0]?.count ?? 0,
  };
}
