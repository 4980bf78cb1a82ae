import { isDeleteStage, LOCAL_STAGES, STAGE } from '../plan/stage.ts';
import { MAX_BATCH_KEYS } from '../storage/types.ts';
import type { Pace } from './pace.ts';

/**
 * A bucket's jobs wait in lanes, so that a crowd of one kind never stands before another. A short list of keys is
 * `small`, and any other job `unsized` until it proves `large`. A `finished` job lacks only its certificate.
 */
export type Lane = 'small' | 'unsized' | 'large' | 'finished';

/** A job that holds slots, or whose turn has come. */
export interface Contender {
  jobId: string;
  /** Rises with each job that is submitted. */
  number: number;
  bucket: string;
  lane: Lane;
  stage: number;
  priority: number;
  /** Tasks that could start now. */
  ready: number;
  /** Tasks in the queue or with a worker. The next four count some of them. */
  inFlight: number;
  reading: number;
  deleting: number;
  queuedDeletes: number;
  /** With a worker for longer than `SILENT_MS`. */
  overdue: number;
  pending: number;
  batchSize: number;
  waitedMs: number;
  budget?: Budget;
}

export interface Budget {
  keysPerSecond: number;
  /** How far into the future the budget is already spoken for. */
  bookedMs: number;
}

export interface BucketRoom {
  pace: Pace;
  budget?: Budget;
  /** No request has ended for `SILENT_MS`, or the last ones all failed. */
  isSilent: boolean;
}

export interface StoreRoom {
  capacity: number;
  workers: number;
  buckets: Map<string, BucketRoom>;
  nowMs: number;
}

export const SMALL_JOB_KEYS = 5000;
/** Work is released this far ahead of its budget, so that no worker sits on it for long. */
export const BOOKING_HORIZON_MS = 400;
/** A bucket that answers nothing for this long has the slots that it holds lent to the store's other buckets. */
export const SILENT_MS = 3000;
/** With lent slots, a store has at most this many times its capacity in flight. */
export const LENDING_LIMIT = 3;
/** Of a store's slots, each lane may have this share whatever the priorities in the others. */
const LANE_SHARE = 0.25;
const STARVED_MS = 5000;
/** Each load holds a whole sorted run in memory. */
const LOADS_PER_WORKER = 2;

/** What a bucket holds, with what it has been granted so far. */
interface Use {
  all: number;
  reading: number;
  deleting: number;
  queuedKeys: number;
  lent: number;
  lanes: Record<Lane, number>;
}

/** Shares one store's free slots among its jobs, and returns how many tasks each may start. */
export function allocate(contenders: Contender[], room: StoreRoom): Map<string, number> {
  const grants = new Map<string, number>();
  const granted = (job: Contender): number => grants.get(job.jobId) ?? 0;
  const held = (job: Contender): number => job.inFlight + granted(job);
  const requestKeys = (job: Contender): number => Math.min(job.batchSize, job.pending || MAX_BATCH_KEYS);
  const roomOf = (job: Contender): BucketRoom => room.buckets.get(job.bucket) as BucketRoom;

  const store = noUse();
  const uses = new Map([...room.buckets.keys()].map((bucket) => [bucket, noUse()]));
  const useOf = (job: Contender): Use => uses.get(job.bucket) as Use;
  const count = (job: Contender, tasks: Pick<Contender, Counted>): void => {
    for (const use of [store, useOf(job)]) {
      use.all += tasks.inFlight;
      use.lanes[job.lane] += tasks.inFlight;
      use.reading += tasks.reading;
      use.deleting += tasks.deleting;
      use.queuedKeys += tasks.queuedDeletes * requestKeys(job);
      if (roomOf(job).isSilent) use.lent += tasks.overdue;
    }
  };
  for (const job of contenders) count(job, job);

  const hasSlot = ({ all, lent }: Use): boolean =>
    // No bucket borrows more than it leaves, since it may be the next to fall silent.
    store.all - (lent > 0 ? 0 : store.lent) < room.capacity && all < room.capacity * LENDING_LIMIT - store.all;
  const fits = (job: Contender): boolean => {
    const use = useOf(job);
    if (granted(job) >= job.ready || !hasSlot(use)) return false;
    if (LOCAL_STAGES.includes(job.stage)) return true;
    const { pace, budget } = roomOf(job);
    if (pace.holdUntilMs > room.nowMs) return false;
    if (job.stage === STAGE.load && held(job) >= LOADS_PER_WORKER * room.workers) return false;
    if (!isDeleteStage(job.stage)) return use.reading + 1 <= pace.readWindow;
    return (
      use.deleting + 1 <= pace.writeWindow &&
      affords(budget, use.queuedKeys) &&
      affords(job.budget, (job.queuedDeletes + granted(job)) * requestKeys(job))
    );
  };

  const share = Math.ceil(room.capacity * LANE_SHARE);
  const laneHeld = (job: Contender): number => Math.min(share, store.lanes[job.lane]);
  const waits = laneWaits(contenders);
  // Under a budget no lane holds a slot for long, so shares alone would let one of them take every turn.
  const starvedMs = (job: Contender): number => {
    const waitedMs = waits.get(laneOf(job)) ?? 0;
    return useOf(job).lanes[job.lane] === 0 && waitedMs > STARVED_MS ? waitedMs : 0;
  };
  const urgency = (job: Contender): number => {
    if (!isLarge(job)) return Number(store.lanes[job.lane] === 0);
    return held(job) === 0 && (job.waitedMs > STARVED_MS || job.pending <= SMALL_JOB_KEYS) ? 2 : 0;
  };
  const order = (a: Contender, b: Contender): number =>
    laneHeld(a) - laneHeld(b) ||
    starvedMs(b) - starvedMs(a) ||
    urgency(b) - urgency(a) ||
    b.priority - a.priority ||
    useOf(a).lanes[a.lane] - useOf(b).lanes[b.lane] ||
    held(a) - held(b) ||
    (isLarge(a) && isLarge(b) ? b.waitedMs - a.waitedMs : a.number - b.number);

  for (let fitting = contenders.filter(fits); fitting.length > 0; fitting = fitting.filter(fits)) {
    const next = fitting.reduce((best, job) => (order(job, best) < 0 ? job : best));
    const deleting = Number(isDeleteStage(next.stage));
    const reading = Number(!deleting && !LOCAL_STAGES.includes(next.stage));
    grants.set(next.jobId, granted(next) + 1);
    count(next, { inFlight: 1, reading, deleting, queuedDeletes: deleting, overdue: 0 });
  }
  return grants;
}

const isLarge = (job: Contender): boolean => job.lane === 'large';
const laneOf = (job: Contender): string => `${job.lane}/${job.bucket}`;

/** How long each bucket's lane has had no turn. A small job is gone after its turn, so there the next one tells. */
function laneWaits(contenders: Contender[]): Map<string, number> {
  const waits = new Map<string, number>();
  for (const job of contenders.toSorted((a, b) => b.priority - a.priority || a.number - b.number)) {
    const known = waits.get(laneOf(job));
    if (known === undefined || (isLarge(job) && job.waitedMs < known)) waits.set(laneOf(job), job.waitedMs);
  }
  return waits;
}

type Counted = 'inFlight' | 'reading' | 'deleting' | 'queuedDeletes' | 'overdue';

function noUse(): Use {
  const lanes = { small: 0, unsized: 0, large: 0, finished: 0 };
  return { all: 0, reading: 0, deleting: 0, queuedKeys: 0, lent: 0, lanes };
}

function affords(budget: Budget | undefined, waitingKeys: number): boolean {
  return !budget || budget.bookedMs + (waitingKeys * 1000) / budget.keysPerSecond < BOOKING_HORIZON_MS;
}
