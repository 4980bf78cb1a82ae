import type { KeyRecord } from '../records/record.ts';
import type { Job } from './job.ts';
import type { JobRequest, RestoreBody } from './request.ts';

interface Parent {
  id: string;
  request: JobRequest;
  onlyIfUnchanged: boolean | null;
}

/** A retry keeps every option of its parent. What chose the entries has done its work. */
export function retryRequest({ id, request, onlyIfUnchanged }: Parent, reason?: string): JobRequest {
  return {
    ...request,
    source: { type: 'retry', jobId: id },
    filter: undefined,
    keep: undefined,
    retain: undefined,
    onlyIfUnchanged: onlyIfUnchanged ?? false,
    reason: reason ?? request.reason,
  };
}

export function restoreRequest(
  { id, request }: Pick<Parent, 'id' | 'request'>,
  { reason, prefix, keys }: RestoreBody = {},
): JobRequest {
  const { store, bucket, verify, batchSize, keysPerSecond, priority, labels } = request;
  return {
    store,
    bucket,
    source: { type: 'restore', jobId: id, prefix, count: keys?.length },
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

/** It keeps `approval` for its own retry. The caps counted keys, and do not bind their versions. */
export function erasureRequest(marking: Pick<Parent, 'id' | 'request'>): JobRequest {
  const { approval, bypassGovernance, reason } = marking.request;
  return {
    ...restoreRequest(marking, { reason }),
    source: { type: 'erasure', jobId: marking.id },
    versions: 'all',
    verify: true,
    approval,
    bypassGovernance,
  };
}

export function countToRetry({ counts, leftBehind }: Job): number {
  return counts.failed + counts.pending + (leftBehind ?? 0);
}

/** An older server does not send `restores`. */
export function isRestore({ restores, request }: Job): boolean {
  return restores ?? request.source.type === 'restore';
}

/** A key that failed or is pending can have a marker too, from a request that was never answered. */
export function mayHaveMarkers(job: Job): boolean {
  const { counts, versioning, request, startedAt } = job;
  const hidesKeys =
    (versioning === 'enabled' || versioning === 'partial') && request.versions === 'current' && !isRestore(job);
  return counts.marked > 0 || (hidesKeys && startedAt !== null && counts.failed + counts.pending > 0);
}

/** What a restore's record tells of a key whose marker it removed. A cause says why the object is not back. */
export function restoreResult({
  cause,
  verified,
}: Pick<KeyRecord, 'cause' | 'verified'>): 'restored' | 'still hidden' | 'marker removed' {
  if (cause) return 'still hidden';
  return verified ? 'restored' : 'marker removed';
}
