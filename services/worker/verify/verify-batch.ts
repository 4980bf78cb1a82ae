import pMap from 'p-map';
import { settle } from '../../../db/ledger/outcomes.ts';
import { readBatches } from '../../../db/ledger/records.ts';
import { advanceTask } from '../../../db/work/tasks.ts';
import type { Entry } from '../../../shared/plan/entry.ts';
import { toFindings, type Verdict, type Verdicts } from '../../../shared/records/finding.ts';
import { type BatchLedger, toRecords } from '../../../shared/records/record.ts';
import { fromSpans, type Spans, toSpans } from '../../../shared/records/spans.ts';
import { count, emptyTally } from '../../../shared/records/tally.ts';
import type { StoreContext } from '../context.ts';
import { identity, isPresent, isRefusal, listingOf, scanKeys } from '../scan-keys.ts';

export interface VerifyState {
  looks: number;
  /** Still listed at the last look, with no way to ask whether the listing lags. */
  suspects: Spans;
}

/** After every step that a delete could take. */
const VERIFY_STEP = 2 ** 31 - 1;
const LAG_WAITS_MS = [1000, 4000, 10_000];
const GONE: Verdict = { verified: true };
const STILL_PRESENT: Verdict = { outcome: 'failed', cause: 'still_present', verified: false };

/** Checks that what a batch deleted or hid is really gone. */
export async function verifyBatch(context: StoreContext<VerifyState>): Promise<void> {
  const { db, task } = context;
  const seq = task.batchSeq as number;
  const batch = (await readBatches(db, { jobId: task.job.id, fromSeq: seq, toSeq: seq + 1 }).next())
    .value as BatchLedger;
  const outcomes = toRecords(batch).map((record) => record.outcome);
  const done = [...outcomes.keys()].filter(
    (position) => outcomes[position] === 'deleted' || outcomes[position] === 'marked',
  );

  const { present, sure } = await look(context, batch.entries, task.state ? fromSpans(task.state.suspects) : done);
  const looks = task.state?.looks ?? 0;
  const delayMs = LAG_WAITS_MS[looks];
  if (!sure && delayMs !== undefined) {
    await advanceTask(db, task, { task: 'release', delayMs, state: { looks: looks + 1, suspects: toSpans(present) } });
    return;
  }

  const verdicts: Verdicts = new Map(done.map((position) => [position, GONE]));
  const tally = emptyTally();
  for (const position of present) {
    const entry = batch.entries[position] as Entry;
    verdicts.set(position, STILL_PRESENT);
    count(tally, entry, { outcome: outcomes[position] }, -1);
    count(tally, entry, STILL_PRESENT);
  }
  await settle(db, task, {
    seq,
    step: VERIFY_STEP,
    findings: toFindings(verdicts),
    tally,
    signals: { reads: 1 },
    next: { task: 'done' },
  });
}

async function look(
  context: StoreContext,
  entries: Entry[],
  positions: number[],
): Promise<{ present: number[]; sure: boolean }> {
  const entryAt = (position: number): Entry => entries[position] as Entry;
  const listed = new Set<number>();
  let refusal: unknown;
  for (const listing of ['listObjects', 'listVersions', 'listUploads'] as const) {
    const asked = positions.filter((position) => listingOf(entryAt(position)) === listing);
    const byIdentity = new Map(asked.map((position) => [identity(entryAt(position)), position]));
    try {
      for await (const items of scanKeys(context, listing, asked.map(entryAt))) {
        for (const item of items) listed.add(byIdentity.get(identity(item)) ?? -1);
      }
    } catch (error) {
      if (!isRefusal(error)) throw error;
      // Without a listing, every entry has to be asked about.
      refusal = error;
      for (const position of asked) listed.add(position);
    }
  }

  const suspects = positions.filter((position) => listed.has(position));
  const ask = (entry: Entry): Promise<boolean | undefined> | undefined =>
    entry.uploadId === undefined ? isPresent(context, { key: entry.key, versionId: entry.versionId }) : undefined;
  const answers = await pMap(suspects, (position) => ask(entryAt(position)), { concurrency: 8 });
  const sure = !answers.includes(undefined);
  if (refusal && !sure) throw refusal;
  return { present: suspects.filter((_, index) => answers[index] !== false), sure };
}
