import type { Cause } from '../../../shared/jobs/outcome.ts';
import type { Signals } from '../../../shared/pacing/pace.ts';
import { type Entry, isBareKey } from '../../../shared/plan/entry.ts';
import { storeText, type Verdict, type Verdicts } from '../../../shared/records/finding.ts';
import { toSpans } from '../../../shared/records/spans.ts';
import type { StoreError } from '../../../shared/storage/error.ts';
import { quietHidesFailures } from '../../../shared/storage/rules.ts';
import type { Deletion, Failure, FailureKind } from '../../../shared/storage/types.ts';
import type { Halt, StoreContext } from '../context.ts';
import { isJobFault, isPassing, pauseFor } from '../faults.ts';
import { isVersioned } from '../versioning.ts';
import { DENIAL_SAMPLE, halve, type Part, type Progress, partOf, sampleDenied } from './parts.ts';
import { NOT_SENT, type Reply, type Result, type Round } from './send.ts';

export interface SentRound extends Round {
  /** What the part's `doubtSinceMs` becomes if this reply is not sure. */
  doubtSinceMs: number;
  /** The entries that a listing showed just before they were sent. */
  seen: Set<number>;
  /** Filled in with what the reply says of each entry. */
  verdicts: Verdicts;
}

/** What follows from a reply, besides its verdicts. */
export interface Judgement {
  /** What must be sent again, and whether it goes ahead of the batch's other parts. */
  parts: Part[];
  first?: boolean;
  signals?: Partial<Signals>;
  /** The store is throttling or failing, so the task backs off. */
  setback?: Failure;
  halt?: Halt;
  deniedAtResume?: number;
}

type Context = Pick<StoreContext<Progress>, 'store' | 'task' | 'config'>;
type KeyReply = Extract<Reply, { results: Result[] }>;

const STRIKES_BEFORE_SPLIT = 3;
const CAUSES: Partial<Record<FailureKind, Cause>> = {
  locked: 'locked',
  denied: 'denied',
  is_directory: 'is_directory',
  transient: 'store_error',
};

/** Decides what a reply means. Pure: it neither sends nor stores anything. */
export function judge(context: Context, round: SentRound, reply: Reply): Judgement {
  return 'error' in reply ? judgeRequest(round, reply.error) : judgeKeys(context, round, reply);
}

function judgeRequest(round: SentRound, error: StoreError): Judgement {
  const { positions } = round;
  const doubtSinceMs = mayHaveApplied(error) ? round.doubtSinceMs : round.part.doubtSinceMs;
  const part: Part = { ...round.part, at: toSpans(positions), doubtSinceMs };
  const verdict = pending(error, error.requestId, doubtSinceMs);
  for (const position of positions) round.verdicts.set(position, verdict);

  if (isJobFault(error)) return { parts: [part], halt: pauseFor(error) };
  if (isPassing(error)) {
    const strikes = (part.strikes ?? 0) + Number(error.kind === 'transient');
    const signals = { ...setbackSignals(error), timeoutKeys: error.kind === 'timeout' ? positions.length : undefined };
    return { parts: strikes >= STRIKES_BEFORE_SPLIT ? halve(part) : [{ ...part, strikes }], setback: error, signals };
  }
  // What is left is a refusal that one key can cause.
  if (error.kind === 'unsupported') return { parts: [{ ...part, alone: true }] };
  return { parts: error.kind === 'denied' && !part.denial ? sampleDenied(part) : halve(part), first: true };
}

function judgeKeys(context: Context, round: SentRound, reply: KeyReply): Judgement {
  const { part, positions, verdicts } = round;
  const denial = deniesAll(context, round, reply.results);
  if (denial) {
    for (const position of positions) verdicts.set(position, pending(denial, denial.requestId, part.doubtSinceMs));
    return {
      parts: partOf(part, positions),
      first: true,
      halt: pauseFor(denial),
      deniedAtResume: context.task.job.resumes,
    };
  }

  const judgement: Judgement = { parts: [] };
  const again = new Map<string, { like: Omit<Part, 'at'>; positions: number[] }>();
  const succeed = successes(round, reply.requestId);
  let accepted = 0;
  positions.forEach((position, index) => {
    const result = reply.results[index] as Result;
    const entry = round.entries[position] as Entry;
    if (result.status === 'deleted') {
      accepted++;
      verdicts.set(position, succeed(position, entry, result));
      return;
    }
    const { verdict, like } = judgeFailure(context, round, entry, result, reply);
    verdicts.set(position, verdict);
    if (!like) accepted++;
    else if (!again.get(JSON.stringify(like))?.positions.push(position)) {
      again.set(JSON.stringify(like), { like, positions: [position] });
    }
    if (result.status !== 'failed') return;
    if (isJobFault(result)) judgement.halt ??= pauseFor(result);
    if (isPassing(result) && !blamesKey(result, reply) && (judgement.setback?.code ?? NOT_SENT) === NOT_SENT) {
      judgement.setback = result;
    }
  });

  const slow = reply.elapsedMs > (context.store.timeoutSeconds * 1000) / 3;
  const answered = accepted > 0 ? { writes: 1, writesSlow: Number(slow), keysAccepted: accepted } : {};
  judgement.signals = { ...answered, ...(judgement.setback && setbackSignals(judgement.setback)) };
  judgement.parts = [...again.values()].flatMap((group) => partOf(group.like, group.positions));
  return judgement;
}

/** Returns the failure if a sample of a denied batch shows that the credentials, not some key, are at fault. */
function deniesAll({ task }: Context, { part }: SentRound, results: Result[]): (Failure & Result) | undefined {
  const denied = results.filter((result) => result.status === 'failed').filter((result) => result.kind === 'denied');
  if (part.denial !== 'sample' || denied.length < results.length) return undefined;
  if (task.job.succeeded === 0) return denied[0];
  // Other keys have gone, so this may be one forbidden folder. If the operator resumed regardless, let its keys fail.
  const insisted = (task.state?.deniedAtResume ?? task.job.resumes) < task.job.resumes;
  return insisted || results.length < DENIAL_SAMPLE ? undefined : denied[0];
}

/** Returns the function that words a success. Alike entries share one verdict, which keeps a full batch cheap. */
function successes(
  round: SentRound,
  batchRequestId?: string,
): (position: number, entry: Entry, result: Deletion & Result) => Verdict {
  const deleted: Verdict = { outcome: 'deleted', requestId: batchRequestId };
  const deletedSeen: Verdict = { ...deleted, existed: true };
  const versioned = isVersioned(round.versioning);
  return (position, entry, result) => {
    const plain = round.seen.has(position) ? deletedSeen : deleted;
    const verdict = result.requestId ? { ...plain, requestId: result.requestId } : plain;
    // On a versioned bucket the data stays, whether or not the reply mentions a marker.
    const marks = isBareKey(entry) && (versioned || result.deleteMarker);
    if (marks) return { ...verdict, outcome: 'marked', deleteMarker: true, markerId: result.deleteMarkerVersionId };
    if (!result.deleteMarker) return verdict;
    return { ...verdict, deleteMarker: true, markerId: result.deleteMarkerVersionId ?? entry.versionId };
  };
}

/** `like` is set when the entry goes again, and describes the part that it joins. */
function judgeFailure(
  { store, config }: Context,
  round: SentRound,
  entry: Entry,
  result: Exclude<Result, { status: 'deleted' }>,
  reply: KeyReply,
): { verdict: Verdict; like?: Omit<Part, 'at'> } {
  const { at: _, ...part } = round.part;
  const requestId = result.requestId ?? reply.requestId;
  if (result.status === 'unreported') {
    const doubtSinceMs = quietHidesFailures(store.provider) ? part.doubtSinceMs : round.doubtSinceMs;
    const omitted = { code: 'Unreported', message: 'The reply left this key out.' };
    return { verdict: pending(omitted, requestId, doubtSinceMs), like: { ...part, alone: true, doubtSinceMs } };
  }

  const doubtSinceMs = mayHaveApplied(result) ? round.doubtSinceMs : part.doubtSinceMs;
  const verdict = pending(result, requestId, doubtSinceMs);
  const tries = (part.tries ?? 0) + Number(blamesKey(result, reply));
  if (isJobFault(result) || (isPassing(result) && tries < config.worker.maxAttempts)) {
    return { verdict, like: { ...part, tries, doubtSinceMs } };
  }
  // In a batch, some stores give a locked version a bare AccessDenied. Alone, they say which it is.
  if (result.kind === 'denied' && entry.versionId !== undefined && !part.alone) {
    return { verdict, like: { ...part, alone: true, denial: 'rest' } };
  }
  if (result.kind === 'changed') return { verdict: { ...verdict, outcome: 'skipped', cause: 'changed' } };
  if (result.kind === 'not_found' && /^NoSuch(Key|Version)$/.test(result.code)) {
    return { verdict: { requestId, ...absence(round, entry) } };
  }
  return { verdict: { ...verdict, outcome: 'failed', cause: CAUSES[result.kind] ?? 'rejected' } };
}

/** The verdict on an entry that the store no longer has: our doing if an earlier request may have got through. */
export function absence({ part, versioning }: Round, entry: Entry): Verdict {
  const erases = entry.versionId !== undefined || !isVersioned(versioning);
  if (part.doubtSinceMs !== undefined && erases) return { outcome: 'deleted' };
  return { outcome: 'skipped', cause: 'not_found', existed: false };
}

function pending({ code, message }: Omit<Failure, 'kind'>, requestId?: string, doubtSinceMs?: number): Verdict {
  const cause = doubtSinceMs === undefined ? undefined : 'unconfirmed';
  return {
    outcome: 'pending',
    cause,
    code: storeText(code).slice(0, 100),
    message: storeText(message) || undefined,
    requestId,
  };
}

function blamesKey(failure: Failure, reply: KeyReply): boolean {
  return failure.kind === 'transient' && reply.storeIsUp;
}

function mayHaveApplied({ kind, code }: Failure): boolean {
  // A bare 503 can come from a proxy that gave up on a request which the store then carried out.
  if (kind === 'throttled') return !/SlowDown|Limit|TooMany|429/.test(code);
  if (kind === 'unreachable') return code !== NOT_SENT && code !== 'ECONNREFUSED' && code !== 'ENOTFOUND';
  // PathConflict says that another writer had the key, whose marker must not be taken for ours.
  return kind === 'timeout' || (kind === 'transient' && code !== 'PathConflict');
}

function setbackSignals({ kind, code, retryAfterMs }: Failure & { retryAfterMs?: number }): Partial<Signals> {
  return code === NOT_SENT ? {} : { [kind === 'throttled' ? 'writesThrottled' : 'failures']: 1, retryAfterMs };
}
