import type { KeyObject } from 'node:crypto';
import type { Logger } from 'pino';
import type { Database } from '../../db/connection/database.ts';
import type { Guarded } from '../../db/sorting/pieces.ts';
import { commitStep, type Task } from '../../db/work/tasks.ts';
import type { Config } from '../../shared/config/schema.ts';
import type { Store, Stores } from '../../shared/config/stores.ts';
import type { JobError } from '../../shared/jobs/job.ts';
import type { Hold } from './leases.ts';
import type { VersioningCache } from './versioning.ts';

export interface WorkerContext {
  db: Database;
  config: Config;
  stores: Stores;
  signingKey: KeyObject;
  versioning: VersioningCache;
  log: Logger;
}

export interface TaskContext<State = unknown> extends WorkerContext {
  task: Task<State>;
  hold: Hold;
}

export interface StoreContext<State = unknown> extends TaskContext<State> {
  store: Store;
  bucket: string;
}

/** A task that could go on gives up its slot after this long, so that other jobs get a turn. */
export const TURN_MS = 2000;

/** Thrown by a task to stop its whole job. */
export class Halt extends Error {
  override readonly name = 'Halt';
  readonly state: 'paused' | 'failed';
  readonly error: JobError;

  constructor(state: 'paused' | 'failed', error: JobError) {
    super(error.detail);
    this.state = state;
    this.error = error;
  }
}

/** The job stopped or the worker is stopping. The task goes back as it was last committed. */
export class Interrupted extends Error {
  override readonly name = 'Interrupted';
}

export function guardedBy({ db, task, hold }: TaskContext): Guarded {
  return (work) => {
    hold.interrupt.throwIfAborted();
    return commitStep(db, task, { task: 'continue', state: undefined }, work);
  };
}
