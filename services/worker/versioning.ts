import { addWarnings, updateJob } from '../../db/ledger/jobs.ts';
import { isVersioned, mayHaveVersions } from '../../shared/deletion/guards.ts';
import { markerWarnings } from '../../shared/deletion/warnings.ts';
import { Halt } from '../../shared/jobs/halt.ts';
import type { BucketVersioning } from '../../shared/jobs/job.ts';
import { canBeReplaced, type Entry, isBareKey } from '../../shared/plan/entry.ts';
import { StoreError } from '../../shared/storage/error.ts';
import type { StoreClient } from '../../shared/storage/types.ts';
import type { StoreContext } from './context.ts';

const VERSIONING_GONE = {
  code: 'versioning_changed',
  detail:
    'The bucket had versioning when the plan was made and has none now, so it may have been made again, and these deletes ' +
    'would destroy data. Cancel the job and submit a new one, or enable versioning and resume.',
};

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
  const { id, resumes, request, guards, versioning: recorded } = task.job;
  if (recorded && !entries.some(canBeReplaced)) return recorded;
  // Suspending it turns a marker into an erasure, so a versioned bucket is asked before every request.
  const versioning = isVersioned(recorded)
    ? await readVersioning(store.client, bucket, hold.interrupt)
    : await context.versioning.read(`${id}/${resumes}`, () => readVersioning(store.client, bucket));
  if (recorded && isVersioned(recorded) && versioning === 'unknown') return recorded;
  // Versioning can be suspended, but never undone, so this is not the bucket of the plan.
  if ([recorded, guards.approvedVersioning].some(isVersioned) && !mayHaveVersions(versioning)) {
    throw new Halt('paused', VERSIONING_GONE);
  }
  if (versioning !== recorded && versioning !== 'unknown') {
    if (entries.some(isBareKey))
      await addWarnings(db, id, markerWarnings(versioning, request.responseMode === 'quiet'));
    await updateJob(db, id, { versioning });
  }
  return versioning;
}
