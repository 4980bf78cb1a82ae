import type { BucketVersioning } from '../../shared/jobs/job.ts';
import { SMALL_JOB_KEYS } from '../../shared/pacing/allocation.ts';
import type { Signals } from '../../shared/pacing/pace.ts';
import { type Entry, encodeEntries } from '../../shared/plan/entry.ts';
import type { Batch } from '../../shared/plan/sealer.ts';
import { STAGE } from '../../shared/plan/stage.ts';
import type { Tally } from '../../shared/records/tally.ts';
import type { SparedPiece } from '../../shared/review/spared.ts';
import type { Surveyed } from '../../shared/review/survey.ts';
import type { PatternHits } from '../../shared/selection/filter.ts';
import type { Db } from '../connection/database.ts';
import type { JobRow } from '../schema.ts';
import {
  FENCE,
  fenceValues,
  held,
  insertTasks,
  type Lease,
  mayRun,
  type NewTask,
  type Next,
  OF_FENCE,
  SIGNAL,
  taskValues,
} from '../work/tasks.ts';
import { jobColumns } from './jobs.ts';
import { addCauses } from './outcomes.ts';

/** A small job's planning need not wait for the disk. Sealing does, and a step that is lost before then is done again. */
const unsyncedIf = (test: string): string => `CASE WHEN ${test} THEN set_config('synchronous_commit', 'off', true) END`;

export interface Start {
  versioning: BucketVersioning;
  /** On the store's clock. A linked job keeps its parent's, and the versioning that was approved then. */
  plannedFromMs: number;
}

/** Ends a job's first task, with what it saw and the tasks that plan the job. Without `tasks`, it goes on to do that itself. */
export async function saveStart(db: Db, lease: Lease, start: Start, tasks?: NewTask[]): Promise<void> {
  const fenced = tasks
    ? fenceValues(lease, { task: 'done' })
    : fenceValues(lease, { task: 'continue', state: start }, { reads: 1 });
  const rows = await db.query(
    `WITH ${FENCE}, job AS (
       UPDATE jobs SET versioning = $8, last_progress_at = now(), failing_since = NULL,
         approved_versioning = CASE WHEN follows_id IS NULL THEN $8 ELSE approved_versioning END,
         planned_from_ms = CASE WHEN follows_id IS NULL THEN $9 ELSE planned_from_ms END
       ${OF_FENCE} RETURNING id, store, bucket
     ), added AS (${insertTasks(10)}), ${SIGNAL}
     SELECT ${unsyncedIf("$3 <> 'done'")} FROM job`,
    [...fenced, start.versioning, start.plannedFromMs, ...taskValues(tasks ?? [])],
    'save-start',
  );
  held(rows);
}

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

/** Stores a `SparedPiece`, if there is one, from the parameters that `sparedValues` fills. The others are SQL. */
export function insertSpared(owner: string, run: string, seq: string, first: number): string {
  return `
    INSERT INTO pieces (owner, kind, run, seq, first_key, last_key, size, entries)
    SELECT owner, 'spared', ${run}, ${seq}, $${first}, $${first + 1}, $${first + 2}, $${first + 3}
    FROM (${owner}) o (owner) WHERE $${first + 2}::integer > 0`;
}

export function sparedValues(spared: SparedPiece | undefined): unknown[] {
  return [spared?.firstKey, spared?.lastKey, spared?.size, spared?.text];
}

/** What a step has counted for the plan's review. */
export interface StepNotes {
  facts?: string;
  spared?: SparedPiece;
}

export interface PlanStep extends StepNotes {
  piece: PlanPiece;
  hits: PatternHits;
  /** In entries, as `shared/ranges/allowance.ts` counts them. */
  listed?: number;
  refund?: number;
  /** The states of the listing tasks that this step split off. */
  ranges: unknown[];
  next: Next;
  signals?: Partial<Signals>;
}

export interface PlanStanding {
  mayRun: boolean;
  found: number;
  listed: number;
  wasted: number;
  ranges: number;
}

/** Commits a piece of the plan with the checkpoint that follows it, in one statement. */
export async function savePlanStep(db: Db, lease: Lease, step: PlanStep): Promise<PlanStanding> {
  const { run, seq, firstKey, size, text } = step.piece;
  const rows = await db.query<PlanStanding>(
    `WITH ${FENCE}, piece AS (
       INSERT INTO pieces SELECT job_id, 'plan', $8, $9, $10, $11, $12, $18 FROM fence WHERE $11::integer > 0
     ), noted AS (${insertSpared('SELECT job_id FROM fence', '$8', '$9', 19)}), split AS (
       INSERT INTO tasks (job_id, stage, state) SELECT job_id, ${STAGE.list}, state FROM fence, unnest($13::json[]) state
     ), job AS (
       UPDATE jobs j SET found = found + $11::integer, pages = pages + $14, include_hits = include_hits | $15,
         splits = splits - $17, exclude_hits = exclude_hits | $16, last_progress_at = now(), failing_since = NULL,
         lane = CASE WHEN found + $11::integer > ${SMALL_JOB_KEYS} THEN 'large' ELSE lane END
       ${OF_FENCE} RETURNING id, store, bucket, found, pages, splits, ${mayRun('0')} AS "mayRun"
     ), ${SIGNAL}
     SELECT "mayRun", found, pages AS listed, splits AS wasted,
       cardinality($13::json[]) + (SELECT count(*) FROM tasks WHERE job_id = job.id AND stage = ${STAGE.list}) AS ranges,
       ${unsyncedIf("$3 = 'handover'")} AS unsynced
     FROM job`,
    [
      ...fenceValues(lease, step.next, step.signals),
      run,
      seq,
      firstKey,
      size,
      text,
      step.ranges.map((range) => JSON.stringify(range)),
      step.listed ?? 0,
      step.hits.include,
      step.hits.exclude,
      step.refund ?? 0,
      step.facts,
      ...sparedValues(step.spared),
    ],
    'save-plan-step',
  );
  return held(rows);
}

export async function readPlanStanding(db: Db, jobId: string): Promise<PlanStanding> {
  const rows = await db.query<PlanStanding>(
    `SELECT ${mayRun('0')} AS "mayRun", found, pages AS listed, splits AS wasted,
       (SELECT count(*) FROM tasks WHERE job_id = j.id AND stage = ${STAGE.list}) AS ranges
     FROM jobs j WHERE id = $1`,
    [jobId],
    'read-plan-standing',
  );
  return held(rows);
}

/** Counts what a split may waste against the job, unless that would pass `allowance`. */
export async function reserveWaste(db: Db, jobId: string, cost: number, allowance: number): Promise<boolean> {
  const rows = await db.query(
    `UPDATE jobs SET splits = splits + $2 WHERE id = $1 AND splits + $2 <= $3
     RETURNING set_config('synchronous_commit', 'off', true)`,
    [jobId, cost, allowance],
    'reserve-waste',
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

export interface TakenPiece {
  kind: 'plan' | 'spared';
  firstKey: Buffer;
  size: number;
  text: string;
  facts: string | null;
}

const ENTRIES_PER_SEAL_STEP = 12_000;
const PIECES_PER_SEAL_STEP = 100;

/**
 * Removes and returns the first pieces of the plan, in key order, and keeps those that count what stays.
 * For use in the transaction that seals them.
 */
export async function takePlanPieces(tx: Db, jobId: string): Promise<{ pieces: TakenPiece[]; ended: boolean }> {
  const pieces = await tx.query<TakenPiece>(
    `WITH taken AS (
       DELETE FROM pieces WHERE ctid = ANY (ARRAY(
         SELECT ctid FROM (
           SELECT ctid, sum(size) OVER (ORDER BY first_key, run, seq ROWS UNBOUNDED PRECEDING) - size AS before
           FROM pieces WHERE owner = $1 AND kind IN ('plan', 'spared')
           ORDER BY first_key, run, seq LIMIT ${PIECES_PER_SEAL_STEP}
         ) head WHERE before < ${ENTRIES_PER_SEAL_STEP}))
       RETURNING *
     ), kept AS (
       INSERT INTO spared SELECT owner, first_key, last_key, entries FROM taken WHERE kind = 'spared'
     )
     SELECT kind, first_key AS "firstKey", size, entries AS text, facts FROM taken ORDER BY first_key, run, seq`,
    [jobId],
    'take-plan-pieces',
  );
  const entries = pieces.reduce((sum, { size }) => sum + size, 0);
  return { pieces, ended: pieces.length < PIECES_PER_SEAL_STEP && entries < ENTRIES_PER_SEAL_STEP };
}

export interface SealStep {
  batches: Batch[];
  /** Of the entries that planning settled. */
  tally: Tally;
  bytes: number | null;
  surveyed: Surveyed;
  tasks: NewTask[];
  next: Next;
}

const SEALING_FIELDS = [
  'state',
  'found',
  'planned',
  'failed',
  'skipped',
  'includeHits',
  'excludeHits',
  'needsSecondPerson',
  'plannedBytes',
  'overview',
  'selection',
] as const;
const SEALING_COLUMNS = jobColumns(SEALING_FIELDS);
export type SealingJob = Pick<JobRow, (typeof SEALING_FIELDS)[number]>;

/** Commits sealed batches with their tasks, counts and checkpoint, and returns the job, which it has locked. */
export async function saveSealStep(
  tx: Db,
  lease: Lease,
  { batches, tally, bytes, surveyed: { folders, summary }, tasks, next }: SealStep,
): Promise<SealingJob> {
  const rows = await tx.query<SealingJob>(
    `WITH ${FENCE}, job AS (
       UPDATE jobs SET planned = planned + $8, failed = failed + $9, failed_before = failed_before + $9,
         skipped = skipped + $10, planned_bytes = coalesce(planned_bytes + $11, planned_bytes, $11),
         stages = ARRAY(SELECT DISTINCT unnest(stages || $14::integer[])), last_progress_at = now()
       ${OF_FENCE} RETURNING id, store, bucket, lane, ${SEALING_COLUMNS}
     ), stored AS (
       INSERT INTO batches (job_id, seq, stage, first_key, last_key, size, entries)
       SELECT job.id, b.*
       FROM job, ROWS FROM (unnest($13::integer[]), unnest($14::integer[]), unnest($15::bytea[]), unnest($16::bytea[]),
         unnest($17::integer[]), unnest(string_to_array($18, chr(10)))) b
     ), surveyed AS (
       INSERT INTO figures SELECT job.id, f.* FROM job, unnest($23::bytea[], string_to_array($24, chr(10))) f
     ), spent AS (
       -- A larger job's source is left to the reconciler, which removes it in steps.
       DELETE FROM pieces WHERE owner = (SELECT id FROM job WHERE lane = 'small') AND $3 IN ('done', 'handover')
     ), caused AS (${addCauses('$12')}), added AS (${insertTasks(19)}), ${SIGNAL}
     SELECT * FROM job`,
    [
      ...fenceValues(lease, next),
      batches.reduce((sum, { entries }) => sum + entries.length, 0),
      tally.failed,
      tally.skipped,
      bytes,
      JSON.stringify(tally.causes),
      batches.map(({ seq }) => seq),
      batches.map(({ stage }) => stage),
      batches.map(({ entries }) => Buffer.from(entries[0]?.key ?? '')),
      batches.map(({ entries }) => Buffer.from(entries.at(-1)?.key ?? '')),
      batches.map(({ entries }) => entries.length),
      // JSON has no line breaks, and an array would have its every quote escaped.
      batches.map(({ entries }) => encodeEntries(entries)).join('\n'),
      ...taskValues(tasks),
      // The summary comes after the last name, and so has none.
      folders.map(({ name }) => Buffer.from(name)),
      [...folders, ...(summary ? [summary] : [])].map((figures) => JSON.stringify(figures)).join('\n'),
    ],
    'save-seal-step',
  );
  return held(rows);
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
