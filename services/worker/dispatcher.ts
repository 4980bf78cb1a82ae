import type { Db } from '../../db/connection/database.ts';
import { type OpenJob, readOpenJobs, releaseTasks, type Ticket } from '../../db/work/dispatch.ts';
import type { Stores } from '../../shared/config/stores.ts';
import { allocate, type BucketRoom, type Budget } from '../../shared/pacing/allocation.ts';
import { adapt, noSignals, type Signals, tightest } from '../../shared/pacing/pace.ts';
import type { Doorbell } from '../../shared/queue/queue.ts';

/**
 * Moves as many tasks into the queue as each store and bucket has room for, and returns whether any job has work.
 * The queue holds little more than the workers can start at once, so the order of work is decided here.
 */
export async function dispatch(db: Db, stores: Stores, doorbell: Doorbell): Promise<boolean> {
  const open = await readOpenJobs(db);
  const tickets: Ticket[] = [];
  for (const [store, jobs] of groupBy(open, (job) => job.store)) {
    tickets.push(...(await dispatchStore(db, store, jobs, stores.get(store)?.keysPerSecond)));
  }
  await ringFor(doorbell, tickets);
  return open.length > 0;
}

export async function ringFor(doorbell: Doorbell, tickets: Ticket[]): Promise<void> {
  if (tickets.length > 0) await doorbell.ring(tickets.map((ticket) => ({ type: 'task', ...ticket })));
}

async function dispatchStore(db: Db, store: string, jobs: OpenJob[], keysPerSecond?: number): Promise<Ticket[]> {
  const { capacity, workers, nowMs } = jobs[0] as OpenJob;
  const buckets = [...groupBy(jobs, (job) => job.bucket)].map(([bucket, sharing]) => {
    const row = sharing[0] as OpenJob;
    const signals = sumSignals(row.signals);
    const pace = adapt(row.pace, signals, capacity, nowMs);
    const room: BucketRoom = { pace, budget: budgetOf(tightest(keysPerSecond, pace.rate), row.bucketBookedMs) };
    return { bucket, sharing, row, signals, room };
  });
  const granted = allocate(
    jobs.map((job) => ({ ...job, budget: budgetOf(job.keysPerSecond ?? undefined, job.jobBookedMs) })),
    { capacity, workers, nowMs, buckets: new Map(buckets.map(({ bucket, room }) => [bucket, room])) },
  );

  const tickets: Ticket[] = [];
  for (const { bucket, sharing, row, signals, room } of buckets) {
    const grants = sharing
      .map(({ jobId, stage }) => ({ jobId, stage, count: granted.get(jobId) ?? 0 }))
      .filter(({ count }) => count > 0);
    if (grants.length === 0 && row.signals.length === 0) continue;
    const read = { version: row.version, signalsRead: row.signals.length };
    tickets.push(...(await releaseTasks(db, { store, bucket, ...read, signals, pace: room.pace, grants })));
  }
  return tickets;
}

function budgetOf(keysPerSecond: number | undefined, bookedMs: number): Budget | undefined {
  return keysPerSecond === undefined ? undefined : { keysPerSecond, bookedMs };
}

function sumSignals(reports: Partial<Signals>[]): Signals {
  const sum = noSignals();
  for (const { timeoutKeys, retryAfterMs, ...counts } of reports) {
    for (const [name, count] of Object.entries(counts)) sum[name as keyof typeof counts] += count;
    if (timeoutKeys) sum.timeoutKeys = Math.min(timeoutKeys, sum.timeoutKeys || timeoutKeys);
    sum.retryAfterMs = Math.max(sum.retryAfterMs, retryAfterMs ?? 0);
  }
  return sum;
}

function groupBy<Row>(rows: Row[], nameOf: (row: Row) => string): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const row of rows) {
    const group = groups.get(nameOf(row));
    if (group) group.push(row);
    else groups.set(nameOf(row), [row]);
  }
  return groups;
}
