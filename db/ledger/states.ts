// Changes of a job's state.
import { createHash } from 'node:crypto';
import { SQL, sql } from 'drizzle-orm';
import { type PgColumn, PgDialect } from 'drizzle-orm/pg-core';
import type { JobError } from '../../shared/jobs/job.ts';
import { restoreFailed } from '../../shared/jobs/later.ts';
import { isFinal, isWorking, type JobState } from '../../shared/jobs/state.ts';
import { STAGE } from '../../shared/plan/stage.ts';
import type { Database, Db } from '../connection/database.ts';
import { type JobRow, jobs } from '../schema.ts';
import { advanceTask, LeaseLost, type Task } from '../work/tasks.ts';
import { addErasure, lockErasuresBehind } from './erasures.ts';
import { type Action, type JobChange, lockJob, NOW } from './jobs.ts';

const DIALECT = new PgDialect();

/**
 * Every change of state goes through here, `moveJobs` or `completeJob`, with the job locked, so that history and
 * webhooks miss none.
 */
export async function moveJob(
  tx: Db,
  id: string,
  state: JobState,
  action: Action,
  change: JobChange = {},
): Promise<void> {
  // The event of a final state waits until the records are final too.
  const told = isFinal(state) || isWorking(state) ? null : `job.${state}`;
  const values: unknown[] = [id, action.action, action.actor, action.reason, told];
  const text = `
    WITH moved AS (UPDATE jobs SET ${assignments({ ...change, state }, values)} WHERE id = $1), told AS (
      INSERT INTO deliveries (job_id, event) SELECT $1, $5::text WHERE $5 IS NOT NULL
    )
    INSERT INTO history (job_id, action, actor, reason) VALUES ($1, $2, $3, $4)`;
  // Each caller changes its own few columns, so there are only so many texts.
  await tx.query(text, values, `move-job-${createHash('sha1').update(text).digest('hex')}`);
  if (isFinal(state)) await closeJob(tx, id);
}

/** A SET list, whose parameters it adds to `values`. Drizzle's builder would cost more than the statement. */
function assignments(change: JobChange, values: unknown[]): string {
  const parameter = (value: unknown): string => `$${values.push(value)}`;
  const given = Object.entries(change).filter(([, value]) => value !== undefined);
  return given
    .map(([field, value]) => {
      const column: PgColumn = jobs[field as keyof JobRow];
      if (!(value instanceof SQL))
        return `${column.name} = ${parameter(value === null ? null : column.mapToDriverValue(value))}`;
      const { sql: text, params } = DIALECT.sqlToQuery(value);
      return `${column.name} = ${text.replace(/\$(\d+)/g, (_, place) => parameter(params[place - 1]))}`;
    })
    .join(', ');
}

/**
 * Moves any number of locked jobs at once. Of the states that wait it announces only `paused`, since a member that
 * is planned waits for its group and not for a person.
 */
export async function moveJobs(
  tx: Db,
  moved: { id: string }[],
  state: JobState | SQL,
  { action, actor, reason }: Action,
  change: JobChange = {},
): Promise<void> {
  const ids = moved.map(({ id }) => id);
  await tx.orm
    .update(jobs)
    .set({ ...change, state })
    .where(sql`${jobs.id} = ANY (${sql.param(ids)})`);
  await tx.query(
    `WITH told AS (INSERT INTO deliveries (job_id, event) SELECT unnest($1::uuid[]), 'job.paused' WHERE $5)
     INSERT INTO history (job_id, action, actor, reason) SELECT unnest($1::uuid[]), $2, $3, $4`,
    [ids, action, actor, reason, state === 'paused'],
    'move-jobs',
  );
  if (typeof state === 'string' && isFinal(state)) for (const id of ids) await closeJob(tx, id);
}

/** The jobs are locked, and at work or scheduled. */
export function pauseJobs(tx: Db, working: { id: string }[], action: Action): Promise<void> {
  return moveJobs(tx, working, 'paused', action, { resumeState: sql`state` });
}

const MOVES_STORE = ['store_changed', 'store_misconfigured', 'store_unavailable', 'no_such_bucket'];

/** The jobs are locked, and paused. */
export function resumeJobs(tx: Db, paused: { id: string }[], action: Action): Promise<void> {
  return moveJobs(tx, paused, sql`resume_state`, action, {
    error: null,
    failingSince: null,
    lastProgressAt: NOW,
    resumes: sql`resumes + 1`,
    succeededBefore: sql`deleted + marked`,
    failedBefore: sql`failed`,
    // The operator has been told of the new endpoint, or has set it to mend a fault; a worker records it.
    mayChangeLocation: sql`(readable(error::text) ->> 'code' IN ${MOVES_STORE}) IS TRUE`,
  });
}

/** Makes a stopped job's records final, unless a worker still holds one of its tasks. */
async function closeJob(tx: Db, id: string): Promise<void> {
  const ofJob = `FROM tasks WHERE job_id = $1 AND stage > ${STAGE.handover}`;
  // A task that is dropped cannot be claimed. A locked one is being claimed, and keeps the job open.
  const [closed] = await tx.query<ClosedJob>(
    `WITH dropped AS (
       DELETE FROM tasks WHERE id = ANY (ARRAY(
         SELECT id ${ofJob} AND status <> 'leased' AND stage <> ${STAGE.certify} FOR UPDATE SKIP LOCKED))
       RETURNING id
     ), job AS (
       UPDATE jobs SET finished_at = clock_timestamp(), lane = 'finished'
       WHERE id = $1 AND finished_at IS NULL AND (SELECT count(*) FROM dropped) = (SELECT count(*) ${ofJob})
       RETURNING id, state, request, parent_id AS "parentId", failed
     ), added AS (
       INSERT INTO tasks (job_id, stage) SELECT id, ${STAGE.certify} FROM job
     ), told AS (
       INSERT INTO deliveries (job_id, event) SELECT id, 'job.' || state FROM job
     )
     SELECT * FROM job`,
    [id],
    'close-job',
  );
  if (closed) await afterClosing(tx, closed);
}

export type ClosedJob = Pick<JobRow, 'id' | 'state' | 'request' | 'parentId' | 'failed'>;

/** What follows for other jobs, in the transaction that made this one's records final. */
export async function afterClosing(tx: Db, closed: ClosedJob): Promise<void> {
  const { id } = closed;
  await addErasure(tx, closed);
  const fellShort = closed.parentId !== null && (closed.state === 'failed' || closed.failed > 0);
  // Or the erasure would take the very keys that were asked back, before anyone could retry.
  for (const erasure of fellShort ? await lockErasuresBehind(tx, id) : []) {
    const error = restoreFailed(id);
    await moveJob(
      tx,
      erasure.id,
      'paused',
      { action: 'paused', reason: error.code },
      { error, resumeState: erasure.resumeState },
    );
  }
}

/** Closes the jobs that were stopped while work was in flight, and ends plans that waited too long for approval. */
export async function closeOverdueJobs(db: Database): Promise<number> {
  const rows = await db.query<{ id: string }>(
    `SELECT id FROM jobs WHERE certificate IS NULL AND state IN ('cancelled', 'failed') AND finished_at IS NULL
     UNION ALL SELECT id FROM jobs WHERE state = 'awaiting_approval' AND approval_expires_at < now() LIMIT 100`,
  );
  for (const { id } of rows) {
    await db.transaction(async (tx) => {
      const { state } = await lockJob(tx, id);
      if (isFinal(state)) await closeJob(tx, id);
      if (state !== 'awaiting_approval') return;
      const detail = 'Nobody approved the plan in time, and the bucket may have changed since. Submit the job again.';
      await moveJob(tx, id, 'failed', { action: 'expired' }, { error: { code: 'plan_expired', detail } });
    });
  }
  return rows.length;
}

/**
 * Stops a job because of a fault, and hands back the task that met it, if that is still held.
 * A job that has already stopped keeps its first reason, and a fault from before a resume is ignored.
 */
export async function haltJob(db: Database, task: Task, state: 'paused' | 'failed', error: JobError): Promise<boolean> {
  const { id, resumes } = task.job;
  return db.transaction(async (tx) => {
    await advanceTask(tx, task, { task: 'release' }).catch((lost: unknown) => {
      if (!(lost instanceof LeaseLost)) throw lost;
    });
    const job = await lockJob(tx, id);
    if (!isWorking(job.state) || job.resumes !== resumes) return false;
    // History and certificates outlive a purge, so history gets the code and not a message that may quote a key.
    const reason = error.storeCode ? `${error.code} (${error.storeCode})` : error.code;
    await moveJob(tx, id, state, { action: state, reason }, { error, resumeState: job.state });
    return true;
  });
}
