import type { JobRequest } from '../../../shared/jobs/request.ts';
import type { Entry } from '../../../shared/plan/entry.ts';
import { keepsFingerprints, protection } from '../../../shared/selection/scope.ts';
import { Halt, type StoreContext } from '../context.ts';

/** Returns the function that makes a chosen item an entry of the plan: only the facts worth keeping, and the guards. */
export function entryMaker({ store, bucket, task }: StoreContext, listed: boolean): (item: Entry) => Entry {
  const isProtected = protection(store, bucket);
  const fingerprints = keepsFingerprints(task.job.request, store);
  return (item) => {
    const entry: Entry = { key: item.key, size: item.marker ? undefined : item.size, existed: listed || item.existed };
    if (item.versionId !== undefined) {
      entry.versionId = item.versionId;
      entry.marker = item.marker;
      // Only a directory's stage depends on it.
      if (item.key.endsWith('/')) entry.latest = item.latest;
    }
    if (item.uploadId !== undefined) entry.uploadId = item.uploadId;
    if (item.last) Object.assign(entry, { last: true, after: item.after });
    if (item.sentAtMs !== undefined) entry.sentAtMs = item.sentAtMs;
    if (fingerprints) Object.assign(entry, { etag: item.etag, modifiedMs: item.modifiedMs });
    const held = isProtected(item.key) ? 'protected' : item.held;
    if (held) entry.held = held;
    return entry;
  };
}

export function checkMaxKeys({ maxKeys }: JobRequest, found: number): void {
  if (maxKeys === undefined || found <= maxKeys) return;
  const detail = `The plan has at least ${found} entries, and maxKeys is ${maxKeys}. Nothing was deleted. Narrow the job, or raise maxKeys.`;
  throw new Halt('failed', { code: 'too_many_keys', detail });
}
