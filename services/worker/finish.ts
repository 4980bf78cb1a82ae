import type { Db } from '../../db/connection/database.ts';
import { type CompletedJob, type Completion, checkSettled, completeJob } from '../../db/ledger/complete.ts';
import { addWarnings, countCauses, lockJob } from '../../db/ledger/jobs.ts';
import { countLeftovers, readLeftovers } from '../../db/ledger/leftovers.ts';
import { readFamily } from '../../db/ledger/linked.ts';
import { pendingOf } from '../../db/ledger/pending.ts';
import { addOriginVerifyTasks, addVerifyTasks } from '../../db/ledger/plan.ts';
import { moveJob } from '../../db/ledger/states.ts';
import { addTasks, commitStep, type Task } from '../../db/work/tasks.ts';
import type { Closing } from '../../shared/deletion/closing-look.ts';
import { erasesNamedKeys, restores } from '../../shared/deletion/guards.ts';
import { EARLIER_PURGED, leftBehindWarnings, stillHiddenWarnings } from '../../shared/deletion/warnings.ts';
import { sparedButHidden } from '../../shared/jobs/later.ts';
import { isWorking } from '../../shared/jobs/state.ts';
import { STAGE } from '../../shared/plan/stage.ts';
import { isSifted, listsPrefixes } from '../../shared/selection/scope.ts';
import { Interrupted, type TaskContext } from './context.ts';
import { closingLook } from './verify/closing-look.ts';
import { withStore } from './with-store.ts';

/**
 * Runs when every delete, or every verification, is settled. A prefix job then takes its closing look. If that ends
 * the job, the task has become the one that certifies it, and is returned.
 */
export async function finish(context: TaskContext<Closing>): Promise<Task | undefined> {
  const { db } = context;
  const { job, stage } = context.task;
  const isVerified = stage === STAGE.verified;
  if (!isVerified && (job.request.verify || restores(job))) return startVerifying(context);

  const looksAround = listsPrefixes(job.origin) || (isVerified && erasesNamedKeys(job));
  if (!looksAround) return complete(context);
  if (job.originId !== job.id && (await readFamily(db, job.originId)).some(({ purgedAt }) => purgedAt)) {
    await addWarnings(db, job.id, [EARLIER_PURGED]);
    return complete(context);
  }
  if (!listsPrefixes(job.origin)) return complete(context, { isCounted: true });

  const closing = await closingLook(await withStore(context));
  if (closing === 'later') return undefined;
  if (closing === 'refused') return complete(context);
  // The store shows what it said was deleted, so every record has to be checked.
  if (closing.end === 'disputed') return startVerifying(context);
  return complete(context, {
    remaining: closing.remaining,
    isCounted: closing.end === 'whole' && !isSifted(job.origin),
  });
}

interface Looked extends Pick<Completion, 'remaining'> {
  /** The job looked everywhere that it could have left something behind. */
  isCounted?: boolean;
}

async function startVerifying({ db, task }: TaskContext): Promise<undefined> {
  const { id, originId } = task.job;
  await commitStep(db, task, { task: 'done' }, async (tx) => {
    const job = await lockJob(tx, id);
    if (!isWorking(job.state)) throw new Interrupted();
    checkSettled(pendingOf(job));
    await addVerifyTasks(tx, id, restores(task.job) || erasesNamedKeys(task.job));
    // A retry answers for every key of the list, and only the first job's batches have them all.
    if (erasesNamedKeys(task.job) && originId !== id) await addOriginVerifyTasks(tx, id, originId);
    await addTasks(tx, id, [{ stage: STAGE.verified }]);
    await moveJob(tx, id, 'verifying', { action: 'verifying' });
  });
}

async function complete({ db, task, log }: TaskContext, { remaining, isCounted }: Looked = {}): Promise<Task> {
  const { id, request, origin } = task.job;
  const hasLooked = task.stage === STAGE.verified || listsPrefixes(origin);
  const leftovers = hasLooked ? await countLeftovers(db, id) : 0;
  const hidden = restores(task.job) ? await countCauses(db, id, 'hidden') : [];
  // A key that was not visible before the job is as the job found it.
  const isUndone = hidden.every(({ cause }) => cause === 'hidden_before' || cause === 'no_version_left');
  const leftBehind = leftovers || (isCounted ? 0 : null);

  const end = async (tx: Db): Promise<CompletedJob> => {
    const closed = await completeJob(tx, task, { fellShort: leftovers > 0 || !isUndone, remaining, leftBehind });
    if (!closed) throw new Interrupted();
    if (leftovers > 0) {
      const { summary, examples } = leftBehindWarnings(leftovers, (await readLeftovers(tx, id).next()).value ?? []);
      await addWarnings(tx, id, [summary]);
      await addWarnings(tx, id, [examples], true);
    }
    await addWarnings(tx, id, stillHiddenWarnings(hidden));
    if (origin.source.type === 'erasure')
      await addWarnings(tx, id, sparedButHidden(origin.source.jobId, await countCauses(tx, id, 'skipped')));
    return closed;
  };
  const writesMore = leftovers > 0 || 'jobId' in request.source || request.eraseAfter !== undefined;
  const { state, planned, failed } = await (writesMore ? db.transaction(end) : end(db));
  log.info({ jobId: id, state, planned, failed, leftBehind: leftovers }, 'job finished');
  return { ...task, stage: STAGE.certify, state: null, setbacks: 0, handsOver: false };
}
