import type { Pace, Signals } from '../../shared/pacing/pace.ts';
import type { Ticket } from '../../shared/queue/queue.ts';
import type { Db } from '../connection/database.ts';

/** A message that nobody has claimed for this long is rung again, in case the queue lost it. */
const RING_AGAIN_MS = 3000;
const WORKER_SILENCE_MS = 10_000;
export const LIVE_WORKERS = `workers WHERE seen_at > now() - interval '${WORKER_SILENCE_MS} ms'`;

export interface Release {
  store: string;
  bucket: string;
  /** The version that the decision was made on. If another worker has dispatched since, nothing happens. */
  version: number;
  pace: Pace;
  signalsRead: number;
  signals: Signals;
  grants: { jobId: string; stage: number; count: number }[];
}

/** Saves a bucket's pace and marks the granted tasks as queued. */
export function releaseTasks(db: Db, release: Release): Promise<(Ticket & { jobId: string })[]> {
  const { signals, grants } = release;
  return db.query(
    `WITH won AS (
       UPDATE paces SET version = version + 1, pace = $4, signals = signals[$5::integer + 1:],
         answered = answered + $6, throttled = throttled + $7, failures = failures + $8
       WHERE store = $1 AND bucket = $2 AND version = $3
       RETURNING set_config('synchronous_commit', 'off', true)
     ), chosen AS (
       SELECT due.id FROM won, unnest($9::uuid[], $10::integer[], $11::integer[]) g (job_id, stage, count),
       LATERAL (
         SELECT id FROM tasks WHERE job_id = g.job_id AND stage = g.stage AND status = 'idle' AND due_at <= now()
         ORDER BY position LIMIT g.count FOR UPDATE SKIP LOCKED
       ) due
     )
     UPDATE tasks SET status = 'queued', due_at = now() + interval '${RING_AGAIN_MS} ms'
     WHERE id = ANY (ARRAY(SELECT id FROM chosen)) RETURNING id AS "taskId", ticket, job_id AS "jobId"`,
    [
      release.store,
      release.bucket,
      release.version,
      JSON.stringify(release.pace),
      release.signalsRead,
      signals.reads + signals.writes,
      signals.readsThrottled + signals.writesThrottled,
      signals.failures,
      grants.map((grant) => grant.jobId),
      grants.map((grant) => grant.stage),
      grants.map((grant) => grant.count),
    ],
    'release-tasks',
  );
}

export function takeUnanswered(db: Db): Promise<Ticket[]> {
  return db.query(
    `UPDATE tasks SET due_at = now() + interval '${RING_AGAIN_MS} ms'
     WHERE id IN (SELECT id FROM tasks WHERE status = 'queued' AND due_at < now() FOR UPDATE SKIP LOCKED)
     RETURNING id AS "taskId", ticket`,
  );
}

/** Books `costMs` of a job's or a bucket's budget, and returns how long to wait before spending it. */
export async function bookBudget(
  db: Db,
  owner: { jobId: string } | { store: string; bucket: string },
  costMs: number,
): Promise<number> {
  const [table, where, values] =
    'jobId' in owner
      ? ['jobs', 'id = $2', [owner.jobId]]
      : ['paces', 'store = $2 AND bucket = $3', [owner.store, owner.bucket]];
  const rows = await db.query<{ waitMs: number }>(
    `UPDATE ${table} SET booked_until = greatest(booked_until, now()) + $1::float8 * interval '1 ms' WHERE ${where}
     RETURNING extract(epoch FROM booked_until - clock_timestamp()) * 1000 - $1::float8 AS "waitMs",
       set_config('synchronous_commit', 'off', true)`,
    [costMs, ...values],
    `book-${table}`,
  );
  return Math.max(0, rows[0]?.waitMs ?? 0);
}

export async function announceWorker(db: Db, id: string, concurrency: number): Promise<void> {
  await db.query(
    `WITH gone AS (
       DELETE FROM workers WHERE id IN (
         SELECT id FROM workers WHERE id <> $1 AND seen_at < now() - interval '1 hour' FOR UPDATE SKIP LOCKED)
     )
     INSERT INTO workers (id, concurrency) VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET seen_at = now()`,
    [id, concurrency],
  );
}

export async function retireWorker(db: Db, id: string): Promise<void> {
  await db.query('DELETE FROM workers WHERE id = $1', [id]);
}

export async function countWorkers(db: Db): Promise<number> {
  const rows = await db.query<{ count: number }>(`SELECT count(*) FROM ${LIVE_WORKERS}`);
  return rows[0]?.count ?? 0;
}
