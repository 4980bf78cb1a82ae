import type { StoreCheck } from '../jobs/store.ts';
import { StoreError } from './error.ts';
import type { StoreClient } from './types.ts';

/** Asks a bucket what a person would want to know before deleting from it. It changes nothing. */
export async function checkBucket(
  client: StoreClient,
  bucket: string,
  signal: AbortSignal,
): Promise<Omit<StoreCheck, 'store' | 'bucket' | 'endpoint'> & { endpoint?: string }> {
  const failure = (error: unknown): StoreError => {
    if (error instanceof StoreError) return error;
    throw error;
  };
  const [listing, versioning, lock] = await Promise.all([
    client.listObjects(bucket, { prefix: '', maxKeys: 1 }, { signal }).catch(failure),
    client.getVersioning(bucket, { signal }).catch(failure),
    client.getLock(bucket, { signal }).catch(failure),
  ]);
  const error =
    listing instanceof StoreError ? { kind: listing.kind, code: listing.code, message: listing.message } : null;
  return {
    ...(error ? {} : { endpoint: await client.locate(bucket, { signal }) }),
    credentials: client.credentialOrigin(),
    ok: error === null,
    error,
    versioning: versioning instanceof StoreError ? 'unknown' : versioning,
    lock: lock instanceof StoreError ? 'unknown' : lock,
  };
}
