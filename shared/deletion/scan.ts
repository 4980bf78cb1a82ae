import pMap from 'p-map';
import type { Item } from '../keys/item.ts';
import { commonPrefix, compareKeys } from '../keys/key.ts';
import { StoreError } from '../storage/error.ts';
import type { ListQuery, Page, StoreClient } from '../storage/types.ts';
import { isJobFault, isPassing } from './faults.ts';

export type Listing = 'listObjects' | 'listVersions' | 'listUploads';

/** A bucket, and the calls that only read it. */
export interface Reader {
  client: Pick<StoreClient, Listing | 'head'>;
  bucket: string;
  signal?: AbortSignal;
}

type List = (query: ListQuery) => Promise<Page>;

const AT_ONCE = 8;
/** How many keys are asked for one by one before trying a range again. */
const SPARSE_STRETCH = 64;
const FIRST_PAGE_OF_KEY = 20;

/** The listing that shows an entry. */
export function listingOf({ versionId, uploadId }: Item): Listing {
  if (uploadId !== undefined) return 'listUploads';
  return versionId === undefined ? 'listObjects' : 'listVersions';
}

export function lister({ client, bucket, signal }: Reader, listing: Listing): List {
  return (query) => client[listing](bucket, query, { signal });
}

/**
 * Yields what the store holds under exactly these keys, in listing order. It lists ranges while a page answers for
 * several of the keys, and asks for each key where they lie far apart.
 */
export async function* scanKeys(reader: Reader, listing: Listing, sorted: { key: string }[]): AsyncGenerator<Item[]> {
  const list = lister(reader, listing);
  const keys = [...new Set(sorted.map(({ key }) => key))];
  if (listing === 'listUploads' && keys.length > 0) {
    const wanted = new Set(keys);
    for await (const items of scanUploads(reader, commonPrefix(keys[0] as string, keys.at(-1) as string))) {
      yield items.filter((item) => wanted.has(item.key));
    }
    return;
  }
  for (let next = 0; next < keys.length; ) {
    if (keys.length - next > 2) next = yield* scanRange(list, keys, next);
    yield* scanEach(list, keys.slice(next, next + SPARSE_STRETCH));
    next += SPARSE_STRETCH;
  }
}

/** Uploads come in no dependable order, so their listing is always read whole. */
export async function* scanUploads(reader: Reader, prefix: string): AsyncGenerator<Item[]> {
  let cursor: string | undefined;
  do {
    const page = await lister(reader, 'listUploads')({ prefix, cursor });
    yield page.items;
    cursor = page.next;
  } while (cursor);
}

/** Returns the position of the first key that it left unanswered. */
async function* scanRange(list: List, keys: string[], first: number): AsyncGenerator<Item[], number> {
  const prefix = commonPrefix(keys[first] as string, keys.at(-1) as string);
  const wanted = new Set(keys.slice(first));
  let query: ListQuery = { prefix, after: justBefore(keys[first] as string, prefix) };
  for (let next = first, poorPages = 0; ; ) {
    const page = await list(query);
    yield page.items.filter((item) => wanted.has(item.key));
    if (!page.next) return keys.length;

    const lastKey = page.items.at(-1)?.key ?? '';
    const before = next;
    while (next < keys.length && compareKeys(keys[next] as string, lastKey) < 0) wanted.delete(keys[next++] as string);
    const key = keys[next];
    if (key === undefined) return next;
    poorPages = next - before > AT_ONCE / 2 ? 0 : poorPages + 1;
    // The last key of a page can have more entries on the next, so it is never left halfway.
    const halfway = key === lastKey || lastKey === '';
    if (poorPages >= 2 && !halfway) return next;
    const after = justBefore(key, prefix);
    const jumps = !halfway && after !== undefined && compareKeys(after, lastKey) > 0;
    query = jumps ? { prefix, after } : { prefix, cursor: page.next };
  }
}

async function* scanEach(list: List, keys: string[]): AsyncGenerator<Item[]> {
  const firstPages = await pMap(keys, (prefix) => list({ prefix, maxKeys: FIRST_PAGE_OF_KEY }), {
    concurrency: AT_ONCE,
  });
  for (const [index, key] of keys.entries()) {
    // A key comes first among all that start with it.
    for (let page = firstPages[index] as Page; ; page = await list({ prefix: key, cursor: page.next })) {
      yield page.items.filter((item) => item.key === key);
      if (!page.next || page.items.some((item) => item.key !== key)) break;
    }
  }
}

/** A plain marker a little below `key`, or undefined where listing from the prefix is as close as one can get. */
export function justBefore(key: string, prefix: string): string | undefined {
  const characters = [...key];
  const last = characters.pop() as string;
  const stem = characters.join('');
  if (stem.length < prefix.length) return undefined;
  const marker = /[!-~]/.test(last) ? stem + String.fromCharCode(last.charCodeAt(0) - 1) : stem;
  return marker === '' ? undefined : marker;
}

/** Asks about one object, since a listing can lag. Undefined where nothing but the listing can tell. */
export async function isPresent(
  { client, bucket, signal }: Reader,
  { key, versionId, uploadId }: Item,
): Promise<boolean | undefined> {
  if (uploadId !== undefined) return undefined;
  try {
    const item = await client.head(bucket, { key, versionId }, { signal });
    return item?.onlyListed ? undefined : item !== undefined;
  } catch (error) {
    if (refusesKey(error)) return undefined;
    throw error;
  }
}

/** The store will not tell of this key, as S3 will not of one that is encrypted with the customer's own key. */
export function refusesKey(error: unknown): boolean {
  return error instanceof StoreError && !isPassing(error) && !isJobFault(error);
}

/** The store will not answer this kind of request for these credentials. */
export function isRefusal(error: unknown): error is StoreError {
  return error instanceof StoreError && (error.kind === 'denied' || error.kind === 'unsupported');
}
