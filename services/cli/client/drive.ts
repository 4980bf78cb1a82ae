import type { Job } from '../../../shared/jobs/job.ts';
import { isAtRest, isFinal, isWorking } from '../../../shared/jobs/state.ts';
import { CommandError, EXIT, exitCodeOf, usageError } from '../exit.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { pendingText } from '../views/plan.ts';
import type { Connection } from './connection.ts';
import { follow } from './follow.ts';
import { showJob, showPlan } from './show.ts';

const DRAIN_SECONDS = 30;

export interface Driving {
  /** What to do with a plan that waits for approval. */
  consent: 'ask' | 'given' | 'leave';
  detach?: boolean;
  /** The plan needs no showing, unless it comes to wait for approval. */
  planIsKnown?: boolean;
}

export function requireConsent(terminal: Terminal, yes: boolean | undefined, stdinIsTaken = false): void {
  if (yes || terminal.canAsk(stdinIsTaken)) return;
  throw usageError('There is no terminal on which to ask. Add --yes to go ahead without being asked.');
}

export function deleteQuestion(job: Job): string {
  return `Delete ${pendingText(job)} from ${job.bucket}?`;
}

/** Sees a job that this command set going through to its end, prints it and returns the exit code. */
export async function drive(terminal: Terminal, connection: Connection, from: Job, driving: Driving): Promise<number> {
  try {
    const job = await advance(terminal, connection, from, driving);
    // The worker ends with this command, so it signs the certificate now. Failing that, the next one does.
    if (connection.isLocal && job.finishedAt)
      await connection.api.get(`/v1/jobs/${job.id}/certificate`).catch(() => undefined);
    await showJob(terminal, connection, job);
    if (driving.detach && isWorking(job.state)) return EXIT.ok;
    return terminal.interrupt.aborted && job.state === 'cancelled' ? EXIT.interrupted : exitCodeOf(job);
  } catch (error) {
    if (terminal.interrupt.aborted) return halt(terminal, connection, from.id);
    if (!connection.isLocal) terminal.note(`Job ${from.id} stays on the server. See: bucketsweep status ${from.id}`);
    throw error;
  }
}

async function advance(terminal: Terminal, connection: Connection, from: Job, driving: Driving): Promise<Job> {
  const { api } = connection;
  const goOn = (job: Job, onChange?: (seen: Job) => Promise<void>): Promise<Job> | Job => {
    terminal.interrupt.throwIfAborted();
    const owesApproval = driving.consent !== 'leave' && job.request.approval === 'manual' && !job.approvedBy;
    return driving.detach && !owesApproval ? job : follow(terminal, connection, job, onChange);
  };
  let planIsKnown = driving.planIsKnown ?? false;
  const job = await goOn(from, async (seen) => {
    if (planIsKnown || seen.state !== 'running') return;
    planIsKnown = true;
    await showPlan(terminal, connection, seen);
  });
  if (job.state !== 'awaiting_approval' || driving.consent === 'leave') return job;
  if (job.needsSecondPerson) {
    if (connection.isLocal)
      terminal.warn('The plan is over the store’s requireApprovalOver. Only a server knows a second person.');
    return job;
  }

  await showPlan(terminal, connection, job);
  const agreed = driving.consent === 'given' || (await terminal.confirm(deleteQuestion(job)));
  if (!agreed) return api.act(job.id, 'cancel', { reason: 'The plan was declined.' });
  terminal.interrupt.throwIfAborted();
  return goOn(await api.act(job.id, 'approve', { planDigest: job.planDigest }));
}

/** Whoever interrupts a deletion wants it to stop, wherever it runs. */
async function halt(terminal: Terminal, connection: Connection, id: string): Promise<number> {
  const { api } = connection;
  terminal.note('', 'Pausing, and waiting for the deletes in flight. Interrupt again to leave at once.');
  let job = await api.act(id, 'pause', { reason: 'The command was interrupted.' }).catch((error: Error) => {
    if (error instanceof CommandError && error.code === 'invalid_state') return api.job(id);
    throw new CommandError('not_paused', `Job ${id} could not be paused, and may still be deleting. ${error.message}`);
  });
  if (!isAtRest(job)) job = await api.job(id, DRAIN_SECONDS);
  await showJob(terminal, connection, job);
  return isFinal(job.state) ? exitCodeOf(job) : EXIT.interrupted;
}
