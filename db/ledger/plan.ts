import type { Signals } from '../../shared/pacing/pace.ts';
import { type Entry, encodeEntries } from '../../shared/plan/entry.ts';
import type { Batch } from '../../shared/plan/sealer.ts';
import { STAGE } from '../../shared/plan/stage.ts';
import type { Tally } from '../../shared/records/tally.ts';
import type { PatternHits } from '../../shared/selection/filter.ts';
import type { Db } from '../connection/database.ts';
import { batches } from '../schema.ts';
import { FENCE, fenceValues, held, type Lease, mayRun, type Next, SIGNAL } from '../work/tasks.ts';
import { addCauses } from './outcomes.ts';

export interface PlanPiece {
  run: number;
  seq: number;
  firstKey: Buffer;
  size: number;
  text: string;
}

/** `entries` are in key order. `run` and `seq` order the pieces that start with the same key. */
export function planPiece(run: number, seq: number, entries: Entry[]): PlanPiece {
  return { run, seq, firstKey: Buffer.from(entries[0]?.key ?? ''), size: entries.length, text: encodeEntries(entries) };
}

export interface PlanStep {
  piece: PlanPiece;
  hits: PatternHits;
  pages: number;
  /** The states of the listing tasks that this step split off. */
  ranges: unknown[];
  next: Next;
  signals?: Partial<Signals>;
}

export interface PlanStanding {
  mayRun: boolean;
  found: number;
  pages: number;
  splits: number;
  ranges: number;
}

/** Commits a piece of the plan with the checkpoint that follows it, in one statement. */
export async function savePlanStep(db: Db, lease: Lease, step: PlanStep): Promise<PlanStanding> {
  const { run, seq, firstKey, size, text } = step.piece;
  const rows = await db.query<PlanStanding>(
    `WITH ${FENCE}, piece AS (
       INSERT INTO pieces SELECT job_id, 'plan', $8, $9, $10, $11, $12 FROM fence WHERE $11::integer > 0
     ), split AS (
       INSERT INTO tasks (job_id, stage, state) SELECT job_id, ${STAGE.list}, state FROM fence, unnest($13::json[]) state
     ), job AS (
       UPDATE jobs j SET found = found + $11::integer, pages = pages + $14, include_hits = include_hits | $15,
         exclude_hits = exclude_hits | $16, last_progress_at = now(), failing_since = NULL
       FROM fence WHERE id = fence.job_id RETURNING id, store, bucket, found, pages, splits, ${mayRun('0')} AS "mayRun"
     ), ${SIGNAL}
     SELECT "mayRun", found, pages, splits,
       cardinality($13::json[]) + (SELECT count(*) FROM tasks WHERE job_id = job.id AND stage = ${STAGE.list}) AS ranges
     FROM job`,
    [
      ...fenceValues(lease, step.next, step.signals),
      run,
      seq,
      firstKey,
      size,
      text,
      step.ranges.map((range) => JSON.stringify(range)),
      step.pages,
      step.hits.include,
      step.hits.exclude,
    ],
    'save-plan-step',
  );
  return held(rows);
}

export async function readPlanStanding(db: Db, jobId: string): Promise<PlanStanding> {
  const rows = await db.query<PlanStanding>(
    `SELECT ${mayRun('0')} AS "mayRun", found, pages, splits,
       (SELECT count(*) FROM tasks WHERE job_id = j.id AND stage = ${STAGE.list}) AS ranges
     FROM jobs j WHERE id = $1`,
    [jobId],
    'read-plan-standing',
  );
  return held(rows);
}

/** Counts `count` splits against the job, unless that would pass `allowance`. */
export async function reserveSplits(db: Db, jobId: string, count: number, allowance: number): Promise<boolean> {
  const rows = await db.query(
    `UPDATE jobs SET splits = splits + $2 WHERE id = $1 AND splits + $2 <= $3
     RETURNING set_config('synchronous_commit', 'off', true)`,
    [jobId, count, Math.floor(allowance)],
    'reserve-splits',
  );
  return rows.length > 0;
}

export async function dropPlanPieces(db: Db, jobId: string, run: number): Promise<void> {
  await db.query(
    `WITH dropped AS (DELETE FROM pieces WHERE owner = $1 AND kind = 'plan' AND run = $2 RETURNING size)
     UPDATE jobs SET found = found - (SELECT coalesce(sum(size), 0) FROM dropped) WHERE id = $1`,
    [jobId, run],
  );
}

/** Removes and returns the first pieces of the plan, encoded and in key order. For use in the transaction that seals them. */
export async function takePlanPieces(tx: Db, jobId: string, limit: number): Promise<string[]> {
  const rows = await tx.query<{ entries: string }>(
    `WITH taken AS (
       DELETE FROM pieces WHERE ctid = ANY (ARRAY(
         SELECT ctid FROM pieces WHERE owner = $1 AND kind = 'plan' ORDER BY first_key, run, seq LIMIT $2))
       RETURNING first_key, run, seq, entries
     )
     SELECT entries FROM taken ORDER BY first_key, run, seq`,
    [jobId, limit],
    'take-plan-pieces',
  );
  return rows.map((row) => row.entries);
}

/** Stores sealed batches and counts them, with `tally` for the entries that planning settled. */
export async function addBatches(
  tx: Db,
  jobId: string,
  sealed: Batch[],
  tally: Tally,
  bytes: number | null,
): Promise<void> {
  const ROWS_PER_INSERT = 2000;
  for (let start = 0; start < sealed.length; start += ROWS_PER_INSERT) {
    await tx.orm.insert(batches).values(
      sealed.slice(start, start + ROWS_PER_INSERT).map(({ seq, stage, entries }) => ({
        jobId,
        seq,
        stage,
        firstKey: Buffer.from((entries[0] as Entry).key),
        lastKey: Buffer.from((entries.at(-1) as Entry).key),
        size: entries.length,
        entries: encodeEntries(entries),
      })),
    );
  }
  await tx.query(
    `WITH job AS (
       UPDATE jobs SET planned = planned + $2, failed = failed + $3, failed_before = failed_before + $3,
         skipped = skipped + $4, planned_bytes = coalesce(planned_bytes + $5, planned_bytes, $5),
         stages = ARRAY(SELECT DISTINCT unnest(stages || $6::integer[]))
       WHERE id = $1 RETURNING id
     ) ${addCauses('$7')}`,
    [
      jobId,
      sealed.reduce((sum, batch) => sum + batch.entries.length, 0),
      tally.failed,
      tally.skipped,
      bytes,
      [...new Set(sealed.map((batch) => batch.stage))],
      JSON.stringify(tally.causes),
    ],
  );
}

/** `heldToo` takes in the batches whose entries were all settled while planning. */
export async function addVerifyTasks(tx: Db, jobId: string, heldToo: boolean): Promise<void> {
  await tx.query(
    `INSERT INTO tasks (job_id, stage, position, batch_seq)
     SELECT job_id, ${STAGE.verify}, seq, seq FROM batches WHERE job_id = $1 AND (stage > ${STAGE.held} OR $2)`,
    [jobId, heldToo],
  );
}

export async function addOriginVerifyTasks(tx: Db, jobId: string, originId: string): Promise<void> {
  await tx.query(
    `INSERT INTO tasks (job_id, stage, position, state)
     SELECT $1, ${STAGE.verify}, seq, json_build_object('originSeq', seq) FROM batches WHERE job_id = $2`,
    [jobId, originId],
  );
}

export async function countBatches(db: Db, jobId: string): Promise<number> {
  const rows = await db.query<{ count: number }>(
    'SELECT coalesce(max(seq) + 1, 0) AS count FROM batches WHERE job_id = $1',
    [jobId],
  );
  return rows[0]?.count ?? 0;
}
