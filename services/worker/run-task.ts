import { isUnavailable, rootCause } from '../../db/connection/database.ts';
import { haltJob, updateJob } from '../../db/ledger/jobs.ts';
import { advanceTask, LeaseLost } from '../../db/work/tasks.ts';
import { Problem } from '../../shared/jobs/problem.ts';
import { backoffMs } from '../../shared/pacing/backoff.ts';
import { isDeleteStage, STAGE } from '../../shared/plan/stage.ts';
import { allowsBucket } from '../../shared/selection/scope.ts';
import { StoreError } from '../../shared/storage/error.ts';
import { certify } from './certify.ts';
import { Halt, Interrupted, type StoreContext, type TaskContext } from './context.ts';
import { deleteRound } from './delete/round.ts';
import { isPassing, pauseFor, pauseForOutage, readSetback } from './faults.ts';
import { finish } from './finish.ts';
import { listRange } from './plan/list.ts';
import { load } from './plan/load.ts';
import { merge } from './plan/merge.ts';
import { seal } from './plan/seal.ts';
import { select } from './plan/select.ts';
import { start } from './plan/start.ts';
import { takeCensus } from './verify/census.ts';
import { verifyBatch } from './verify/verify-batch.ts';

const INTERNAL_TRIES = 5;

/** Runs one leased task and leaves it done or handed back. It throws only if Postgres cannot be told. */
export async function runTask(context: TaskContext): Promise<void> {
  try {
    // The stage that a task was stored under says which shape its state has.
    await route(context as TaskContext<never>);
  } catch (error) {
    if (!(error instanceof LeaseLost)) await recover(context, error);
  }
}

async function route(context: TaskContext<never>): Promise<void> {
  const { stage, batchSeq } = context.task;
  if (stage === STAGE.certify) return certify(context);
  if (stage === STAGE.deleted || stage === STAGE.verified) return finish(context);
  const atStore = await withStore(context);
  if (isDeleteStage(stage)) return deleteRound(atStore);
  switch (stage) {
    case STAGE.start:
      return start(atStore);
    case STAGE.list:
      return listRange(atStore);
    case STAGE.load:
      return load(atStore);
    case STAGE.merge:
      return merge(atStore);
    case STAGE.select:
      return select(atStore);
    case STAGE.seal:
      return seal(atStore);
    case STAGE.verify:
      return batchSeq === null ? takeCensus(atStore) : verifyBatch(atStore);
    default:
      throw new Error(`This release does not know stage ${stage}.`);
  }
}

/** The configuration can change under a job, so its limits are checked before every task. */
async function withStore<State>(context: TaskContext<State>): Promise<StoreContext<State>> {
  const { job, stage } = context.task;
  const { bucket } = job.request;
  const store = context.stores.get(job.request.store);
  const pause = (code: string, detail: string): Halt => new Halt('paused', { code, detail });
  if (!store) {
    throw pause(
      'unknown_store',
      `A worker has no store named ${job.request.store}. Configure it, then resume the job.`,
    );
  }
  if (!allowsBucket(store, bucket)) {
    throw pause(
      'bucket_not_allowed',
      `Store ${store.name} no longer allows bucket ${bucket}. Allow it and resume, or cancel.`,
    );
  }
  if (store.location !== job.location) {
    if (stage !== STAGE.start && job.location !== '') {
      const detail = `The job began at ${job.location}, but store ${store.name} now points to ${store.location}.`;
      throw pause('store_changed', `${detail} Resume the job only if that is the same bucket.`);
    }
    await updateJob(context.db, job.id, { location: store.location });
  }
  return { ...context, store, bucket };
}

async function recover(context: TaskContext, error: unknown): Promise<void> {
  const { db, task, hold, config, log } = context;
  const retry = { task: 'release', setback: true, delayMs: backoffMs(task.setbacks + 1) } as const;
  if (error instanceof Halt) return halt(context, error);
  if (error instanceof Problem) return halt(context, new Halt('failed', { code: error.code, detail: error.message }));
  if (error instanceof Interrupted || hold.interrupt.aborted || isUnavailable(error)) {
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
