import { randomUUID } from 'node:crypto';
import { durationMs } from '../../shared/jobs/duration.ts';
import { erasureHeld, markingStopped } from '../../shared/jobs/later.ts';
import { erasureRequest } from '../../shared/jobs/linked.ts';
import type { JobRequest } from '../../shared/jobs/request.ts';
import { STAGE } from '../../shared/plan/stage.ts';
import type { Db } from '../connection/database.ts';
import { type JobRow, warnings } from '../schema.ts';

/** A request that was never answered may have made a marker too. */
const MAY_HAVE_MARKED =
  '(marked > 0 OR (planned > deleted + skipped AND EXISTS (SELECT FROM attempts WHERE job_id = m.id)))';

/**
 * Makes the erasure of a job with `eraseAfter`. It runs in the transaction that makes the job's records final, and so
 * exactly once. Nobody expects an erasure from a job that was stopped, so that one is paused until a person decides.
 */
export async function addErasure(tx: Db, marking: Pick<JobRow, 'id' | 'state' | 'request'>): Promise<void> {
  const { eraseAfter } = marking.request;
  if (eraseAfter === undefined) return;
  const id = randomUUID();
  const isHeld = marking.state === 'cancelled' || marking.state === 'failed';
  const added = await tx.query(
    `WITH erasure AS (
       INSERT INTO jobs (id, origin_id, parent_id, follows_id, request, state, resume_state, error, scheduled_for,
         store, bucket, location, priority, batch_size, keys_per_second, created_by, author, approved_by, approved_at,
         approved_versioning, needs_second_person, planned_from_ms, policy)
       SELECT $2, $2, id, id, $3, $4, 'scheduled', $5, finished_at + $6::float8 * interval '1 ms',
         store, bucket, location, priority, batch_size, keys_per_second, created_by, author, approved_by, approved_at,
         approved_versioning, needs_second_person, planned_from_ms,
         (SELECT policy::jsonb - 'approvalOver' FROM jobs o WHERE o.id = m.origin_id)::json
       FROM jobs m WHERE id = $1 AND erasure_id IS NULL AND ${MAY_HAVE_MARKED}
       RETURNING id, number, state, to_char(scheduled_for AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') AS at
     ), linked AS (
       UPDATE jobs SET erasure_id = $2 FROM erasure WHERE jobs.id = $1
     ), labelled AS (
       INSERT INTO labels SELECT DISTINCT unnest($7::text[]), number FROM erasure
     ), noted AS (
       INSERT INTO history (job_id, action, reason)
       SELECT $1::uuid, 'erasure_' || state, 'job ' || id || ', for ' || at FROM erasure
       UNION ALL SELECT id, state, 'for ' || at || ', covered by the plan and any approval of job ' || $1::uuid FROM erasure
     ), told AS (
       INSERT INTO deliveries (job_id, event) SELECT id, 'job.' || state FROM erasure
     )
     INSERT INTO tasks (job_id, stage) SELECT id, ${STAGE.start} FROM erasure RETURNING id`,
    [
      marking.id,
      id,
      JSON.stringify(erasureRequest(marking)),
      isHeld ? 'paused' : 'scheduled',
      isHeld ? JSON.stringify(markingStopped(marking.id, marking.state)) : null,
      durationMs(eraseAfter),
      Object.entries(marking.request.labels ?? {}).map(([name, value]) => `${name}=${value}`),
    ],
  );
  if (isHeld && added.length > 0) {
    await tx.orm.insert(warnings).values({ jobId: marking.id, ...erasureHeld(id), namesKeys: false });
  }
}

/** The id of an unfinished erasure that needs the job `j`: its own, or that of a retry, which asks by its scope. */
export const PENDING_ERASURE = `(
  SELECT e.id FROM jobs m JOIN jobs e ON e.id = m.erasure_id
  WHERE (m.id = j.id OR (m.origin_id = j.id AND m.parent_id IS NOT NULL)) AND e.finished_at IS NULL LIMIT 1)`;

/** When the last erasure that needed the job `j`, or the last retry of one, ended. */
export const LAST_ERASED = `(
  SELECT max(e.finished_at) FROM jobs m JOIN jobs e ON e.origin_id = m.erasure_id AND e.parent_id IS NOT NULL
  WHERE m.id = j.id OR (m.origin_id = j.id AND m.parent_id IS NOT NULL))`;

/** Whether `j` is an erasure, or a retry of one, while a restore of the same markers, or a retry of that, is unfinished. */
export const BEING_RESTORED = `EXISTS (
  SELECT FROM jobs e JOIN jobs m ON m.id = e.parent_id AND m.erasure_id = e.id
    JOIN jobs restore ON restore.parent_id = m.id AND restore.id <> e.id
    JOIN jobs r ON r.origin_id = restore.id AND r.parent_id IS NOT NULL
  WHERE e.id = j.origin_id AND r.finished_at IS NULL)`;

/** If this job is a restore, or a retry of one: the erasure of the same markers and its retries, where they wait. */
export function lockErasuresBehind(tx: Db, restoreId: string): Promise<Pick<JobRow, 'id' | 'resumeState'>[]> {
  return tx.query(
    `SELECT e.id, CASE e.state WHEN 'paused' THEN e.resume_state ELSE e.state END AS "resumeState"
     FROM jobs r JOIN jobs restore ON restore.id = r.origin_id
       JOIN jobs m ON m.id = restore.parent_id AND m.erasure_id <> restore.id
       JOIN jobs e ON e.origin_id = m.erasure_id AND e.parent_id IS NOT NULL
     WHERE r.id = $1 AND e.state IN ('scheduled', 'awaiting_approval', 'paused') FOR NO KEY UPDATE OF e`,
    [restoreId],
  );
}

/** Whether a worker still holds a task of this job's erasure, or of a retry of that. */
export async function isErasureInFlight(db: Db, markingId: string): Promise<boolean> {
  const rows = await db.query(
    `SELECT FROM jobs m JOIN jobs e ON e.origin_id = m.erasure_id AND e.parent_id IS NOT NULL
       JOIN tasks t ON t.job_id = e.id AND t.status = 'leased' AND t.stage < ${STAGE.deleted}
     WHERE m.id = $1 LIMIT 1`,
    [markingId],
  );
  return rows.length > 0;
}

/** The job whose request chose the keys that this one marked: itself, unless it is a retry. */
export async function findChooser(db: Db, markingId: string): Promise<{ originId: string; origin: JobRequest }> {
  const [chooser] = await db.query<{ originId: string; origin: JobRequest }>(
    'SELECT o.id AS "originId", o.request AS origin FROM jobs m JOIN jobs o ON o.id = m.origin_id WHERE m.id = $1',
    [markingId],
    'find-chooser',
  );
  if (!chooser) throw new Error(`Job ${markingId} is not in the ledger.`);
  return chooser;
}
