import { expect } from 'vitest';
import type { Stored, TestBucket } from './drivers/driver.ts';

const version = (key: string, versionId: string, marker: boolean) => JSON.stringify([key, versionId, marker]);
const upload = (key: string, uploadId: string) => JSON.stringify([key, uploadId]);

async function snapshot(bucket: TestBucket) {
  const [stored, uploads] = await Promise.all([bucket.contents(), bucket.uploads()]);
  const names = new Set([
    ...stored.map(({ key, versionId, marker }) => version(key, versionId, marker)),
    ...uploads.map(({ key, uploadId }) => upload(key, uploadId)),
  ]);
  return { stored, names };
}

/** Does to `names` what the record says was done, and checks what it says was there. */
function replay(names: Set<string>, record, bucket: TestBucket): void {
  const { key, versionId, uploadId, outcome, deleteMarker, deleteMarkerVersionId, existed } = record;
  if (outcome === 'marked' && !deleteMarker) return;
  if (deleteMarker && versionId === null) {
    if (outcome === 'deleted')
      expect(names.delete(version(key, 'null', false)), `the null version of ${key}`).toBe(true);
    names.add(version(key, deleteMarkerVersionId, true));
    return;
  }
  const name = uploadId ? upload(key, uploadId) : version(key, versionId ?? 'null', deleteMarker);
  const namesOneEntry = uploadId || versionId || !bucket.versioning;
  if (namesOneEntry && existed !== null) expect(names.has(name), `existed, of ${name}`).toBe(existed);
  if (outcome === 'deleted') names.delete(name);
  // Where neither a listing nor the reply told, a named version may have been a marker.
  if (outcome === 'deleted' && versionId && existed === null) names.delete(version(key, versionId, true));
}

function countsOf(records) {
  const counts = { planned: records.length, pending: 0, deleted: 0, marked: 0, failed: 0, skipped: 0 };
  for (const { outcome } of records) counts[outcome]++;
  return counts;
}

const visibleKeys = (stored: Stored[]) =>
  stored.filter(({ latest, marker }) => latest && !marker).map(({ key }) => key);

/** Jobs that are judged by the store: replaying the report on the bucket as it was must give the bucket as it is. */
export function auditor(api) {
  async function audit(bucket: TestBucket, start: () => Promise<{ id: string }>) {
    const before = await snapshot(bucket);
    const job = await api.wait(await start());
    const records = await api.report(job);
    const after = await snapshot(bucket);

    expect(['planning', 'running', 'verifying']).not.toContain(job.state);
    for (const record of records) replay(before.names, record, bucket);
    expect([...after.names].sort()).toEqual([...before.names].sort());
    expect(job.counts).toEqual(countsOf(records));
    return {
      job,
      records,
      warnings: job.warnings.map(({ code }) => code),
      visible: visibleKeys(after.stored).sort(),
      /** The ids of every version and marker that is left. */
      ids: after.stored.map(({ versionId }) => versionId).sort(),
      left: after.stored,
    };
  }

  const sweep = (bucket: TestBucket, request: object) =>
    audit(bucket, () => api.submit({ store: bucket.store, bucket: bucket.name, ...request }));
  return { audit, sweep };
}
