import { addressOf, basePathOf, mayBeOneBucket } from './address.ts';
import type { Connection } from './connection.ts';
import { StoreError } from './error.ts';
import { fetchPage } from './listing/fetch.ts';
import { listingQuery } from './listing/list.ts';
import { connectionProblem } from './rules.ts';
import type { CallOptions } from './types.ts';

/**
 * A custom domain serves one bucket, whichever the caller means, and only a listing says which one that is.
 * So may an endpoint with a path, or with the bucket's name at the start of its host.
 * The function returned asks once for each bucket, and throws if the domain serves another.
 */
export function createDomainGuard(connection: Connection): (bucket: string, call?: CallOptions) => Promise<void> {
  const passed = new Set<string>();
  return async (bucket, call) => {
    const { options } = connection;
    // Bad options are for the request itself to report.
    if (passed.has(bucket) || connectionProblem(options) || !mayBeOneBucket(options, bucket)) return;
    try {
      await listOne(connection, bucket, call);
    } catch (error) {
      if (!(error instanceof StoreError)) throw error;
      if (error.kind === 'not_found' || (basePathOf(options) !== '' && error.kind === 'denied'))
        throw unproven(bucket, error);
      // Without the right to list, the store's allow-list of one bucket is the only guard.
      if (error.kind !== 'denied') throw error;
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

function unproven(bucket: string, { code, requestId }: StoreError): StoreError {
  const message = `The endpoint does not list a bucket ${bucket}. If it names a bucket itself, remove that name from it.`;
  return new StoreError({ kind: 'misconfigured', code, message, requestId });
}

async function listOne(connection: Connection, bucket: string, call?: CallOptions): Promise<void> {
  const query = listingQuery('objects', connection.dialect, { prefix: '', maxKeys: 1 });
  await fetchPage(connection, bucket, 'objects', query, { signal: call?.signal });
}
