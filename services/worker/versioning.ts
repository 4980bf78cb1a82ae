import { addWarnings, updateJob } from '../../db/ledger/jobs.ts';
import { isVersioned } from '../../shared/deletion/guards.ts';
import { markerWarnings } from '../../shared/deletion/warnings.ts';
import type { BucketVersioning } from '../../shared/jobs/job.ts';
import { canBeReplaced, type Entry, isBareKey } from '../../shared/plan/entry.ts';
import { StoreError } from '../../shared/storage/error.ts';
import type { StoreClient } from '../../shared/storage/types.ts';
import type { StoreContext } from './context.ts';

export async function readVersioning(
  client: StoreClient,
  bucket: string,
  signal?: AbortSignal,
): Promise<BucketVersioning> {
  try {
    return await client.getVersioning(bucket, { signal });
  } catch (error) {
    // Credentials that may only delete are common, and enough for a key list.
    if (error instanceof StoreError && error.kind === 'denied') return 'unknown';
    throw error;
  }
}

/** The bucket's versioning, which decides what a delete of a bare key or a null version does. */
export async function currentVersioning(context: StoreContext, entries: Entry[]): Promise<BucketVersioning> {
  const { db, task, store, bucket, hold } = context;
  const { id, resumes, request, versioning: recorded } = task.job;
  if (recorded && !entries.some(canBeReplaced)) return recorded;
  // Suspending it turns a marker into an erasure, so a versioned bucket is asked before every request.
  const versioning = isVersioned(recorded)
    ? await readVersioning(store.client, bucket, hold.interrupt)
    : await context.versioning.read(`${id}/${resumes}`, () => readVersioning(store.client, bucket));
  // Versioning can be suspended, but never undone.
  if (recorded && isVersioned(recorded) && !isVersioned(versioning)) return recorded;
  if (versioning !== recorded && versioning !== 'unknown') {
    if (entries.some(isBareKey))
      await addWarnings(db, id, markerWarnings(versioning, request.responseMode === 'quiet'));
    await updateJob(db, id, { versioning });
  }
  return versioning;
}
