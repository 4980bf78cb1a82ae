import type { ComponentChildren } from 'preact';
import type { Client, GroupInput, Job, JobInput } from '../../../../shared/client/index.ts';
import { type Caller, hasRole } from '../../../../shared/jobs/roles.ts';
import { hasPendingErasure } from '../../../../shared/review/erasure.ts';
import { api } from '../../api/api.ts';
import type { Values } from '../../components/form.tsx';

interface Confirmation {
  label: string;
  text: string;
}

/** What the person gave in the dialog. */
interface Answer {
  reason: string | undefined;
  values: Values;
  /** The same for as long as the answer is. */
  idempotencyKey: string;
}

export interface Action {
  label: string;
  question: string;
  text: string;
  confirm: string;
  /** Resolves with the address of the page to go to, or with anything else to stay. */
  send: (answer: Answer) => Promise<unknown>;
  /** Fields of its own. */
  fields?: ComponentChildren;
  takesNoReason?: boolean;
  isMain?: boolean;
  /** What the action deletes, for a last look. */
  deletes?: ComponentChildren;
  /** There is no way back, so the person also types this. */
  asksFor?: Confirmation | false;
}

/** What a job and a group have in common, as far as acting on one goes. */
export interface Subject {
  kind: 'job' | 'group';
  id: string;
}

export function callsOn({ kind }: Subject): Client['jobs' | 'groups'] {
  return api[`${kind}s`];
}

export function jobPage({ id }: Job): string {
  return `#/jobs/${id}`;
}

export type Approvable = Pick<Job, 'createdBy' | 'needsSecondPerson' | 'approvalExpiresAt' | 'policy'> & {
  author?: string;
};

/** Why this token may not approve the plan, if it may not. The server decides; this only spares a refusal. */
export function approvalBar(
  { createdBy, author = createdBy, policy, needsSecondPerson }: Approvable,
  me: Caller,
): string | undefined {
  const askers = [createdBy, author];
  if (askers.includes(me.name) && needsSecondPerson) return 'You submitted it, so another approver must approve it.';
  if (hasRole(me, !policy && askers.every((name) => name === me.name) ? 'operator' : 'approver')) return undefined;
  return `Approving it needs the approver role, and your token has the ${me.role} role.`;
}

export function bucketName(text: string): Confirmation {
  return { label: 'Type the bucket’s name to confirm', text };
}

export function pause(subject: Subject): Action {
  const { kind } = subject;
  return {
    label: 'Pause…',
    question: `Pause this ${kind}?`,
    text: `Batches in flight still land. Nothing more is sent until someone resumes the ${kind}.`,
    confirm: `Pause ${kind}`,
    send: ({ reason }) => callsOn(subject).pause(subject.id, { reason }),
  };
}

export function cancel(subject: Subject, startedAt: string | null): Action {
  return {
    label: 'Cancel…',
    question: `Cancel this ${subject.kind}?`,
    text: `It stops for good. ${startedAt ? 'Batches in flight still land, and what is deleted stays deleted.' : 'It has deleted nothing so far.'}`,
    confirm: `Cancel ${subject.kind}`,
    send: ({ reason }) => callsOn(subject).cancel(subject.id, { reason }),
  };
}

export function purge(subject: Subject): Action {
  return {
    label: 'Purge records…',
    question: `Purge this ${subject.kind}’s records?`,
    text: 'Its keys, its report and the review of its plan go for good, so nothing can be retried or restored from it. Its summary, history and certificate stay. No object is touched.',
    confirm: 'Purge records',
    send: ({ reason }) => callsOn(subject).purge(subject.id, { reason }),
    asksFor: { label: 'Type “purge” to confirm', text: 'purge' },
  };
}

/** A pending erasure needs the records. */
export function canPurge(job: Pick<Job, 'finishedAt' | 'purgedAt' | 'erasure'>): boolean {
  return job.finishedAt !== null && job.purgedAt === null && !hasPendingErasure(job);
}

export function planAgain(request: JobInput | GroupInput): Action {
  const kind = 'jobs' in request ? 'group' : 'job';
  return {
    label: 'Plan for approval…',
    question: `Plan this ${kind} for approval?`,
    text: `A new ${kind} with the same request is planned afresh. It deletes nothing until it is approved.`,
    confirm: 'Create plan',
    async send({ reason = request.reason, idempotencyKey }) {
      const again = { ...request, reason, dryRun: false, approval: 'manual' } as const;
      const { id } = await ('jobs' in again
        ? api.groups.submit(again, { idempotencyKey })
        : api.jobs.submit(again, { idempotencyKey }));
      return `#/${kind}s/${id}`;
    },
    isMain: true,
  };
}
