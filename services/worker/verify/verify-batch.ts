import { addWarnings } from '../../../db/ledger/jobs.ts';
import { addLeftovers } from '../../../db/ledger/leftovers.ts';
import { settle } from '../../../db/ledger/outcomes.ts';
import { readBatches } from '../../../db/ledger/records.ts';
import { advanceTask } from '../../../db/work/tasks.ts';
import { restores } from '../../../shared/deletion/guards.ts';
import { LAG_WAITS_MS, look } from '../../../shared/deletion/look.ts';
import { settledEntries, verify, verifyNeeds } from '../../../shared/deletion/verify.ts';
import { unchecked } from '../../../shared/deletion/warnings.ts';
import { toFindings } from '../../../shared/records/finding.ts';
import { toRecords } from '../../../shared/records/record.ts';
import type { StoreContext } from '../context.ts';

export interface VerifyState {
  /** How often something was still listed, with no way to ask whether the listing lags. */
  looks?: number;
  /** In place of a batch of its own, a retry looks for the keys of this batch of the first job. */
  originSeq?: number;
}

/** After every step that a delete could take. */
const VERIFY_STEP = 2 ** 31 - 1;

/** Checks that what a batch deleted or hid is really gone, or that what it restored can be read. */
export async function verifyBatch(context: StoreContext<VerifyState>): Promise<void> {
  const { db, task, rules, reader } = context;
  const { id, originId, versioning } = task.job;
  const [jobId, seq] = task.batch ? [id, task.batch.seq] : [originId, task.state?.originSeq ?? 0];
  const { value: ledger } = await readBatches(db, { jobId, fromSeq: seq, toSeq: seq + 1 }).next();
  // The first job's records may have been purged meanwhile, which the end of the job reports.
  const batch = ledger ? settledEntries(ledger.entries, toRecords(ledger)) : [];

  const seen = await look(reader, verifyNeeds(rules, versioning, batch));
  const { results, tally, leftBehind, warnings, isIncomplete, mayLag } = verify(rules, batch, seen);
  if (isIncomplete && seen.refusal && rules.request.verify) throw seen.refusal;
  const looks = task.state?.looks ?? 0;
  const delayMs = LAG_WAITS_MS[looks];
  if (mayLag && delayMs !== undefined) {
    await advanceTask(db, task, { task: 'release', delayMs, state: { ...task.state, looks: looks + 1 } });
    return;
  }

  if (isIncomplete)
    warnings.push(unchecked(restores(rules) ? 'that the objects are visible' : 'that the keys are gone'));
  await addWarnings(db, id, warnings);
  await addLeftovers(db, id, leftBehind);
  if (!task.batch) {
    await advanceTask(db, task, { task: 'done' }, { reads: 1 });
    return;
  }
  const findings = toFindings(results);
  await settle(db, task, { seq, step: VERIFY_STEP, findings, tally, signals: { reads: 1 }, next: { task: 'done' } });
}
