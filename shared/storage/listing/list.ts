import type { Item } from '../../keys/item.ts';
import { compareKeys } from '../../keys/key.ts';
import { quoted, refusal } from '../classify.ts';
import type { Connection } from '../connection.ts';
import type { Dialect } from '../dialects.ts';
import type { Query } from '../signing/signer.ts';
import type { CallOptions, ListQuery, Page } from '../types.ts';
import { fetchPage } from './fetch.ts';
import { badListing, checkPrefix, interleave, newestFirst, orderProblem } from './order.ts';
import { formatCursor, type Markers, nextMarkers, type Position, parseCursor } from './position.ts';
import type { ListingKind } from './scan.ts';

const MAX_PAGE_KEYS = 1000;

/** One page. With `anyOrder`, it comes with the folders that the store gave in place of their keys. */
export async function list(
  connection: Connection,
  bucket: string,
  kind: ListingKind,
  query: ListQuery,
  call?: CallOptions,
): Promise<Page & { folders?: string[] }> {
  const from = startOf(query, kind);
  if (!from) return { items: [] };
  const { dialect } = connection;
  const page = await fetchPage(connection, bucket, kind, listingQuery(kind, dialect, query, from), call, from.plain);
  const { folders, requestId } = page;
  const listed = kind === 'versions' ? interleave(page.items) : page.items;

  // Ceph orders uploads by key and id run together, which puts "a-b" before "a". Only a page can be put right.
  const ordered = kind === 'uploads' ? listed.toSorted(newestFirst) : listed;
  const disorder = kind === 'uploads' ? undefined : orderProblem(ordered, from.seen, kind === 'versions');
  if (!query.anyOrder && disorder) throw badListing('ListingOutOfOrder', disorder, requestId);
  if (!query.anyOrder && folders[0] !== undefined && kind !== 'uploads') {
    throw badListing('ListingHasFolders', `The store listed the folder ${quoted(folders[0])}, not its keys`, requestId);
  }
  // Where they are in order, the first and the last speak for all.
  const ends = disorder ? ordered : [ordered[0], ordered.at(-1)];
  checkPrefix([...ends.map((item) => item?.key), ...folders], query.prefix, requestId);
  const items = disorder ? ordered : unseen(ordered, from);
  const irregular = (disorder || folders.length > 0) && kind !== 'uploads' ? { isUnordered: true, folders } : {};
  if (!page.truncated) return { items, ...irregular };

  const markers = nextMarkers(page, kind, dialect, from, listed.at(-1));
  const shorter = markers.id === 'null' && !('folders' in irregular) ? withoutLastKey(items, from) : undefined;
  if (shorter) return shorter;
  if (!moved(from, markers) || (from.lap && !moved(from.lap.start, markers))) {
    // A parallel file system on OBS repeats a page when it is asked to encode keys.
    if (query.anyOrder && query.cursor && !from.plain) {
      return list(
        connection,
        bucket,
        kind,
        { ...query, cursor: formatCursor({ ...from, plain: true, lap: undefined }) },
        call,
      );
    }
    throw badListing('ListingStuck', 'The store says that more follows, but its marker does not move', requestId);
  }
  const last = kind === 'uploads' ? undefined : items.at(-1);
  const seen = last ? { seen: last.key, seenId: last.versionId } : { seen: from.seen, seenId: from.seenId };
  const lap = query.anyOrder ? nextLap(from, markers) : undefined;
  return { items, ...irregular, next: formatCursor({ ...markers, ...seen, plain: from.plain, lap }) };
}

/** After the version `null`, Swift leaves out every real version that follows. So the page ends a key earlier. */
function withoutLastKey(all: Item[], from: Position): Page | undefined {
  const items = all.filter(({ key }) => key !== all.at(-1)?.key);
  const key = items.at(-1)?.key;
  return key === undefined ? undefined : { items, next: formatCursor({ key, seen: key, plain: from.plain }) };
}

/** Without an order to hold a listing to, one that goes in a circle shows only by coming back to a marker. */
function nextLap({ lap }: Position, markers: Markers): Position['lap'] {
  const pages = (lap?.pages ?? 0) + 1;
  return { pages, start: lap && !Number.isInteger(Math.log2(pages)) ? lap.start : markers };
}

/** Undefined if `after` lies beyond every key of the prefix. Some stores refuse a marker outside the prefix. */
function startOf({ prefix, after, cursor }: ListQuery, kind: ListingKind): Position | undefined {
  if (!prefix.isWellFormed() || after?.isWellFormed() === false) {
    throw refusal('InvalidKey', 'The prefix or the key to start after has a lone surrogate.');
  }
  if (cursor !== undefined) return parseCursor(cursor);
  if (!after || compareKeys(after, prefix) < 0) return {};
  if (!after.startsWith(prefix)) return undefined;
  // In Ceph's order of uploads a key marker would skip keys that are greater than it.
  return kind === 'uploads' ? { seen: after } : { key: after, seen: after };
}

export function listingQuery(kind: ListingKind, dialect: Dialect, query: ListQuery, from: Markers = {}): Query {
  const limit = String(Math.min(Math.max(query.maxKeys ?? MAX_PAGE_KEYS, 1), MAX_PAGE_KEYS));
  const { prefix } = query;
  const { key, id, token } = from;
  if (kind === 'versions') {
    return { versions: '', ...given({ prefix, 'max-keys': limit, 'key-marker': key, 'version-id-marker': id }) };
  }
  if (kind === 'uploads') {
    return { uploads: '', ...given({ prefix, 'max-uploads': limit, 'key-marker': key, 'upload-id-marker': id }) };
  }
  if (dialect.objectPaging === 'marker') return given({ prefix, 'max-keys': limit, marker: key });
  return given({ 'list-type': '2', prefix, 'max-keys': limit, 'start-after': key, 'continuation-token': token });
}

function given(parameters: Record<string, string | undefined>): Query {
  return Object.fromEntries(Object.entries(parameters).filter(([, value]) => value)) as Query;
}

/** Drops what a store repeats: Ceph, given a key marker alone, starts with that key's own versions. */
function unseen(items: Item[], { seen, seenId }: Position): Item[] {
  if (seen === undefined) return items;
  let start = 0;
  for (const [index, item] of items.entries()) {
    if (compareKeys(item.key, seen) > 0) break;
    if (seenId === undefined || item.versionId === seenId) start = index + 1;
  }
  return start === 0 ? items : items.slice(start);
}

function moved(from: Markers, to: Markers): boolean {
  if (to.token === undefined && to.key === undefined) return false;
  return to.token !== from.token || to.key !== from.key || to.id !== from.id;
}
