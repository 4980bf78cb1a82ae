import { STAGE } from '../../shared/plan/stage.ts';
import type { Db } from '../connection/database.ts';

/** The states of a job's load tasks. */
export async function loadsOf(db: Db, jobId: string): Promise<object[]> {
  const rows = await db.query<{ state: object }>(
    `SELECT state FROM tasks WHERE job_id = $1 AND stage = ${STAGE.load}`,
    [jobId],
  );
  return rows.map(({ state }) => state);
}

/** Forgets what a job's ranges have found, before anything else is added to its plan. */
export async function dropListedPlan(db: Db, jobId: string): Promise<void> {
  await db.query(
    `WITH dropped AS (DELETE FROM pieces WHERE owner = $1 AND kind IN ('plan', 'spared'))
     UPDATE jobs SET found = 0, include_hits = 0, exclude_hits = 0 WHERE id = $1`,
    [jobId],
  );
}

/** Makes what a job's ranges have found its source's run 0, to be sifted. Ranges do not overlap, so nothing is sorted. */
export async function listedToSource(db: Db, jobId: string): Promise<void> {
  await db.query(
    `WITH moved AS (
       UPDATE pieces p SET kind = 'source', run = 0, seq = place - 1 FROM (
         SELECT run, seq, row_number() OVER (ORDER BY first_key, run, seq) AS place
         FROM pieces WHERE owner = $1 AND kind = 'plan'
       ) listed
       WHERE owner = $1 AND kind = 'plan' AND p.run = listed.run AND p.seq = listed.seq
     )
     UPDATE jobs SET found = 0 WHERE id = $1`,
    [jobId],
  );
}
