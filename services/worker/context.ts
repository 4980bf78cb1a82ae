import type { KeyObject } from 'node:crypto';
import type { Logger } from 'pino';
import type { Database } from '../../db/connection/database.ts';
import type { Guarded } from '../../db/sorting/pieces.ts';
import { commitStep, type Task, type TaskBatch } from '../../db/work/tasks.ts';
import type { Config } from '../../shared/config/schema.ts';
import type { Store, Stores } from '../../shared/config/stores.ts';
import type { Rules } from '../../shared/deletion/guards.ts';
import type { Reader } from '../../shared/deletion/scan.ts';
import type { FaultRegister } from '../../shared/faults/register.ts';
import type { Hold } from './leases.ts';
import type { VersioningCache } from './versioning-cache.ts';

export interface WorkerContext {
  db: Database;
  config: Config;
  stores: Stores;
  signingKey: KeyObject;
  versioning: VersioningCache;
  log: Logger;
  faults: FaultRegister;
  /** Tells this worker's dispatcher that there are new tasks. */
  wake(): void;
}

export interface TaskContext<State = unknown> extends WorkerContext {
  task: Task<State>;
  hold: Hold;
}

export interface StoreContext<State = unknown> extends TaskContext<State> {
  store: Store;
  bucket: string;
  rules: Rules;
  reader: Reader;
  /** False once the configuration has been reloaded, so that `store` and `rules` may allow too much. */
  isCurrent(): boolean;
}

export interface BatchContext<State = unknown> extends StoreContext<State> {
  batch: TaskBatch;
}

/** A task that could go on gives up its slot after this long, so that other jobs get a turn. */
export const TURN_MS = 2000;

/** The job stopped or the worker is stopping. The task goes back as it was last committed. */
export class Interrupted extends Error {
  override readonly name = 'Interrupted';
}

/** A job that never stopped can still have queued, or planned, for longer than this. */
const FRESH_MS = 10 * 60_000;

/** Whether what chose the plan's entries, and leaves no trace in a listing, is old enough to be asked again. */
export function hasWaited({ task: { job }, store }: StoreContext): boolean {
  return job.hasWaited || store.client.nowMs() - job.guards.plannedFromMs > FRESH_MS;
}

export function guardedBy({ db, task, hold }: TaskContext): Guarded {
  return (work) => {
    hold.interrupt.throwIfAborted();
    return commitStep(db, task, { task: 'continue', state: undefined }, work);
  };
}
