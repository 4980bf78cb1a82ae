import type { GuardedJob } from '../../shared/deletion/guards.ts';
import type { BucketVersioning } from '../../shared/jobs/job.ts';
import type { Pace, Signals } from '../../shared/pacing/pace.ts';
import { LOCAL_STAGES, STAGE } from '../../shared/plan/stage.ts';
import type { Database, Db } from '../connection/database.ts';

/** A dead worker's tasks start again after this long. */
export const LEASE_MS = 8000;
/** A worker that dies between two tasks of a job holds it up for this long. */
const HANDOVER_MS = 2000;

export interface Lease {
  id: number;
  lease: string;
  /** Once the task is done its row stays, to keep the slot, until `claimNext`. */
  handsOver?: boolean;
}

export interface Task<State = unknown> extends Lease {
  stage: number;
  state: State | null;
  /** Tries in a row that a fault ended. */
  setbacks: number;
  /** The batch that it deletes or verifies. */
  batch: TaskBatch | null;
  pace: Pace | null;
  job: TaskJob;
}

export interface TaskBatch {
  seq: number;
  /** Encoded. */
  entries: string;
}

interface TaskJob extends GuardedJob {
  id: string;
  originId: string;
  followsId: string | null;
  groupId: string | null;
  /** As last read. */
  versioning: BucketVersioning | null;
  /** One bit for each exclusion that has matched a key. */
  excludeHits: number;
  /** It was approved, scheduled or resumed, is linked to an earlier job, or is a member of a group. */
  hasWaited: boolean;
  /** One more than `resumes` was when it last ran its references again. */
  referencesTurn: number;
  /** Its policy wants a larger plan to be approved. */
  approvalOver: number | null;
  mayChangeLocation: boolean;
  resumes: number;
  succeeded: number;
}

export interface NewTask {
  stage: number;
  position?: number;
  batchSeq?: number;
  state?: unknown;
}

/** What becomes of a task when a step commits. */
export type Next =
  | { task: 'done' }
  | { task: 'continue'; state: unknown }
  | { task: 'release'; state?: unknown; delayMs?: number; setback?: boolean };

/** Another worker has the task now, or its job was closed. Nothing was written. */
export class LeaseLost extends Error {
  override readonly name = 'LeaseLost';
}

/** Whether the job `j` lets a task of this stage run. */
export function mayRun(stage: string): string {
  return `(j.state IN ('planning', 'running', 'verifying') OR (${stage} = ${STAGE.certify} AND j.finished_at IS NOT NULL))`;
}

export const deletes = (stage: string): string => `(${stage} >= ${STAGE.uploads} AND ${stage} < ${STAGE.deleted})`;
export const isLocal = (stage: string): string => `(${stage} IN (${LOCAL_STAGES.join(', ')}))`;

/**
 * The commit-once rule. Whatever a step writes selects from `fence`, which has a row only while the worker still
 * holds the lease. It takes $1 to $6, from `fenceValues`.
 */
export const FENCE = `
  ended AS (
    DELETE FROM tasks WHERE id = $1 AND lease = $2 AND $3 = 'done' RETURNING job_id
  ), kept AS (
    UPDATE tasks SET
      state = coalesce($4::json, state),
      setbacks = CASE WHEN $6 THEN setbacks + 1 ELSE 0 END,
      stage = CASE $3 WHEN 'handover' THEN ${STAGE.handover} ELSE stage END,
      status = CASE $3 WHEN 'release' THEN 'idle' WHEN 'handover' THEN 'ended' ELSE status END,
      ticket = CASE $3 WHEN 'release' THEN ticket + 1 ELSE ticket END,
      lease = CASE $3 WHEN 'continue' THEN lease END,
      due_at = now() + $5::float8 * interval '1 ms'
    WHERE id = $1 AND lease = $2 AND $3 <> 'done' RETURNING job_id
  ), fence AS (
    SELECT job_id FROM ended UNION ALL SELECT job_id FROM kept
  )`;

/** Not a join: one that was planned while the ledger was nearly empty would go on to read every job. */
export const OF_FENCE = 'WHERE id = (SELECT job_id FROM fence)';

/** Hands the signals in $7 to the dispatcher. It follows a `job` step, so that locks are always taken in one order. */
export const SIGNAL = `
  signalled AS (
    UPDATE paces p SET signals = p.signals || $7::json FROM job
    WHERE $7::json IS NOT NULL AND p.store = job.store AND p.bucket = job.bucket
  )`;

export function fenceValues(lease: Lease, next: Next, signals?: Partial<Signals>): unknown[] {
  const state = next.task === 'done' || next.state === undefined ? null : JSON.stringify(next.state);
  const released = next.task === 'release' ? next : undefined;
  const handsOver = next.task === 'done' && lease.handsOver;
  const dueInMs = handsOver ? HANDOVER_MS : released ? (released.delayMs ?? 0) : LEASE_MS;
  return [
    lease.id,
    lease.lease,
    handsOver ? 'handover' : next.task,
    state,
    dueInMs,
    released?.setback ?? false,
    signals ? JSON.stringify(signals) : null,
  ];
}

export function held<Row>(rows: Row[]): Row {
  if (rows[0] === undefined) throw new LeaseLost('The task is no longer ours.');
  return rows[0];
}

/** Commits a step that writes nothing else, and returns how long the store has failed this job without a break. */
export async function advanceTask(db: Db, lease: Lease, next: Next, signals?: Partial<Signals>): Promise<number> {
  const rows = await db.query<{ failingMs: number }>(
    `WITH ${FENCE}, job AS (
       UPDATE jobs SET
         failing_since = CASE WHEN $6 THEN coalesce(failing_since, now()) WHEN $7::json IS NULL THEN failing_since END,
         last_progress_at = CASE WHEN $6 OR $3 = 'release' THEN last_progress_at ELSE now() END
       ${OF_FENCE} RETURNING store, bucket, failing_since
     ), ${SIGNAL}
     SELECT coalesce(extract(epoch FROM now() - failing_since) * 1000, 0) AS "failingMs" FROM job`,
    fenceValues(lease, next, signals),
    'advance-task',
  );
  return held(rows).failingMs;
}

/** Commits a step together with `work`, or neither. The job's row is locked throughout. */
export function commitStep<Result>(
  db: Database,
  lease: Lease,
  next: Next,
  work: (tx: Db) => Promise<Result>,
): Promise<Result> {
  return db.transaction(async (tx) => {
    await advanceTask(tx, lease, next);
    return work(tx);
  });
}

/** Adds the tasks in four parameters, from `taskValues`, to the job that the `job` step returns. */
export function insertTasks(first: number): string {
  return `
    INSERT INTO tasks (job_id, stage, position, batch_seq, state) SELECT job.id, t.*
    FROM job, unnest($${first}::integer[], $${first + 1}::integer[], $${first + 2}::integer[], $${first + 3}::json[]) t`;
}

export function taskValues(tasks: NewTask[]): unknown[] {
  return [
    tasks.map((task) => task.stage),
    tasks.map((task) => task.position ?? 0),
    tasks.map((task) => task.batchSeq ?? null),
    tasks.map((task) => (task.state === undefined ? null : JSON.stringify(task.state))),
  ];
}

export async function addTasks(db: Db, jobId: string, tasks: NewTask[]): Promise<void> {
  if (tasks.length === 0) return;
  await db.query(`WITH job AS (SELECT $1::uuid AS id) ${insertTasks(2)}`, [jobId, ...taskValues(tasks)]);
}

/** Extends the leases that are still held, and says for each whether its job wants the task to go on. */
export function renewLeases(db: Db, leases: Lease[]): Promise<{ lease: string; mayRun: boolean }[]> {
  return db.query(
    // A row that is locked is being committed, which renews or ends its lease anyway.
    `WITH ours AS (
       SELECT id FROM tasks WHERE id = ANY($1) AND lease = ANY($2) FOR UPDATE SKIP LOCKED
     )
     UPDATE tasks t SET due_at = now() + interval '${LEASE_MS} ms' FROM ours, jobs j
     WHERE t.id = ours.id AND j.id = t.job_id RETURNING t.lease, ${mayRun('t.stage')} AS "mayRun"`,
    [leases.map(({ id }) => id), leases.map(({ lease }) => lease)],
  );
}

/** Takes tasks back from workers that died or froze. */
export async function expireLeases(db: Db): Promise<number> {
  const rows = await db.query(
    `WITH dropped AS (
       DELETE FROM tasks WHERE id IN (SELECT id FROM tasks WHERE status = 'ended' AND due_at < now() FOR UPDATE SKIP LOCKED)
     )
     UPDATE tasks SET status = 'idle', lease = NULL, ticket = ticket + 1
     WHERE id IN (SELECT id FROM tasks WHERE status = 'leased' AND due_at < now() FOR UPDATE SKIP LOCKED) RETURNING id`,
  );
  return rows.length;
}
