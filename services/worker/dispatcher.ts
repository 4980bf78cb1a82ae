import type { Db } from '../../db/connection/database.ts';
import { type BusyBucket, readBusyBuckets } from '../../db/work/admission.ts';
import { releaseTasks } from '../../db/work/dispatch.ts';
import type { Stores } from '../../shared/config/stores.ts';
import { allocate, type BucketRoom, type Budget, SILENT_MS } from '../../shared/pacing/allocation.ts';
import { adapt, noSignals, type Signals, tightest } from '../../shared/pacing/pace.ts';
import { STAGE } from '../../shared/plan/stage.ts';
import type { Doorbell, Message, Ticket } from '../../shared/queue/queue.ts';

/** A message costs more than any step of a small job, so a few of those share one. */
const SMALL_TASKS_PER_MESSAGE = 16;

/**
 * Moves as many tasks into the queue as each store and bucket has room for, and returns whether any job has work.
 * The queue holds little more than the workers can start at once, so the order of work is decided here.
 */
export async function dispatch(db: Db, stores: Stores, doorbell: Doorbell): Promise<boolean> {
  const busy = await readBusyBuckets(db);
  const groups: Ticket[][] = [];
  for (const store of new Set(busy.map((row) => row.store))) {
    const rows = busy.filter((row) => row.store === store);
    groups.push(...(await dispatchStore(db, rows, stores.get(store)?.keysPerSecond)));
  }
  await ringFor(doorbell, groups);
  return busy.length > 0;
}

/** Rings once for each group of tasks. */
export async function ringFor(doorbell: Doorbell, groups: Ticket[][]): Promise<void> {
  const messages = groups.flatMap(([first, ...others]): Message[] =>
    first ? [{ type: 'task', ...first, others }] : [],
  );
  if (messages.length > 0) await doorbell.ring(messages);
}

async function dispatchStore(db: Db, rows: BusyBucket[], keysPerSecond?: number): Promise<Ticket[][]> {
  const { store, capacity, workers, nowMs } = rows[0] as BusyBucket;
  const buckets = rows.map((row) => {
    const signals = sumSignals(row.signals);
    const pace = adapt(row.pace, signals, capacity, nowMs);
    const silentMs = row.signals.length > 0 ? 0 : nowMs - (row.pace?.lastSignalMs ?? nowMs);
    const isSilent = silentMs > SILENT_MS || pace.streak > 0;
    const room: BucketRoom = { pace, isSilent, budget: budgetOf(tightest(keysPerSecond, pace.rate), row.bookedMs) };
    return { row, signals, room };
  });
  const granted = allocate(
    rows.flatMap(({ bucket, jobs }) =>
      jobs.map((job) => ({ ...job, bucket, budget: budgetOf(job.keysPerSecond ?? undefined, job.bookedMs) })),
    ),
    { capacity, workers, nowMs, buckets: new Map(buckets.map(({ row, room }) => [row.bucket, room])) },
  );

  const groups: Ticket[][] = [];
  for (const { row, signals, room } of buckets) {
    const grants = row.jobs
      .map(({ jobId, stage }) => ({ jobId, stage, count: granted.get(jobId) ?? 0 }))
      .filter(({ count }) => count > 0);
    if (grants.length === 0 && row.signals.length === 0) continue;
    const read = { bucket: row.bucket, version: row.version, signalsRead: row.signals.length };
    groups.push(...group(row, await releaseTasks(db, { store, ...read, signals, pace: room.pace, grants })));
  }
  return groups;
}

/** Work that may be heavy goes one task to a message, which spreads it evenly over the workers. */
function group({ jobs }: BusyBucket, released: (Ticket & { jobId: string })[]): Ticket[][] {
  const light = new Set(
    jobs.filter(({ lane, stage }) => lane === 'small' || stage === STAGE.start).map(({ jobId }) => jobId),
  );
  const ticketsOf = (isLight: boolean): Ticket[] =>
    released.filter(({ jobId }) => light.has(jobId) === isLight).map(({ taskId, ticket }) => ({ taskId, ticket }));
  const groups = ticketsOf(false).map((ticket) => [ticket]);
  for (const shared = ticketsOf(true); shared.length > 0; ) groups.push(shared.splice(0, SMALL_TASKS_PER_MESSAGE));
  return groups;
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
