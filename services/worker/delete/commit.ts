import { isUnavailable } from '../../../db/connection/database.ts';
import { addWarnings } from '../../../db/ledger/jobs.ts';
import { type JobTotals, type Settlement, settle } from '../../../db/ledger/outcomes.ts';
import { LeaseLost, type Next } from '../../../db/work/tasks.ts';
import { pauseForOutage } from '../../../shared/deletion/faults.ts';
import type { RoundEnd } from '../../../shared/deletion/round-end.ts';
import { Halt } from '../../../shared/jobs/halt.ts';
import { backoffMs } from '../../../shared/pacing/backoff.ts';
import { toFindings } from '../../../shared/records/finding.ts';
import { settledCount, type Tally } from '../../../shared/records/tally.ts';
import type { BatchContext } from '../context.ts';
import { waitOut } from '../wait-out.ts';
import { warnOfLateMarkers } from './late-markers.ts';

const FAILURE_SHARE_AFTER = 1000;
const SETTLE_TRIES = 120;

/** Commits a round, and then stops the job if the round gave cause. */
export async function commit(context: BatchContext, end: RoundEnd): Promise<void> {
  const { task, batch, config } = context;
  const { results, tally, signals, setback, progress } = end;
  const settlement = { seq: batch.seq, step: progress.step, findings: toFindings(results), tally, signals };
  const totals = await settleWhenReachable(context, end, { ...settlement, next: nextOf(end, task.setbacks) }).catch(
    async (error: unknown) => {
      if (error instanceof LeaseLost) await warnOfLateMarkers(context, results);
      throw error;
    },
  );

  if (end.halt) throw end.halt;
  if (setback && totals.failingMs > config.worker.outageSeconds * 1000) throw pauseForOutage(setback, totals.failingMs);
  checkFailureShare(tally, totals);
}

function nextOf({ progress, tally, setback, waitMs }: RoundEnd, setbacksBefore: number): Next {
  const [part] = progress.parts;
  if (!part) return { task: 'done' };
  const setbacks = settledCount(tally) > 0 ? 1 : setbacksBefore + 1;
  const failures = Math.max(setback ? setbacks : 0, part.tries ?? 0);
  return {
    task: 'release',
    state: progress,
    setback: setback !== undefined,
    delayMs: waitMs ?? (failures && backoffMs(failures)),
  };
}

/** A reply is worth holding on to while Postgres restarts. Repeating the statement is safe: the fence admits one. */
async function settleWhenReachable(
  context: BatchContext,
  { warnings }: RoundEnd,
  settlement: Settlement,
): Promise<JobTotals> {
  const { db, task, hold } = context;
  for (let tries = 1; ; tries++) {
    try {
      await addWarnings(db, task.job.id, warnings);
      return await settle(db, task, settlement);
    } catch (error) {
      if (!isUnavailable(error) || tries >= SETTLE_TRIES) throw error;
      await waitOut(context, error, hold.abandon);
    }
  }
}

function checkFailureShare({ causes }: Tally, { failed, succeeded, pending }: JobTotals): void {
  const worst = causes.filter((cause) => cause.outcome === 'failed').sort((a, b) => b.count - a.count)[0];
  if (!worst || pending === 0 || failed + succeeded < FAILURE_SHARE_AFTER || failed <= succeeded) return;
  const share = `${failed} of ${failed + succeeded} keys failed, lately as ${worst.cause} (${worst.code}).`;
  const detail = `${share} Mend the cause and resume the job; afterwards, retry it for the keys that failed.`;
  throw new Halt('paused', { code: 'too_many_failures', storeCode: worst.code, detail });
}
