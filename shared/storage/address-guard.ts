import { addressOf } from './address.ts';
import type { Connection } from './connection.ts';
import { StoreError } from './error.ts';
import { fetchPage } from './listing/fetch.ts';
import { listingQuery } from './listing/list.ts';
import type { CallOptions } from './types.ts';

/**
 * A custom domain serves one bucket, whichever the caller means, and only a listing says which one that is.
 * The function returned asks once for each bucket, and throws if the domain serves another.
 */
export function createDomainGuard(connection: Connection): (bucket: string, call?: CallOptions) => Promise<void> {
  const passed = new Set<string>();
  return async (bucket, call) => {
    if (connection.options.addressing !== 'domain' || passed.has(bucket)) return;
    try {
      await listOne(connection, bucket, call);
    } catch (error) {
      // Without the right to list, the store's allow-list of one bucket is the only guard.
      if (!(error instanceof StoreError && error.kind === 'denied')) throw error;
    }
    passed.add(bucket);
  };
}

/**
 * A batch gets 405 or 501 from a store that has no batches, and also where the endpoint is one bucket's own, so that our
 * path names an object. Single deletes would then succeed, on other keys. Throws unless a listing rules that out.
 */
export async function checkRefusedBatch(
  connection: Connection,
  bucket: string,
  refusal: unknown,
  call?: CallOptions,
): Promise<void> {
  if (!(refusal instanceof StoreError) || refusal.kind !== 'unsupported') return;
  if (addressOf(connection.options, bucket).root === '/') return;
  try {
    await listOne(connection, bucket, call);
  } catch (error) {
    if (!(error instanceof StoreError) || ['throttled', 'timeout', 'unreachable'].includes(error.kind)) throw error;
    const message =
      `The store does not allow a batch at /${bucket}/, and does not list a bucket there. If the endpoint belongs ` +
      'to this one bucket, set "addressing": "domain". If the store has no batches, set "singleDeletes": true.';
    throw new StoreError({ kind: 'misconfigured', code: refusal.code, message, requestId: refusal.requestId });
  }
}

async function listOne(connection: Connection, bucket: string, call?: CallOptions): Promise<void> {
  const query = listingQuery('objects', connection.dialect, { prefix: '', maxKeys: 1 });
  await fetchPage(connection, bucket, 'objects', query, { signal: call?.signal });
}
