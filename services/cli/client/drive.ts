import { hasCode } from '../../../shared/client/error.ts';
import { isAtRest, isFinal, isWorking } from '../../../shared/jobs/state.ts';
import { asCommandError, CommandError, EXIT, exitCodeOf, usageError } from '../exit.ts';
import type { Terminal } from '../terminal/terminal.ts';
import type { Connection } from './connection.ts';
import { follow } from './follow.ts';
import { showJob, showPlan } from './show.ts';
import { isGroup, routesOf, type Subject, titleOf } from './subject.ts';

/** How long a command that stops a job waits for its deletes in flight. */
export const DRAIN_SECONDS = 30;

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

/** Sees a job or a group that this command set going through to its end, prints it and returns the exit code. */
export async function drive(
  terminal: Terminal,
  connection: Connection,
  from: Subject,
  driving: Driving,
): Promise<number> {
  try {
    const subject = await advance(terminal, connection, from, driving);
    // The worker ends with this command, so it signs the certificate now. Failing that, the next one does.
    if (connection.isLocal && subject.finishedAt)
      await routesOf(connection.api, subject)
        .certificate(subject.id, terminal.reading)
        .catch(() => undefined);
    await showJob(terminal, connection, subject);
    if (driving.detach && isWorking(subject.state)) return EXIT.ok;
    return terminal.interrupt.aborted && subject.state === 'cancelled' ? EXIT.interrupted : exitCodeOf(subject);
  } catch (error) {
    if (terminal.interrupt.aborted) return halt(terminal, connection, from);
    if (!connection.isLocal) terminal.note(`${titleOf(from)} stays on the server. See: bucketsweep status ${from.id}`);
    throw error;
  }
}

async function advance(terminal: Terminal, connection: Connection, from: Subject, driving: Driving): Promise<Subject> {
  const routes = routesOf(connection.api, from);
  const goOn = (subject: Subject, onChange?: (seen: Subject) => Promise<void>): Promise<Subject> | Subject => {
    terminal.interrupt.throwIfAborted();
    const { approval } = isGroup(subject) ? subject : subject.request;
    const hasDuty = driving.consent !== 'leave' && approval === 'manual';
    return driving.detach && !(hasDuty && !subject.approvedBy)
      ? subject
      : follow(terminal, connection, subject, onChange);
  };
  let planIsKnown = driving.planIsKnown ?? false;
  const subject = await goOn(from, async (seen) => {
    if (planIsKnown || seen.state !== 'running') return;
    planIsKnown = true;
    await showPlan(terminal, connection, seen);
  });

  if (subject.state !== 'awaiting_approval' || driving.consent === 'leave') return subject;
  if (subject.needsSecondPerson) {
    if (connection.isLocal)
      terminal.warn('The plan is over the store’s requireApprovalOver. Only a server knows a second person.');
    return subject;
  }

  const question = await showPlan(terminal, connection, subject);
  const agreed = driving.consent === 'given' || (await terminal.confirm(question));
  if (!agreed) return routes.cancel(subject.id, { reason: 'The plan was declined.' });
  terminal.interrupt.throwIfAborted();
  return goOn(await routes.approve(subject.id, { planDigest: subject.planDigest ?? undefined }));
}

/** Whoever interrupts a deletion wants it to stop, wherever it runs. */
async function halt(terminal: Terminal, connection: Connection, from: Subject): Promise<number> {
  const routes = routesOf(connection.api, from);
  terminal.note('', 'Pausing, and waiting for the deletes in flight. Interrupt again to leave at once.');
  let subject = await routes.pause(from.id, { reason: 'The command was interrupted.' }).catch((error: Error) => {
    if (hasCode(error, 'invalid_state')) return routes.get(from.id);
    const detail = `${titleOf(from)} could not be paused, and may still be deleting. ${asCommandError(error).message}`;
    throw new CommandError('not_paused', detail);
  });
  if (!isAtRest(subject)) subject = await routes.get(from.id, { wait: DRAIN_SECONDS });
  await showJob(terminal, connection, subject);
  return isFinal(subject.state) ? exitCodeOf(subject) : EXIT.interrupted;
}
