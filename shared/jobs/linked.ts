import type { Entry } from '../plan/entry.ts';
import { type BatchLedger, type KeyRecord, toRecords } from '../records/record.ts';
import { fromSpans } from '../records/spans.ts';
import type { JobRequest } from './request.ts';

interface Parent {
  id: string;
  request: JobRequest;
  onlyIfUnchanged: boolean | null;
}

/** A retry keeps every guard of its parent, so it can never do what the parent was not allowed to. */
export function retryRequest({ id, request, onlyIfUnchanged }: Parent, reason?: string): JobRequest {
  return {
    ...request,
    source: { type: 'retry', jobId: id },
    filter: undefined,
    onlyIfUnchanged: onlyIfUnchanged ?? false,
    reason: reason ?? request.reason,
  };
}

export function restoreRequest({ id, request }: Parent, reason?: string): JobRequest {
  const { store, bucket, verify, batchSize, keysPerSecond, priority, labels } = request;
  return {
    store,
    bucket,
    source: { type: 'restore', jobId: id },
    versions: 'current',
    abortUploads: false,
    dryRun: false,
    approval: 'auto',
    onlyIfUnchanged: false,
    responseMode: 'auto',
    bypassGovernance: false,
    verify,
    batchSize,
    keysPerSecond,
    priority,
    reason,
    labels,
  };
}

/** What failed or was never settled, and the newest entries that had to wait for those. */
export function retryEntries(batch: BatchLedger): Entry[] {
  const records = toRecords(batch);
  const firstSentMs = new Map<number, number>();
  for (const { at, sent } of batch.attempts.toSorted((a, b) => b.step - a.step)) {
    for (const position of fromSpans(sent)) firstSentMs.set(position, Date.parse(at));
  }
  return batch.entries.flatMap((entry, position): Entry[] => {
    const { outcome, cause } = records[position] as KeyRecord;
    const waited = cause === 'older_version_remains' && !entry.held;
    if (outcome !== 'failed' && outcome !== 'pending' && !waited) return [];
    const inDoubt = cause === 'unconfirmed' || cause === 'store_error';
    return [{ ...entry, sentAtMs: entry.sentAtMs ?? (inDoubt ? firstSentMs.get(position) : undefined) }];
  });
}

/** The markers that a job made, each by its own id. */
export function restoreEntries(batch: BatchLedger): Entry[] {
  return toRecords(batch)
    .filter((record) => record.versionId === null && record.deleteMarker)
    .map(({ key, deleteMarkerVersionId: id }) =>
      // The id "null" passes to the next write on a suspended bucket, which removing it would then destroy.
      id === null || id === 'null' ? { key, held: 'not_restorable' } : { key, versionId: id, marker: true },
    );
}
