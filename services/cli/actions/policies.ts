import { hasCode } from '../../../shared/client/error.ts';
import type { Client } from '../../../shared/client/index.ts';
import type { Policy } from '../../../shared/jobs/policy.ts';
import { deletesOnlyOnApproval } from '../../../shared/policies/approval.ts';
import type { ConnectFlags, Connection } from '../client/connection.ts';
import { drive, requireConsent } from '../client/drive.ts';
import { follow } from '../client/follow.ts';
import { showJob, showPlan } from '../client/show.ts';
import { find, kindOf, type Subject } from '../client/subject.ts';
import { requireServer, withConnection } from '../connect.ts';
import { CommandError, EXIT, exitCodeOf, usageError } from '../exit.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { policyLines, policyListLines } from '../views/policies.ts';

export interface PolicyFlags extends ConnectFlags {
  dryRun?: boolean;
  yes?: boolean;
  reason?: string;
}

export function list(terminal: Terminal, flags: PolicyFlags): Promise<number> {
  return onServer(terminal, flags, async ({ api }) => {
    const items = await api.policies.list(terminal.reading).all();
    terminal.result({ items }, policyListLines(items));
    return EXIT.ok;
  });
}

export function show(terminal: Terminal, name: string, flags: PolicyFlags): Promise<number> {
  return onServer(terminal, flags, async ({ api }) =>
    showPolicy(terminal, await api.policies.get(name, terminal.reading)),
  );
}

export function pause(terminal: Terminal, name: string, flags: PolicyFlags): Promise<number> {
  return change(terminal, name, flags, 'pause');
}

export function resume(terminal: Terminal, name: string, flags: PolicyFlags): Promise<number> {
  return change(terminal, name, flags, 'resume');
}

function change(terminal: Terminal, name: string, flags: PolicyFlags, action: 'pause' | 'resume'): Promise<number> {
  return onServer(terminal, flags, async ({ api }) => {
    const policy = await api.policies[action](name, { reason: flags.reason }).catch(async (error) => {
      if (!hasCode(error, 'invalid_state')) throw error;
      // One that is already as asked is no error, as with a job.
      const now = await api.policies.get(name, terminal.reading);
      if (now.state !== (action === 'pause' ? 'paused' : 'active')) throw error;
      return now;
    });
    return showPolicy(terminal, policy);
  });
}

export function run(terminal: Terminal, name: string, flags: PolicyFlags): Promise<number> {
  const asks = !(flags.yes || flags.dryRun);
  if (asks && flags.detach) throw usageError('--detach cannot wait to ask. Add --yes or --dry-run.');
  return onServer(terminal, flags, async (connection) => {
    const { api } = connection;
    if (asks) requireConsent(terminal, false);
    const policy = await api.policies.get(name, terminal.reading);
    const open = policy.unfinished?.groupId ?? policy.unfinished?.jobId;
    if (open && !flags.dryRun)
      throw new CommandError('invalid_state', `The policy’s last run has not ended. See: bucketsweep status ${open}`);
    if (asks && !deletesOnlyOnApproval(policy)) {
      const trial = await follow(terminal, connection, await start(terminal, api, name, true));
      if (trial.state !== 'planned') {
        await showJob(terminal, connection, trial);
        return exitCodeOf(trial);
      }
      await agreeTo(terminal, connection, policy, trial);
    }
    const subject = await start(terminal, api, name, flags.dryRun ?? false);
    if (!flags.detach) terminal.note(`Submitted ${kindOf(subject)} ${subject.id}`);
    // --yes is no approval of a plan that the policy's own rules hold back.
    return drive(terminal, connection, subject, { consent: asks ? 'ask' : 'leave', detach: flags.detach });
  });
}

async function agreeTo(terminal: Terminal, connection: Connection, policy: Policy, trial: Subject): Promise<void> {
  const question = await showPlan(terminal, connection, trial);
  terminal.note('That was a dry run. The real run plans afresh, and takes what the policy selects by then.');
  const agreed = await terminal.confirm(question);
  terminal.interrupt.throwIfAborted();
  if (!agreed) throw new CommandError('declined', 'Declined. Nothing was deleted.');
  const { digest } = await connection.api.policies.get(policy.name, terminal.reading);
  if (digest !== trial.policy?.digest)
    throw new CommandError(
      'policy_changed',
      'The policy has changed since that plan. Nothing was deleted. Run it again.',
    );
}

async function start(terminal: Terminal, api: Client, name: string, dryRun: boolean): Promise<Subject> {
  terminal.interrupt.throwIfAborted();
  const { jobId, groupId, error } = await api.policies.run(name, { dryRun });
  const id = groupId ?? jobId;
  if (id !== null) return find(api, id, terminal.reading);
  throw new CommandError(error?.code ?? 'error', error?.detail ?? 'The policy submitted nothing.');
}

function showPolicy(terminal: Terminal, policy: Policy): number {
  terminal.result(policy, policyLines(policy));
  return EXIT.ok;
}

function onServer(
  terminal: Terminal,
  flags: PolicyFlags,
  work: (connection: Connection) => Promise<number>,
): Promise<number> {
  requireServer(terminal, 'Policies need a server to keep their schedules.');
  return withConnection(terminal, flags, { type: 'read' }, work);
}
