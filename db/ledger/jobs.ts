import { and, eq, getTableColumns, type SQL, sql } from 'drizzle-orm';
import type { PgUpdateSetSource } from 'drizzle-orm/pg-core';
import type { Certificate } from '../../shared/jobs/certificate.ts';
import type { HistoryEvent } from '../../shared/jobs/job.ts';
import type { Cause } from '../../shared/jobs/outcome.ts';
import type { Warning } from '../../shared/jobs/problem.ts';
import { storeText } from '../../shared/records/finding.ts';
import type { Db } from '../connection/database.ts';
import { causes, history, type JobRow, jobs, warnings } from '../schema.ts';
import { FENCE, fenceValues, held, type Lease, OF_FENCE, SIGNAL } from '../work/tasks.ts';

export type JobChange = PgUpdateSetSource<typeof jobs>;

/** A line of a job's history. Without an actor, the service did it. */
export interface Action {
  action: string;
  actor?: string;
  reason?: string;
}

export const NOW = sql`clock_timestamp()`;
export const hoursFromNow = (hours: number): SQL => sql`now() + ${hours}::float8 * interval '1 hour'`;

/** A select list that gives these fields of a `JobRow`, for the statements that are written out. */
export function jobColumns(fields: readonly (keyof JobRow)[]): string {
  return fields.map((field) => `jobs.${jobs[field].name} AS "${field}"`).join(', ');
}

export const JOB_FIELDS = Object.keys(getTableColumns(jobs)) as (keyof JobRow)[];
const LOCK_JOB = `SELECT ${jobColumns(JOB_FIELDS)} FROM jobs WHERE id = $1 FOR NO KEY UPDATE`;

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
  const [job] = await tx.query<JobRow>(LOCK_JOB, [id], 'lock-job');
  if (!job) throw new Error(`Job ${id} is not in the ledger.`);
  return job;
}

export async function updateJob(db: Db, id: string, change: JobChange): Promise<void> {
  await db.orm.update(jobs).set(change).where(eq(jobs.id, id));
}

/** Ends a job's last task. */
export async function saveCertificate(db: Db, lease: Lease, certificate: Certificate): Promise<void> {
  const rows = await db.query(
    `WITH ${FENCE}, job AS (
       UPDATE jobs SET certificate = $8, last_progress_at = now() ${OF_FENCE} RETURNING store, bucket
     ), ${SIGNAL}
     SELECT FROM job`,
    [...fenceValues(lease, { task: 'done' }), JSON.stringify(certificate)],
    'save-certificate',
  );
  held(rows);
}

export async function addHistory(db: Db, jobId: string, action: Action): Promise<void> {
  await db.orm.insert(history).values({ jobId, ...action });
}

export async function readHistory(db: Db, jobId: string): Promise<HistoryEvent[]> {
  const rows = await db.query<Omit<HistoryEvent, 'at'> & { at: Date }>(
    'SELECT at, action, actor, reason FROM history WHERE job_id = $1 ORDER BY id',
    [jobId],
    'read-history',
  );
  return rows.map(({ at, action, actor, reason }) => ({ at: at.toISOString(), action, actor, reason }));
}

/** By cause, the entries that were skipped, or the keys that a restore did not make visible. */
export function countCauses(
  db: Db,
  jobId: string,
  outcome: 'hidden' | 'skipped',
): Promise<{ cause: Cause; count: number }[]> {
  return db.orm
    .select({ cause: causes.cause, count: causes.count })
    .from(causes)
    .where(and(eq(causes.jobId, jobId), eq(causes.outcome, outcome)))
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
