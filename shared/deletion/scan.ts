import pMap from 'p-map';
import type { Item } from '../keys/item.ts';
import { commonPrefix, compareKeys } from '../keys/key.ts';
import { StoreError } from '../storage/error.ts';
import { isIrregular } from '../storage/listing/order.ts';
import type { ListQuery, Page, StoreClient } from '../storage/types.ts';
import { isJobFault, isPassing } from './faults.ts';
import { justBefore, type List, type MarkerTrial, mayBeWalkedFirst } from './markers.ts';

export type Listing = 'listObjects' | 'listVersions' | 'listUploads';

/** A bucket, and the calls that only read it. */
export interface Reader {
  client: Pick<StoreClient, Listing | 'head'>;
  bucket: string;
  signal?: AbortSignal;
  /** Without it, markers are taken to work. */
  trialOf?(listing: Listing): MarkerTrial;
}

/** How far a scan has come: the first key that is unanswered, and how many of its entries have been shown. */
interface Place {
  next: number;
  shown: number;
  straddling: Set<string>;
}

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
 * several of the keys, and asks for each key where they lie far apart. It adds to `straddling` each key whose entries
 * may have gone on past the end of a page.
 */
export async function* scanKeys(
  reader: Reader,
  listing: Listing,
  sorted: { key: string }[],
  straddling = new Set<string>(),
): AsyncGenerator<Item[]> {
  const list = lister(reader, listing);
  const keys = [...new Set(sorted.map(({ key }) => key))];
  if (listing === 'listUploads' && keys.length > 0) {
    const wanted = new Set(keys);
    for await (const items of scanUploads(reader, commonPrefix(keys[0] as string, keys.at(-1) as string))) {
      yield items.filter((item) => wanted.has(item.key));
    }
    return;
  }
  for (const place: Place = { next: 0, shown: 0, straddling }; place.next < keys.length; ) {
    try {
      if (keys.length - place.next > 2) yield* scanRange(reader, listing, keys, place);
    } catch (error) {
      if (!isIrregular(error)) throw error;
    }
    yield* scanEach(list, keys.slice(place.next, place.next + SPARSE_STRETCH), place);
    Object.assign(place, { next: place.next + SPARSE_STRETCH, shown: 0 });
  }
}

/** Uploads come in no dependable order, so their listing is always read whole. */
export async function* scanUploads(reader: Reader, prefix: string): AsyncGenerator<Item[]> {
  const list = lister(reader, 'listUploads');
  let page = await list({ prefix });
  const isBare = prefix !== '' && !page.next && page.items.every(({ key }) => key === prefix);
  const asked = isBare && (await listsOnlyWholeKeys(list)) ? '' : prefix;
  if (asked !== prefix) page = await list({ prefix: asked });
  for (; ; page = await list({ prefix: asked, cursor: page.next })) {
    yield page.items.filter(({ key }) => key.startsWith(prefix));
    if (!page.next) return;
  }
}

/** MinIO lists the uploads of a whole key or of the whole bucket, and none for any other prefix. */
async function listsOnlyWholeKeys(list: List): Promise<boolean> {
  try {
    const key = (await list({ prefix: '' })).items.find((item) => [...item.key].length > 1)?.key;
    if (key === undefined) return false;
    return (await list({ prefix: [...key].slice(0, -1).join(''), maxKeys: 2 })).items.every(
      (item) => item.key.length < key.length,
    );
  } catch (error) {
    // Credentials that are held to a prefix may not ask for the bucket.
    if (isRefusal(error)) return false;
    throw error;
  }
}

/** Moves `place` on as far as ranges are worth listing. */
async function* scanRange(reader: Reader, listing: Listing, keys: string[], place: Place): AsyncGenerator<Item[]> {
  const list = lister(reader, listing);
  const trial = reader.trialOf?.(listing);
  const prefix = commonPrefix(keys[place.next] as string, keys.at(-1) as string);
  const start = trial?.isProven === false ? undefined : justBefore(keys[place.next] as string, prefix);
  let query: ListQuery = { prefix, after: start };
  let after = start;
  for (let poorPages = trial?.isProven === false ? -1 : 0; ; ) {
    const page = await list(query);
    const lastKey = page.items.at(-1)?.key ?? '';
    const end = page.next ? keys.findIndex((key, at) => at >= place.next && compareKeys(key, lastKey) >= 0) : -1;
    const passed = keys.slice(place.next, end < 0 ? undefined : end);
    const listed = new Set(page.items.map(({ key }) => key));
    after = query.after ?? after;
    const mayLieElsewhere = (key: string): boolean =>
      (page.next !== undefined && mayBeWalkedFirst(lastKey, key)) ||
      (after !== undefined && mayBeWalkedFirst(key, after));
    if (passed.some((key) => !listed.has(key) && mayLieElsewhere(key))) return;
    if (listing === 'listVersions' && query.cursor !== undefined) {
      const [current = '', following] = keys.slice(place.next, place.next + 2);
      // A key is not left halfway for this: taking it up again by count would go wrong beside another writer.
      if (place.shown > 0) place.straddling.add(current);
      else if (await wasSkipped(list, current, page)) return;
      if (following !== undefined && page.items.length === 0) place.straddling.add(following);
    }

    const key = keys[place.next + passed.length];
    const wanted = new Set([...passed, key]);
    const items = page.items.filter((item) => wanted.has(item.key));
    place.shown = (passed.length > 0 ? 0 : place.shown) + items.filter((item) => item.key === key).length;
    place.next += passed.length;
    yield items;
    if (key === undefined) return;

    poorPages = passed.length > AT_ONCE / 2 ? 0 : poorPages + 1;
    // The last key of a page can have more entries on the next, so it is never left halfway.
    const halfway = key === lastKey || lastKey === '';
    if (poorPages >= 2 && !halfway) return;
    const marker = justBefore(key, prefix);
    const isAhead = !halfway && marker !== undefined && compareKeys(marker, lastKey) > 0;
    const jumps = isAhead && (!trial || (await trial.prove(list, prefix, page.items)));
    query = jumps ? { prefix, after: marker } : { prefix, cursor: page.next };
  }
}

/** A cursor names a version, which another batch may have deleted since. Some stores then skip what follows it. */
async function wasSkipped(list: List, key: string, { items: [first] }: Page): Promise<boolean> {
  if (first && compareKeys(first.key, key) < 0) return false;
  if (first?.key === key) return first.latest === false;
  return (await list({ prefix: key, maxKeys: FIRST_PAGE_OF_KEY, anyOrder: true })).items.some(
    (item) => item.key === key,
  );
}

/** Needs no marker and no order. The first `shown` entries of the first key are left out. */
async function* scanEach(list: List, keys: string[], { shown, straddling }: Place): AsyncGenerator<Item[]> {
  const firstPages = await pMap(keys, (prefix) => list({ prefix, maxKeys: FIRST_PAGE_OF_KEY, anyOrder: true }), {
    concurrency: AT_ONCE,
  });
  for (const [index, key] of keys.entries()) {
    let toSkip = index === 0 ? shown : 0;
    let isUnordered = false;
    for (
      let page = firstPages[index] as Page;
      ;
      page = await list({ prefix: key, cursor: page.next, anyOrder: true })
    ) {
      const own = page.items.filter((item) => item.key === key);
      yield own.slice(toSkip);
      toSkip = Math.max(0, toSkip - own.length);
      isUnordered ||= page.isUnordered === true;
      // In order, a key comes first among all that start with it.
      if (!page.next || (!isUnordered && own.length < page.items.length)) break;
      straddling.add(key);
    }
  }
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
