import type { Halt } from '../jobs/halt.ts';
import type { Cause } from '../jobs/outcome.ts';
import type { Signals } from '../pacing/pace.ts';
import { isBareKey } from '../plan/entry.ts';
import { type Result, type Results, storeText } from '../records/finding.ts';
import type { StoreError } from '../storage/error.ts';
import { CREDENTIALS_LATE } from '../storage/error.ts';
import type { Deletion, Failure, FailureKind, TargetResult } from '../storage/types.ts';
import { absence } from './checks.ts';
import { isJobFault, isPassing, pauseFor } from './faults.ts';
import { isVersioned, type Rules } from './guards.ts';
import { markedBy } from './lost-reply.ts';
import { DENIAL_SAMPLE, groupParts, halve, type Part, type Placed, partOf, sampleDenied, spansOf } from './progress.ts';
import type { Attempt } from './work.ts';

/** What the store said of one entry. A single delete has a request id of its own. */
export type Answer = TargetResult & { requestId?: string; retryAfterMs?: number };

/** `storeIsUp` is false when single requests failed and the store would not answer a read either. */
type Answers = { answers: Answer[]; requestId?: string; storeIsUp: boolean; wasSlow: boolean };
export type Reply = { error: StoreError } | Answers;

/** What follows from a reply. */
export interface Reading {
  results: Results;
  /** What must be sent again, and whether it goes ahead of the batch's other parts. */
  again: Part[];
  first?: boolean;
  signals?: Partial<Signals>;
  /** The store is throttling or failing, so the task backs off. */
  setback?: Failure;
  halt?: Halt;
  deniedAtResume?: number;
}

/** What reading has to know besides the job's rules. */
export interface Circumstances {
  maxAttempts: number;
  /** The store reports a failure by leaving the key out of its reply. */
  omitsFailures: boolean;
  /** The job's counts of entries that have gone, and of resumes. */
  succeeded: number;
  resumes: number;
}

export const NOT_SENT = 'NotSent';
export const NO_MARKER_NAMED = {
  code: 'NoMarkerNamed',
  message: 'The reply named no marker, so the key will be looked at.',
};
const STRIKES_BEFORE_SPLIT = 3;
const CAUSES: Partial<Record<FailureKind, Cause>> = {
  locked: 'locked',
  denied: 'denied',
  is_directory: 'is_directory',
  transient: 'store_error',
};

export function read(rules: Rules & Circumstances, attempt: Attempt, reply: Reply): Reading {
  if ('error' in reply) return readError(attempt, reply.error);
  const denial = deniesAll(rules, attempt, reply.answers);
  if (!denial) return readAnswers(rules, attempt, reply);
  const results = allAlike(attempt.entries, pending(denial, denial.requestId, attempt.part.sentAtMs));
  const again = partOf(attempt.part, attempt.entries);
  return { results, again, first: true, halt: pauseFor(denial), deniedAtResume: rules.resumes };
}

function readError(attempt: Attempt, error: StoreError): Reading {
  const { entries } = attempt;
  const sentAtMs = mayHaveApplied(error) ? attempt.sentAtMs : attempt.part.sentAtMs;
  const part: Part = { ...attempt.part, at: spansOf(entries), sentAtMs };
  const results = allAlike(entries, pending(error, error.requestId, sentAtMs));

  if (isJobFault(error)) return { results, again: [part], halt: pauseFor(error) };
  if (isPassing(error)) {
    const strikes = (part.strikes ?? 0) + Number(error.kind === 'transient');
    const signals = { ...setbackSignals(error), timeoutKeys: error.kind === 'timeout' ? entries.length : undefined };
    const again = strikes >= STRIKES_BEFORE_SPLIT ? halve(part) : [{ ...part, strikes }];
    return { results, again, setback: error, signals };
  }
  // What is left is a refusal that one key can cause.
  if (error.kind === 'unsupported') return { results, again: [{ ...part, alone: true }] };
  const again = error.kind === 'denied' && !part.denial ? sampleDenied(part, entries) : halve(part);
  return { results, again, first: true };
}

function readAnswers(rules: Rules & Circumstances, attempt: Attempt, reply: Answers): Reading {
  const results: Results = new Map();
  const again: [Placed, Omit<Part, 'at'>][] = [];
  const succeed = successes(attempt, reply.requestId);
  let accepted = 0;
  for (const [index, entry] of attempt.entries.entries()) {
    const answer = reply.answers[index] ?? { status: 'unreported' };
    if (answer.status === 'deleted') {
      accepted++;
      if (wasHiddenAlready(attempt, entry, answer)) {
        results.set(entry.position, { outcome: 'marked', requestId: answer.requestId ?? reply.requestId });
      } else if (needsLook(rules, attempt, entry, answer)) {
        results.set(entry.position, pending(NO_MARKER_NAMED, answer.requestId ?? reply.requestId, attempt.sentAtMs));
        again.push([entry, { sentAtMs: attempt.sentAtMs, wasAnswered: true }]);
      } else results.set(entry.position, succeed(entry, answer));
      continue;
    }
    const { result, like } = readFailure(rules, attempt, entry, answer, reply);
    results.set(entry.position, result);
    if (like) again.push([entry, like]);
    else accepted++;
  }

  const failures = reply.answers.filter((answer) => answer.status === 'failed');
  const fault = failures.find(isJobFault);
  const setbacks = failures.filter((failure) => isPassing(failure) && !blamesKey(failure, reply));
  const setback = setbacks.find(({ code }) => code !== NOT_SENT) ?? setbacks[0];
  const answered = accepted > 0 ? { writes: 1, writesSlow: Number(reply.wasSlow), keysAccepted: accepted } : {};
  const signals = { ...answered, ...(setback && setbackSignals(setback)) };
  return { results, again: groupParts(again), signals, setback, halt: fault && pauseFor(fault) };
}

/**
 * A look would take a recent marker of someone else's for ours, and a restore would then uncover the object. It is
 * needed all the same after a request of ours that may have hidden the key.
 */
function wasHiddenAlready({ part, versioning }: Attempt, entry: Placed, { madeNoMarker = false }: Deletion): boolean {
  return madeNoMarker && isBareKey(entry) && versioning === 'enabled' && part.sentAtMs === undefined;
}

/** Swift and Garage name no marker, and some stores make none while suspended, or for a key that versioning leaves out. */
function needsLook({ request }: Rules, { versioning }: Attempt, entry: Placed, answer: Deletion): boolean {
  const expectsId = versioning === 'partial' || (isVersioned(versioning) && request.responseMode !== 'quiet');
  return expectsId && isBareKey(entry) && answer.deleteMarkerVersionId === undefined;
}

/** Returns the failure if a sample of a denied batch shows that the credentials, not some key, are at fault. */
function deniesAll(job: Circumstances, { part, rest }: Attempt, answers: Answer[]): (Failure & Answer) | undefined {
  if (part.denial !== 'sample') return undefined;
  const denied = answers.filter((answer) => answer.status === 'failed').filter((answer) => answer.kind === 'denied');
  if (denied.length < answers.length) return undefined;
  if (job.succeeded === 0) return denied[0];
  // Other keys have gone, so this may be one forbidden folder. If the operator resumed regardless, let its keys fail.
  const insisted = (rest.deniedAtResume ?? job.resumes) < job.resumes;
  return insisted || answers.length < DENIAL_SAMPLE ? undefined : denied[0];
}

/** Returns the function that words a success. Alike entries share one result, which keeps a full batch cheap. */
function successes(attempt: Attempt, batchRequestId?: string): (entry: Placed, answer: Deletion & Answer) => Result {
  const { versioning, onlyHidden } = attempt;
  const deleted: Result = { outcome: 'deleted', requestId: batchRequestId };
  const deletedSeen: Result = { ...deleted, existed: true };
  return (entry, { requestId, deleteMarker, deleteMarkerVersionId }) => {
    const plain = entry.existed ? deletedSeen : deleted;
    const result = requestId ? { ...plain, requestId } : plain;
    // On a versioned bucket a marker is made, whether or not the reply mentions it.
    if (isBareKey(entry) && (isVersioned(versioning) || deleteMarker)) {
      const markerId = deleteMarkerVersionId ?? (versioning === 'suspended' ? 'null' : undefined);
      return { ...result, ...markedBy(markerId, onlyHidden.has(entry.position)) };
    }
    return deleteMarker ? { ...result, deleteMarker, markerId: deleteMarkerVersionId ?? entry.versionId } : result;
  };
}

/** `like` is set when the entry goes again, and describes the part that it joins. */
function readFailure(
  rules: Rules & Circumstances,
  attempt: Attempt,
  entry: Placed,
  answer: Exclude<Answer, { status: 'deleted' }>,
  reply: Answers,
): { result: Result; like?: Omit<Part, 'at'> } {
  const { at: _, ...part } = attempt.part;
  const requestId = answer.requestId ?? reply.requestId;
  if (answer.status === 'unreported') {
    const sentAtMs = rules.omitsFailures ? part.sentAtMs : attempt.sentAtMs;
    const omitted = { code: 'Unreported', message: 'The reply left this key out.' };
    return { result: pending(omitted, requestId, sentAtMs), like: { ...part, alone: true, sentAtMs } };
  }

  const sentAtMs = mayHaveApplied(answer) ? attempt.sentAtMs : part.sentAtMs;
  const result = pending(answer, requestId, sentAtMs);
  const tries = (part.tries ?? 0) + Number(blamesKey(answer, reply));
  if (isJobFault(answer) || (isPassing(answer) && tries < rules.maxAttempts)) {
    return { result, like: { ...part, tries, sentAtMs } };
  }
  // In a batch, some stores give a locked version a bare AccessDenied. Alone, they say which it is.
  if (answer.kind === 'denied' && entry.versionId !== undefined && !part.alone) {
    return { result, like: { ...part, alone: true, denial: 'rest' } };
  }
  if (answer.kind === 'changed') return { result: { ...result, outcome: 'skipped', cause: 'changed' } };
  if (answer.kind === 'not_found' && /^NoSuch(Key|Version)$/.test(answer.code)) {
    return { result: { requestId, ...absence(rules, attempt, entry) } };
  }
  return { result: { ...result, outcome: 'failed', cause: CAUSES[answer.kind] ?? 'rejected' } };
}

function allAlike(entries: Placed[], result: Result): Results {
  return new Map(entries.map(({ position }) => [position, result]));
}

function pending({ code, message }: Omit<Failure, 'kind'>, requestId?: string, sentAtMs?: number): Result {
  return {
    outcome: 'pending',
    cause: sentAtMs === undefined ? undefined : 'unconfirmed',
    code: storeText(code).slice(0, 100),
    message: storeText(message) || undefined,
    requestId,
  };
}

function blamesKey(failure: Failure, reply: Answers): boolean {
  return failure.kind === 'transient' && reply.storeIsUp;
}

function mayHaveApplied({ kind, code }: Failure): boolean {
  // A bare 503 can come from a proxy that gave up on a request which the store then carried out.
  if (kind === 'throttled') return !/SlowDown|Limit|TooMany|429/.test(code);
  if (kind === 'unreachable') return ![NOT_SENT, CREDENTIALS_LATE, 'ECONNREFUSED', 'ENOTFOUND'].includes(code);
  // PathConflict says that another writer had the key, whose marker must not be taken for ours.
  return kind === 'timeout' || (kind === 'transient' && code !== 'PathConflict');
}

function setbackSignals({ kind, code, retryAfterMs }: Failure & { retryAfterMs?: number }): Partial<Signals> {
  return code === NOT_SENT ? {} : { [kind === 'throttled' ? 'writesThrottled' : 'failures']: 1, retryAfterMs };
}
