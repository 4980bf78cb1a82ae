import { and, eq, isNull, sql } from 'drizzle-orm';
import type { PgUpdateSetSource } from 'drizzle-orm/pg-core';
import type { HistoryEvent, JobError } from '../../shared/jobs/job.ts';
import type { Cause } from '../../shared/jobs/outcome.ts';
import type { Warning } from '../../shared/jobs/problem.ts';
import type { JobRequest } from '../../shared/jobs/request.ts';
import { isFinal, isWorking, type JobState } from '../../shared/jobs/state.ts';
import { STAGE } from '../../shared/plan/stage.ts';
import { storeText } from '../../shared/records/finding.ts';
import type { Database, Db } from '../connection/database.ts';
import { causes, deliveries, history, type JobRow, jobs, paces, warnings } from '../schema.ts';
import { addTasks, advanceTask, LeaseLost, type Task } from '../work/tasks.ts';

export type JobChange = PgUpdateSetSource<typeof jobs>;

/** A line of a job's history. Without an actor, the service did it. */
export interface Action {
  action: string;
  actor?: string;
  reason?: string;
}

export interface NewJob {
  id: string;
  request: JobRequest;
  location: string;
  createdBy: string;
  idempotency?: { key: string; digest: string };
}

export const NOW = sql`clock_timestamp()`;

/** Returns false, having written nothing, if this caller has used the idempotency key before. */
export async function insertJob(tx: Db, { id, request, location, createdBy, idempotency }: NewJob): Promise<boolean> {
  const { store, bucket, source } = request;
  const inserted = await tx.orm
    .insert(jobs)
    .values({
      id,
      store,
      bucket,
      location,
      request,
      manifestId: source.type === 'manifest' ? source.manifestId : null,
      parentId: 'jobId' in source ? source.jobId : null,
      priority: request.priority,
      batchSize: request.batchSize,
      keysPerSecond: request.keysPerSecond,
      idempotencyKey: idempotency?.key,
      requestDigest: idempotency?.digest,
      state: 'planning',
      createdBy,
      author: createdBy,
      originId: id,
      // Until planning begins, and the store's clock is known.
      plannedFromMs: 0,
    })
    .onConflictDoNothing()
    .returning({ id: jobs.id });
  if (inserted.length === 0) return false;
  await tx.orm.insert(paces).values({ store, bucket }).onConflictDoNothing();
  await addHistory(tx, id, { action: 'submitted', actor: createdBy, reason: request.reason });
  await addTasks(tx, id, [{ stage: STAGE.start }]);
  return true;
}

export async function findJob(db: Db, id: string): Promise<JobRow | undefined> {
  return (await db.orm.select().from(jobs).where(eq(jobs.id, id)))[0];
}

export async function findByIdempotencyKey(db: Db, createdBy: string, key: string): Promise<JobRow | undefined> {
  return (
    await db.orm
      .select()
      .from(jobs)
      .where(and(eq(jobs.createdBy, createdBy), eq(jobs.idempotencyKey, key)))
  )[0];
}

export async function lockJob(tx: Db, id: string): Promise<JobRow> {
  const [job] = await tx.orm.select().from(jobs).where(eq(jobs.id, id)).for('no key update');
  if (!job) throw new Error(`Job ${id} is not in the ledger.`);
  return job;
}

export async function updateJob(db: Db, id: string, change: JobChange): Promise<void> {
  await db.orm.update(jobs).set(change).where(eq(jobs.id, id));
}

/** Every change of state goes through here, with the job locked, so that history and webhooks miss none. */
export async function moveJob(
  tx: Db,
  id: string,
  state: JobState,
  action: Action,
  change: JobChange = {},
): Promise<void> {
  await updateJob(tx, id, { ...change, state });
  await addHistory(tx, id, action);
  if (isFinal(state)) await closeJob(tx, id);
  else if (!isWorking(state)) await tx.orm.insert(deliveries).values({ jobId: id, event: `job.${state}` });
}

/** Makes a stopped job's records final, unless a worker still holds one of its tasks. */
async function closeJob(tx: Db, id: string): Promise<void> {
  // First, so that none can be claimed after the check below. A locked one is being claimed, and keeps the job open.
  await tx.query(
    `DELETE FROM tasks WHERE id = ANY (ARRAY(
       SELECT id FROM tasks WHERE job_id = $1 AND status <> 'leased' AND stage <> ${STAGE.certify} FOR UPDATE SKIP LOCKED))`,
    [id],
  );
  const [job] = await tx.orm
    .update(jobs)
    .set({ finishedAt: NOW })
    .where(and(eq(jobs.id, id), isNull(jobs.finishedAt), sql`NOT EXISTS (SELECT FROM tasks WHERE job_id = ${id})`))
    .returning({ state: jobs.state });
  if (!job) return;
  await addTasks(tx, id, [{ stage: STAGE.certify }]);
  await tx.orm.insert(deliveries).values({ jobId: id, event: `job.${job.state}` });
}

/** Closes the jobs that were stopped while work was in flight, and ends plans that waited too long for approval. */
export async function closeOverdueJobs(db: Database): Promise<number> {
  const rows = await db.query<{ id: string }>(
    `SELECT id FROM jobs WHERE certificate IS NULL AND finished_at IS NULL
       AND (state IN ('cancelled', 'failed') OR (state = 'awaiting_approval' AND approval_expires_at < now())) LIMIT 100`,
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

export async function addHistory(db: Db, jobId: string, action: Action): Promise<void> {
  await db.orm.insert(history).values({ jobId, ...action });
}

export async function readHistory(db: Db, jobId: string): Promise<HistoryEvent[]> {
  const rows = await db.orm.select().from(history).where(eq(history.jobId, jobId)).orderBy(history.id);
  return rows.map(({ at, action, actor, reason }) => ({ at: at.toISOString(), action, actor, reason }));
}

/** The keys that a restore did not make visible, by cause. */
export function countHidden(db: Db, jobId: string): Promise<{ cause: Cause; count: number }[]> {
  return db.orm
    .select({ cause: causes.cause, count: causes.count })
    .from(causes)
    .where(and(eq(causes.jobId, jobId), eq(causes.outcome, 'hidden')))
    .orderBy(causes.cause);
}

/** A purge removes the warnings that name keys. */
export async function addWarnings(db: Db, jobId: string, added: Warning[], namesKeys = false): Promise<void> {
  if (added.length === 0) return;
  await db.orm
    .insert(warnings)
    .values(added.map(({ code, detail }) => ({ jobId, code, detail: storeText(detail), namesKeys })))
    .onConflictDoNothing();
}
