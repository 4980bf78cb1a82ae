import { isUnavailable, rootCause } from '../../db/connection/database.ts';
import { haltJob } from '../../db/ledger/states.ts';
import { advanceTask, LeaseLost, type Task } from '../../db/work/tasks.ts';
import { isPassing, pauseFor, pauseForOutage, readSetback } from '../../shared/deletion/faults.ts';
import { Halt } from '../../shared/jobs/halt.ts';
import { Problem } from '../../shared/jobs/problem.ts';
import { backoffMs } from '../../shared/pacing/backoff.ts';
import { isDeleteStage, STAGE } from '../../shared/plan/stage.ts';
import { StoreError } from '../../shared/storage/error.ts';
import { certify } from './certify.ts';
import { Interrupted, type TaskContext } from './context.ts';
import { asChosen } from './delete/chooser.ts';
import { deleteRound } from './delete/round.ts';
import { finish } from './finish.ts';
import { readReferencesAgain } from './keep/read-again.ts';
import { readKeepList } from './keep/read-list.ts';
import { load } from './plan/load.ts';
import { merge } from './plan/merge.ts';
import { listStretch, storePrefixes } from './plan/prefixes.ts';
import { seal } from './plan/seal.ts';
import { select } from './plan/select.ts';
import { sift } from './plan/sift.ts';
import { start } from './plan/start.ts';
import { listRangeOrWhole } from './plan/whole-listing.ts';
import { verifyBatch } from './verify/verify-batch.ts';
import { waitOut } from './wait-out.ts';
import { withStore } from './with-store.ts';

const INTERNAL_TRIES = 5;

/**
 * Runs one leased task and leaves it done or handed back, or returns the task that it has become under the same lease.
 * It throws only if Postgres cannot be told.
 */
export async function runTask(given: TaskContext): Promise<Task | undefined> {
  // The stage that a task was stored under says which shape its state has.
  const context = given as TaskContext<never>;
  const { stage } = context.task;
  try {
    if (stage === STAGE.deleted || stage === STAGE.verified) return await finish(context);
    await route(context);
  } catch (error) {
    if (!(error instanceof LeaseLost)) await recover(context, error);
  }
  return undefined;
}

async function route(context: TaskContext<never>): Promise<void> {
  const { stage, batch } = context.task;
  if (stage === STAGE.certify) return certify(context);
  const atStore = await withStore(context);
  if (batch && isDeleteStage(stage)) return deleteRound({ ...atStore, batch });
  const has = (field: string): boolean => field in (context.task.state ?? {});
  switch (stage) {
    case STAGE.start:
      return has('prefixesFrom') ? storePrefixes(atStore) : start(atStore);
    case STAGE.list:
      if (has('keepList')) return readKeepList(atStore);
      return has('first') ? listStretch(atStore) : listRangeOrWhole(atStore);
    case STAGE.load:
      return load(atStore);
    case STAGE.merge:
      return merge(atStore);
    case STAGE.select:
      return has('passes') ? sift(atStore) : select(atStore);
    case STAGE.seal:
      return seal(atStore);
    case STAGE.references:
      return readReferencesAgain(await asChosen(atStore));
    case STAGE.verify:
      return verifyBatch(atStore);
    default:
      throw new Error(`This release does not know stage ${stage}.`);
  }
}

async function recover(context: TaskContext, error: unknown): Promise<void> {
  const { db, task, hold, config, log } = context;
  const retry = { task: 'release', setback: true, delayMs: backoffMs(task.setbacks + 1) } as const;
  if (error instanceof Halt) return halt(context, error);
  if (error instanceof Problem) return halt(context, new Halt('failed', { code: error.code, detail: error.message }));
  if (error instanceof Interrupted || hold.interrupt.aborted) {
    await advanceTask(db, task, { task: 'release' });
  } else if (isUnavailable(error)) {
    await waitOut(context, error, hold.interrupt).catch(() => undefined);
    await advanceTask(db, task, { task: 'release' });
  } else if (error instanceof StoreError) {
    if (!isPassing(error)) return halt(context, pauseFor(error));
    log.debug({ jobId: task.job.id, code: error.code }, 'a read from the store will be tried again');
    const failingMs = await advanceTask(db, task, retry, readSetback(error));
    if (failingMs > config.worker.outageSeconds * 1000) await halt(context, pauseForOutage(error, failingMs));
  } else {
    log.error({ jobId: task.job.id, stage: task.stage, err: rootCause(error) }, 'a task failed');
    await advanceTask(db, task, retry);
    const detail = 'A worker keeps failing on this job. See its log, then resume the job.';
    if (task.setbacks + 1 >= INTERNAL_TRIES)
      await halt(context, new Halt('paused', { code: 'internal_error', detail }));
  }
}

async function halt({ db, task, log }: TaskContext, { state, error }: Halt): Promise<void> {
  if (await haltJob(db, task, state, error)) {
    log.warn({ jobId: task.job.id, code: error.code, storeCode: error.storeCode }, `job ${state}`);
  }
}
