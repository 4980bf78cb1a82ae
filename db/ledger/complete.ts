import { STAGE } from '../../shared/plan/stage.ts';
import type { Db } from '../connection/database.ts';
import type { JobRow } from '../schema.ts';
import { held, LEASE_MS, type Lease } from '../work/tasks.ts';
import { PENDING } from './pending.ts';
import { afterClosing, type ClosedJob } from './states.ts';

export interface Completion extends Partial<Pick<JobRow, 'remaining' | 'leftBehind'>> {
  /** Something other than a failed entry keeps it from being plain `completed`. */
  fellShort: boolean;
}

export type CompletedJob = ClosedJob & Pick<JobRow, 'planned'>;

/**
 * Ends a job whose last task this is, and turns that into the task that certifies it, under the same lease.
 * Returns nothing, having written nothing, if the job has been stopped. A job that is linked to another, or will be,
 * needs a transaction; for any other this is one statement.
 */
export async function completeJob(
  db: Db,
  { id, lease }: Lease,
  { fellShort, remaining, leftBehind }: Completion,
): Promise<CompletedJob | undefined> {
  const rows = await db.query<{ pending: number; closed: CompletedJob | null }>(
    `WITH ours AS (
       SELECT job_id FROM tasks WHERE id = $1 AND lease = $2 FOR UPDATE
     ), job AS (
       UPDATE jobs SET state = CASE WHEN failed > 0 OR $3 THEN 'completed_with_failures' ELSE 'completed' END,
         remaining = coalesce($4, remaining), left_behind = $5, lane = 'finished', last_progress_at = now(),
         finished_at = clock_timestamp()
       WHERE id = (SELECT job_id FROM ours) AND state IN ('running', 'verifying') AND ${PENDING} = 0
       RETURNING id, state, request, parent_id AS "parentId", planned, failed
     ), turned AS (
       UPDATE tasks SET stage = ${STAGE.certify}, state = NULL, setbacks = 0, due_at = now() + interval '${LEASE_MS} ms'
       WHERE id = $1 AND EXISTS (SELECT FROM job)
     ), noted AS (
       INSERT INTO history (job_id, action) SELECT id, state FROM job
     ), told AS (
       INSERT INTO deliveries (job_id, event) SELECT id, 'job.' || state FROM job
     )
     SELECT (SELECT ${PENDING} FROM jobs WHERE id = job_id) AS pending, (SELECT to_json(job) FROM job) AS closed FROM ours`,
    [id, lease, fellShort, remaining && JSON.stringify(remaining), leftBehind],
    'complete-job',
  );
  const { pending, closed } = held(rows);
  checkSettled(pending);
  if (closed) await afterClosing(db, closed);
  return closed ?? undefined;
}

export function checkSettled(pending: number): void {
  if (pending !== 0) throw new Error(`The job has no work left, but ${pending} entries have no outcome.`);
}
