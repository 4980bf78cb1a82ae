import { lockJob, moveJob } from '../../db/ledger/jobs.ts';
import { addVerifyTasks } from '../../db/ledger/plan.ts';
import { addTasks, commitStep } from '../../db/work/tasks.ts';
import { isWorking } from '../../shared/jobs/state.ts';
import { STAGE } from '../../shared/plan/stage.ts';
import { Interrupted, type TaskContext } from './context.ts';

/** Runs when every delete, or every verification, is settled. */
export async function finish({ db, task, log }: TaskContext): Promise<void> {
  await commitStep(db, task, { task: 'done' }, async (tx) => {
    const job = await lockJob(tx, task.job.id);
    if (!isWorking(job.state)) throw new Interrupted();
    const pending = job.planned - job.deleted - job.marked - job.failed - job.skipped;
    if (pending !== 0) throw new Error(`The job has no work left, but ${pending} entries have no outcome.`);

    if (job.request.verify && task.stage === STAGE.deleted) {
      await addVerifyTasks(tx, job.id);
      const census = job.request.source.type === 'prefix' ? [{ stage: STAGE.verify }] : [];
      await addTasks(tx, job.id, [...census, { stage: STAGE.verified }]);
      return moveJob(tx, job.id, 'verifying', { action: 'verifying' });
    }
    const state = job.failed > 0 ? 'completed_with_failures' : 'completed';
    await moveJob(tx, job.id, state, { action: state });
    log.info({ jobId: job.id, state, planned: job.planned, failed: job.failed }, 'job finished');
  });
}
