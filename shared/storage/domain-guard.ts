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
    const query = listingQuery('objects', connection.dialect, { prefix: '', maxKeys: 1 });
    try {
      await fetchPage(connection, bucket, 'objects', query, { signal: call?.signal });
    } catch (error) {
      // Without the right to list, the store's allow-list of one bucket is the only guard.
      if (!(error instanceof StoreError && error.kind === 'denied')) throw error;
    }
    passed.add(bucket);
  };
}
