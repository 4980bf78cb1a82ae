import { setTimeout as sleep } from 'node:timers/promises';
import { isUnavailable } from '../../../db/connection/database.ts';
import { recordAttempt, type Settlement, type Standing, settle } from '../../../db/ledger/outcomes.ts';
import { LeaseLost } from '../../../db/work/tasks.ts';
import { backoffMs } from '../../../shared/pacing/backoff.ts';
import { decodeEntries, type Entry } from '../../../shared/plan/entry.ts';
import { toFindings, type Verdicts } from '../../../shared/records/finding.ts';
import { fromSpans, toSpans } from '../../../shared/records/spans.ts';
import { count, emptyTally, settledCount } from '../../../shared/records/tally.ts';
import { turnstile } from '../../../shared/storage/turnstile.ts';
import { Halt, Interrupted, type StoreContext } from '../context.ts';
import { pauseForOutage } from '../faults.ts';
import { requestLimit, waitForBudget } from './budget.ts';
import { currentVersioning, lookFirst } from './checks.ts';
import { type Judgement, judge } from './judge.ts';
import { warnOfLateMarkers } from './late-markers.ts';
import { firstProgress, type Part, type Progress, partOf } from './parts.ts';
import { send } from './send.ts';

const FAILURE_SHARE_AFTER = 1000;
const SETTLE_TRIES = 120;

/**
 * One round of a batch: look, record the attempt, send, settle. Whatever the round leaves unsettled stays in the
 * task, which goes back to the dispatcher, so retries and splits hold no worker while they wait.
 */
export async function deleteRound(context: StoreContext<Progress>): Promise<void> {
  const { db, task, store, hold } = context;
  await turnstile();
  const entries = decodeEntries(task.entries as string);
  const progress = task.state ?? firstProgress(entries, (entry) => needsOwnRequest(context, entry));
  const [part, ...later] = progress.parts as [Part, ...Part[]];
  const positions = fromSpans(part.at);
  const waiting = [...partOf(part, positions.splice(requestLimit(context, part, entries))), ...later];
  const step = progress.step + 1;

  await waitForBudget(context, positions.length);
  const versioning = await currentVersioning(context, entries);
  const { verdicts, seen } = await lookFirst(context, { entries, positions, part, versioning });
  const sending = positions.filter((position) => !verdicts.has(position));

  let judgement: Judgement = { parts: [] };
  if (sending.length > 0) {
    hold.interrupt.throwIfAborted();
    // Should this worker die now, its successor finds these entries in doubt.
    const doubtSinceMs = part.doubtSinceMs ?? Date.now() + store.client.clockOffsetMs();
    const parts = [
      ...partOf({ ...part, doubtSinceMs }, sending),
      ...partOf(
        part,
        [...verdicts.keys()].sort((a, b) => a - b),
      ),
    ];
    const recordedMs = performance.now();
    const state = { ...progress, step, parts: [...parts, ...waiting] };
    if (!(await recordAttempt(db, task, { step, sent: toSpans(sending), state }))) throw new Interrupted();
    hold.renewed(recordedMs);

    const round = { entries, positions: sending, part, versioning };
    judgement = judge(context, { ...round, doubtSinceMs, seen, verdicts }, await send(context, round));
  }
  await commit(context, entries, verdicts, judgement, { ...progress, step, parts: waiting });
}

function needsOwnRequest({ store }: StoreContext, entry: Entry): boolean {
  return store.singleDeletes || entry.uploadId !== undefined || !store.client.canBatch(entry.key);
}

async function commit(
  context: StoreContext,
  entries: Entry[],
  verdicts: Verdicts,
  judgement: Judgement,
  progress: Progress,
): Promise<void> {
  const { task, config } = context;
  const tally = emptyTally();
  for (const [position, verdict] of verdicts) count(tally, entries[position] as Entry, verdict);
  const parts = judgement.first ? [...judgement.parts, ...progress.parts] : [...progress.parts, ...judgement.parts];
  const state = { ...progress, parts, deniedAtResume: judgement.deniedAtResume ?? progress.deniedAtResume };
  const setback = judgement.setback !== undefined;
  const failures = Math.max(setback ? (settledCount(tally) > 0 ? 1 : task.setbacks + 1) : 0, parts[0]?.tries ?? 0);

  const standing = await settleWhenReachable(context, {
    seq: task.batchSeq as number,
    step: progress.step,
    findings: toFindings(verdicts),
    tally,
    signals: judgement.signals,
    next:
      parts.length === 0
        ? { task: 'done' }
        : { task: 'release', state, setback, delayMs: failures && backoffMs(failures) },
  }).catch(async (error: unknown) => {
    if (error instanceof LeaseLost) await warnOfLateMarkers(context, verdicts);
    throw error;
  });

  if (judgement.halt) throw judgement.halt;
  if (judgement.setback && standing.failingMs > config.worker.outageSeconds * 1000) {
    throw pauseForOutage(judgement.setback, standing.failingMs);
  }
  const { failed, succeeded, pending } = standing;
  const worst = tally.causes.filter((cause) => cause.outcome === 'failed').sort((a, b) => b.count - a.count)[0];
  if (worst && pending > 0 && failed + succeeded >= FAILURE_SHARE_AFTER && failed > succeeded) {
    const share = `${failed} of ${failed + succeeded} keys failed, lately as ${worst.cause} (${worst.code}).`;
    const detail = `${share} Mend the cause and resume the job; afterwards, retry it for the keys that failed.`;
    throw new Halt('paused', { code: 'too_many_failures', storeCode: worst.code, detail });
  }
}

/** A reply is worth holding on to while Postgres restarts. Repeating the statement is safe: the fence admits one. */
async function settleWhenReachable({ db, task, hold }: StoreContext, settlement: Settlement): Promise<Standing> {
  for (let tries = 1; ; tries++) {
    try {
      return await settle(db, task, settlement);
    } catch (error) {
      if (!isUnavailable(error) || tries >= SETTLE_TRIES) throw error;
      await sleep(500, undefined, { signal: hold.abandon });
    }
  }
}
