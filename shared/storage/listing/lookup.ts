import type { Item } from '../../keys/item.ts';
import type { Connection } from '../connection.ts';
import { StoreError } from '../error.ts';
import type { CallOptions } from '../types.ts';
import { fetchPage } from './fetch.ts';
import { list, listingQuery } from './list.ts';
import { badListing } from './order.ts';
import type { ListingKind } from './scan.ts';

const MAX_PAGES_OF_ONE_KEY = 10_000;

/** Whether a listing shows this very key, as an object, an old version or a marker. */
export async function isListed(
  connection: Connection,
  bucket: string,
  key: string,
  call: CallOptions,
): Promise<boolean> {
  const comesFirst = async (kind: ListingKind): Promise<boolean> => {
    const query = listingQuery(kind, connection.dialect, { prefix: key, maxKeys: 1 });
    const { items, truncated } = await fetchPage(connection, bucket, kind, query, call);
    if (items[0]?.key === key || !truncated) return items[0]?.key === key;
    if (items.length > 0) return (await findItem(connection, bucket, kind, { key }, call)) !== undefined;
    throw new StoreError({ kind: 'transient', code: 'EmptyPage', message: 'The listing did not reach the key.' });
  };
  try {
    return await comesFirst('versions');
  } catch (error) {
    if (error instanceof StoreError && (error.kind === 'unsupported' || error.kind === 'denied'))
      return comesFirst('objects');
    throw error;
  }
}

/** The first entry of this key, or the one with this version id, in whatever order the store lists. */
export async function findItem(
  connection: Connection,
  bucket: string,
  kind: ListingKind,
  { key, versionId }: Item,
  call?: CallOptions,
): Promise<Item | undefined> {
  let cursor: string | undefined;
  for (let pages = 0; pages < MAX_PAGES_OF_ONE_KEY; pages++) {
    // Most keys have few versions, and the prefix may take in many other keys.
    const maxKeys = pages === 0 ? 20 : undefined;
    const query = { prefix: key, cursor, maxKeys, anyOrder: true };
    const { items, next, isUnordered } = await list(connection, bucket, kind, query, call);
    const found = items.find((item) => item.key === key && (versionId === undefined || item.versionId === versionId));
    if (found || !next || (!isUnordered && items.some((item) => item.key !== key))) return found;
    cursor = next;
  }
  throw badListing('ListingStuck', 'The versions of one key do not come to an end');
}
