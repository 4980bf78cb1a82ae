import { isDeleteStage, STAGE } from '../plan/stage.ts';
import { MAX_BATCH_KEYS } from '../storage/types.ts';
import type { Pace } from './pace.ts';

/** A job with work in its current stage. */
export interface Contender {
  jobId: string;
  bucket: string;
  stage: number;
  priority: number;
  /** Tasks that could start now. */
  ready: number;
  /** Tasks in the queue or with a worker; `queued` counts the first kind. */
  inFlight: number;
  queued: number;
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
}

export interface StoreRoom {
  capacity: number;
  workers: number;
  buckets: Map<string, BucketRoom>;
  nowMs: number;
}

const SMALL_JOB_KEYS = 5000;
const STARVED_MS = 5000;
/** Work is released this far ahead of its budget, so that no worker sits on it for long. */
const BOOKING_HORIZON_MS = 400;
/** Each load holds a whole sorted run in memory. */
const LOADS_PER_WORKER = 2;
const LOCAL_STAGES: number[] = [STAGE.merge, STAGE.seal, STAGE.deleted, STAGE.verified, STAGE.certify];

/** Shares one store's free slots among its jobs, and returns how many tasks each may start. */
export function allocate(contenders: Contender[], room: StoreRoom): Map<string, number> {
  const grants = new Map<string, number>();
  const granted = (job: Contender): number => grants.get(job.jobId) ?? 0;
  const held = (job: Contender): number => job.inFlight + granted(job);

  const lanes = new Map<string, { inFlight: number; waitingKeys: number }>();
  const laneOf = (job: Contender): { inFlight: number; waitingKeys: number } => {
    const name = `${job.bucket}/${LOCAL_STAGES.includes(job.stage) ? 'local' : isDeleteStage(job.stage)}`;
    const lane = lanes.get(name) ?? { inFlight: 0, waitingKeys: 0 };
    lanes.set(name, lane);
    return lane;
  };
  const requestKeys = (job: Contender): number => Math.min(job.batchSize, job.pending || MAX_BATCH_KEYS);
  for (const job of contenders) {
    laneOf(job).inFlight += job.inFlight;
    laneOf(job).waitingKeys += job.queued * requestKeys(job);
  }

  const fits = (job: Contender): boolean => {
    if (granted(job) >= job.ready) return false;
    if (LOCAL_STAGES.includes(job.stage)) return true;
    const { pace, budget } = room.buckets.get(job.bucket) as BucketRoom;
    if (pace.holdUntilMs > room.nowMs) return false;
    if (job.stage === STAGE.load && held(job) >= LOADS_PER_WORKER * room.workers) return false;
    if (!isDeleteStage(job.stage)) return laneOf(job).inFlight + 1 <= pace.readWindow;
    return (
      laneOf(job).inFlight + 1 <= pace.writeWindow &&
      affords(budget, laneOf(job).waitingKeys) &&
      affords(job.budget, (job.queued + granted(job)) * requestKeys(job))
    );
  };
  // A job that is nearly done, or has had no turn for a while, goes ahead of any priority.
  const urgent = (job: Contender): number =>
    Number(held(job) === 0 && (job.waitedMs > STARVED_MS || job.pending <= SMALL_JOB_KEYS));
  const order = (a: Contender, b: Contender): number =>
    urgent(b) - urgent(a) || b.priority - a.priority || held(a) - held(b) || b.waitedMs - a.waitedMs;

  let free = room.capacity - contenders.reduce((sum, job) => sum + job.inFlight, 0);
  for (; free > 0; free--) {
    const next = contenders.filter(fits).sort(order)[0];
    if (!next) break;
    grants.set(next.jobId, granted(next) + 1);
    laneOf(next).inFlight++;
    laneOf(next).waitingKeys += requestKeys(next);
  }
  return grants;
}

function affords(budget: Budget | undefined, waitingKeys: number): boolean {
  return !budget || budget.bookedMs + (waitingKeys * 1000) / budget.keysPerSecond < BOOKING_HORIZON_MS;
}
