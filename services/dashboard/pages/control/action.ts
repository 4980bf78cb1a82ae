import type { ComponentChildren } from 'preact';
import type { Job } from '../../../../shared/jobs/job.ts';
import { type Caller, hasRole } from '../../../../shared/jobs/roles.ts';
import { isFinal } from '../../../../shared/jobs/state.ts';
import type { Values } from '../../components/form.tsx';

interface Confirmation {
  label: string;
  text: string;
}

export interface Action {
  label: string;
  question: string;
  text: string;
  confirm: string;
  path: string;
  body?: object;
  /** Fields of its own, and what they add to the body. `read` throws if they are half filled in. */
  form?: { fields: ComponentChildren; read: (values: Values) => object };
  /** The page to go to afterwards, if it is not that of the job or group in the reply. */
  leadsTo?: (reply: unknown) => string | undefined;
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

export function pathOf({ kind, id }: Subject): string {
  return `v1/${kind}s/${id}`;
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
    path: `${pathOf(subject)}/pause`,
  };
}

export function cancel(subject: Subject, startedAt: string | null): Action {
  return {
    label: 'Cancel…',
    question: `Cancel this ${subject.kind}?`,
    text: `It stops for good. ${startedAt ? 'Batches in flight still land, and what is deleted stays deleted.' : 'It has deleted nothing so far.'}`,
    confirm: `Cancel ${subject.kind}`,
    path: `${pathOf(subject)}/cancel`,
  };
}

export function purge(subject: Subject): Action {
  return {
    label: 'Purge records…',
    question: `Purge this ${subject.kind}’s records?`,
    text: 'Its keys, its report and the review of its plan go for good, so nothing can be retried or restored from it. Its summary, history and certificate stay. No object is touched.',
    confirm: 'Purge records',
    path: `${pathOf(subject)}/purge`,
    asksFor: { label: 'Type “purge” to confirm', text: 'purge' },
  };
}

/** A pending erasure needs the records. */
export function canPurge({ finishedAt, purgedAt, erasure }: Pick<Job, 'finishedAt' | 'purgedAt' | 'erasure'>): boolean {
  return finishedAt !== null && purgedAt === null && (!erasure || isFinal(erasure.state));
}

export function planAgain(kind: Subject['kind'], request: object): Action {
  return {
    label: 'Plan for approval…',
    question: `Plan this ${kind} for approval?`,
    text: `A new ${kind} with the same request is planned afresh. It deletes nothing until it is approved.`,
    confirm: 'Create plan',
    path: `v1/${kind}s`,
    body: { ...request, dryRun: false, approval: 'manual' },
    isMain: true,
  };
}
