import type { Job } from '../../../shared/jobs/job.ts';
import { isAtRest } from '../../../shared/jobs/state.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { progressView } from '../views/progress.ts';
import type { Connection } from './connection.ts';

/** Shows a job's progress until it stops or needs a person. An interrupt rejects, and leaves the job as it is. */
export async function follow(
  terminal: Terminal,
  { api, hasWorker }: Pick<Connection, 'api' | 'hasWorker'>,
  from: Job,
  onChange?: (job: Job) => Promise<void>,
): Promise<Job> {
  const show = progressView(terminal);
  let job = from;
  while (!isAtRest(job) && hasWorker()) {
    await onChange?.(job);
    show(job);
    terminal.interrupt.throwIfAborted();
    job = await api.job(job.id, terminal.liveColumns ? 0.2 : 1);
  }
  terminal.live('');
  return job;
}
