import type { BucketVersioning } from '../../shared/jobs/job.ts';
import type { Warning } from '../../shared/jobs/problem.ts';
import { StoreError } from '../../shared/storage/error.ts';
import type { StoreClient } from '../../shared/storage/types.ts';

const FRESH_MS = 5000;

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

/** Versioning can be switched on while a job waits or runs, and then a delete no longer erases. */
export class VersioningCache {
  readonly #readings = new Map<string, Promise<BucketVersioning>>();

  read(name: string, fresh: () => Promise<BucketVersioning>): Promise<BucketVersioning> {
    const known = this.#readings.get(name);
    if (known) return known;
    const reading = fresh();
    const forget = (): boolean => this.#readings.delete(name);
    this.#readings.set(name, reading);
    reading.then(() => setTimeout(forget, FRESH_MS).unref(), forget);
    return reading;
  }
}

/** What a job must say when it deletes keys without naming a version. */
export function markerWarnings(versioning: BucketVersioning | null, quiet: boolean): Warning[] {
  const warnings: Warning[] = [];
  if (versioning === 'enabled') {
    warnings.push({
      code: 'markers_only',
      detail:
        'The bucket is versioned, so deleting a key only adds a marker: no data is erased and no space is freed. ' +
        'Use "versions": "all" to erase.',
    });
  }
  if (versioning === 'suspended') {
    warnings.push({
      code: 'versioning_suspended',
      detail:
        'Versioning is suspended, so deleting a key replaces its null version with a marker. ' +
        'That version is lost for good; other versions stay.',
    });
  }
  if (versioning === 'unknown') {
    warnings.push({
      code: 'versioning_unknown',
      detail:
        'The credentials may not read the bucket’s versioning, so markers are known only where a reply names them.',
    });
  }
  if (versioning === 'enabled' && quiet) {
    warnings.push({
      code: 'marker_ids_unknown',
      detail: 'Quiet replies name no markers, so this job cannot be restored.',
    });
  }
  return warnings;
}

export function isVersioned(versioning: BucketVersioning | null): boolean {
  return versioning === 'enabled' || versioning === 'suspended';
}

export function mayHaveVersions(versioning: BucketVersioning | null): boolean {
  return versioning !== 'unversioned' && versioning !== 'unsupported';
}
