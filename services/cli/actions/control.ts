import { countToRetry, mayHaveMarkers } from '../../../shared/jobs/linked.ts';
import { hasPendingErasure } from '../../../shared/review/erasure.ts';
import type { ConnectFlags, Need } from '../client/connection.ts';
import { DRAIN_SECONDS, drive, requireConsent } from '../client/drive.ts';
import { showJob, showPlan } from '../client/show.ts';
import { find, isGroup, kindOf, oneJob, routesOf, type Subject } from '../client/subject.ts';
import { withConnection } from '../connect.ts';
import { CommandError, EXIT } from '../exit.ts';
import { chooseRestored, type RestoreFlags } from '../request/restore.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { countOf } from '../views/format.ts';
import { sourceText } from '../views/plan.ts';
import { restoreQuestion, retryQuestion } from '../views/question.ts';

export interface ControlFlags extends ConnectFlags, RestoreFlags {
  reason?: string;
  yes?: boolean;
  planDigest?: string;
}

export function approve(terminal: Terminal, id: string, flags: ControlFlags): Promise<number> {
  requireConsent(terminal, flags.yes);
  return withConnection(terminal, flags, { type: 'continue', id }, async (connection) => {
    const { api } = connection;
    const subject = await find(api, id, terminal.reading);
    if (subject.state !== 'awaiting_approval') {
      const why = subject.error?.detail ?? `Only a ${kindOf(subject)} that awaits approval can be approved.`;
      throw new CommandError('invalid_state', `The ${kindOf(subject)} is ${subject.state}. ${why}`);
    }
    if (!isGroup(subject) && subject.groupId) {
      const remedy = `Review that with: bucketsweep approve ${subject.groupId}`;
      throw new CommandError('invalid_state', `The job is approved with its group. ${remedy}`);
    }
    await agree(terminal, flags, await showPlan(terminal, connection, subject));
    const approved = await routesOf(api, subject).approve(id, {
      planDigest: flags.planDigest ?? subject.planDigest ?? undefined,
      reason: flags.reason,
    });
    return drive(terminal, connection, approved, { consent: 'leave', detach: flags.detach, planIsKnown: true });
  });
}

export function resume(terminal: Terminal, id: string, flags: ControlFlags): Promise<number> {
  const consent = flags.yes ? 'given' : terminal.canAsk() ? 'ask' : 'leave';
  return withConnection(terminal, flags, { type: 'continue', id }, async (connection) => {
    const { api } = connection;
    const paused = await find(api, id, terminal.reading);
    if (paused.state === 'awaiting_approval') {
      const remedy = `Review it with: bucketsweep approve ${id}`;
      throw new CommandError('invalid_state', `The ${kindOf(paused)} awaits approval. ${remedy}`);
    }
    terminal.interrupt.throwIfAborted();
    const subject = await routesOf(api, paused).resume(id, { reason: flags.reason });
    const planIsKnown = subject.planDigest !== null;
    return drive(terminal, connection, subject, { consent, detach: flags.detach, planIsKnown });
  });
}

export function pause(terminal: Terminal, jobId: string, flags: ControlFlags): Promise<number> {
  return stopJob(terminal, jobId, flags, 'pause', { type: 'read' });
}

export function cancel(terminal: Terminal, jobId: string, flags: ControlFlags): Promise<number> {
  return stopJob(terminal, jobId, flags, 'cancel', { type: 'settle' });
}

function stopJob(
  terminal: Terminal,
  id: string,
  flags: ControlFlags,
  action: 'pause' | 'cancel',
  need: Need,
): Promise<number> {
  return withConnection(terminal, flags, need, async (connection) => {
    const { api } = connection;
    let job = await find(api, id, terminal.reading);
    const routes = routesOf(api, job);
    // A job that is already as asked is no error: pausing twice must be as good as pausing once.
    if (job.state !== (action === 'pause' ? 'paused' : 'cancelled')) {
      pointToErasures(job, action);
      job = await routes[action](id, { reason: flags.reason });
    }
    if (job.inFlight > 0 && connection.hasWorker())
      job = await routes.get(id, { wait: DRAIN_SECONDS, ...terminal.reading });
    await showJob(terminal, connection, job);
    return EXIT.ok;
  });
}

/** Whoever stops a job that has ended most likely means its erasure, and must not think that there is none. */
function pointToErasures(subject: Subject, action: string): void {
  const pending = (isGroup(subject) ? subject.jobs : [subject]).filter(hasPendingErasure);
  if (!subject.finishedAt || pending.length === 0) return;
  const remedy = isGroup(subject)
    ? `See each with: bucketsweep status ${subject.id}`
    : `To stop that: bucketsweep ${action} ${subject.erasure?.id}. To bring the objects back: bucketsweep restore ${subject.id}`;
  throw new CommandError(
    'invalid_state',
    `The ${kindOf(subject)} has ended, but an erasure is still to come. ${remedy}`,
  );
}

export function retry(terminal: Terminal, jobId: string, flags: ControlFlags): Promise<number> {
  return startLinked(terminal, jobId, flags, 'retry');
}

export function restore(terminal: Terminal, jobId: string, flags: ControlFlags): Promise<number> {
  return startLinked(terminal, jobId, flags, 'restore');
}

function startLinked(
  terminal: Terminal,
  jobId: string,
  flags: ControlFlags,
  action: 'retry' | 'restore',
): Promise<number> {
  const part = action === 'restore' ? chooseRestored(flags) : {};
  requireConsent(terminal, flags.yes);
  return withConnection(terminal, flags, { type: 'continue', id: jobId }, async (connection) => {
    const { api } = connection;
    const parent = oneJob(await find(api, jobId, terminal.reading), action);
    // The server would refuse an unfinished job, but it could finish before the request arrives, with nobody asked.
    if (!parent.finishedAt)
      throw new CommandError('invalid_state', `The job is ${parent.state}. Let it finish, or cancel it, first.`);
    // A retry inherits manual approval, and is then asked about when its own plan is shown.
    if (action === 'retry' && parent.request.approval === 'auto' && countToRetry(parent) > 0) {
      await agree(terminal, flags, retryQuestion(parent));
    }
    if (action === 'restore' && mayHaveMarkers(parent)) await agree(terminal, flags, restoreQuestion(parent, part));
    terminal.interrupt.throwIfAborted();
    const job = await api.jobs[action](jobId, { ...part, reason: flags.reason });
    if (!flags.detach) terminal.note(`Submitted job ${job.id}`);
    return drive(terminal, connection, job, {
      consent: flags.yes ? 'given' : 'ask',
      detach: flags.detach,
      planIsKnown: true,
    });
  });
}

export function purge(terminal: Terminal, jobId: string, flags: ControlFlags): Promise<number> {
  requireConsent(terminal, flags.yes);
  return withConnection(terminal, flags, { type: 'settle' }, async (connection) => {
    const job = await find(connection.api, jobId, terminal.reading);
    const whose = isGroup(job) ? `the group’s ${countOf(job.jobCount, 'job')}` : sourceText(job);
    const records = `${countOf(job.counts.planned, 'record')} of ${whose}`;
    await agree(terminal, flags, `Remove the ${records}? Its report, retry and restore go with them, for good.`);
    await showJob(terminal, connection, await routesOf(connection.api, job).purge(jobId, { reason: flags.reason }));
    return EXIT.ok;
  });
}

async function agree(terminal: Terminal, { yes }: ControlFlags, question: string): Promise<void> {
  const agreed = yes || (await terminal.confirm(question));
  terminal.interrupt.throwIfAborted();
  if (!agreed) throw new CommandError('declined', 'Declined. Nothing was changed.');
}
