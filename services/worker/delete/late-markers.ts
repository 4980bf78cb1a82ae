import { addWarnings } from '../../../db/ledger/jobs.ts';
import { readBatches } from '../../../db/ledger/records.ts';
import type { Verdicts } from '../../../shared/records/finding.ts';
import { toRecords } from '../../../shared/records/record.ts';
import type { TaskContext } from '../context.ts';

/** For a reply that came after its task had passed on: says so if it made markers besides the recorded ones. */
export async function warnOfLateMarkers({ db, task }: TaskContext, verdicts: Verdicts): Promise<void> {
  const made = [...verdicts].filter(([, { outcome, markerId }]) => outcome === 'marked' && markerId);
  if (made.length === 0) return;
  const seq = task.batchSeq as number;
  for await (const batch of readBatches(db, { jobId: task.job.id, fromSeq: seq, toSeq: seq + 1 })) {
    const records = toRecords(batch);
    const extra = made.filter(
      ([position, { markerId }]) => (records[position]?.deleteMarkerVersionId ?? markerId) !== markerId,
    );
    if (extra.length === 0) return;
    const detail =
      `A request of batch ${seq} took effect after another worker had repeated it, so ${extra.length} keys have a ` +
      'second marker, which the report does not name and a restore does not remove.';
    await addWarnings(db, task.job.id, [{ code: 'markers_repeated', detail }]);
  }
}
