import { addWarnings } from '../../../db/ledger/jobs.ts';
import { readBatch } from '../../../db/ledger/records.ts';
import type { Results } from '../../../shared/records/finding.ts';
import { toRecords } from '../../../shared/records/record.ts';
import type { BatchContext } from '../context.ts';

/** For a reply that came after its task had passed on: says so if it made markers besides the recorded ones. */
export async function warnOfLateMarkers({ db, task, batch: { seq } }: BatchContext, results: Results): Promise<void> {
  const made = [...results].filter(([, { outcome, markerId }]) => outcome === 'marked' && markerId);
  if (made.length === 0) return;
  const records = toRecords(await readBatch(db, task.job.id, seq));
  const extra = made.filter(
    ([position, { markerId }]) => (records[position]?.deleteMarkerVersionId ?? markerId) !== markerId,
  );
  if (extra.length === 0) return;
  const detail =
    `A request of batch ${seq} took effect after another worker had repeated it, so ${extra.length} keys have a ` +
    'second marker, which the report does not name and a restore does not remove.';
  await addWarnings(db, task.job.id, [{ code: 'markers_repeated', detail }]);
}
