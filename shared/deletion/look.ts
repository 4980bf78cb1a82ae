import pMap from 'p-map';
import { type Item, identity } from '../keys/item.ts';
import { type Entry, isBareKey } from '../plan/entry.ts';
import { StoreError } from '../storage/error.ts';
import { isPresent, isRefusal, type Listing, listingOf, type Reader, scanKeys } from './scan.ts';

/** What a decision has to know of one entry. */
export interface Need {
  entry: Entry;
  /** Every version of its key, and not only the entry itself. */
  history?: boolean;
  /** A listing can lag, so what a decision rests on is asked for with HEAD. A bare key asks whether it is visible. */
  confirm?(items: Item[]): Item[];
}

/** What the store holds under one key, newest first. */
export interface Sight {
  items: Item[];
  /** They came from a listing of versions. Otherwise they are the current object, one version or the uploads. */
  isHistory: boolean;
}

export interface Seen {
  /** An entry is missing if nothing was needed of it, or if the store would not tell. */
  sights: Map<Entry, Sight>;
  /** The first request that the credentials may not make. */
  refusal?: StoreError;
  /** Some listed item could not be confirmed, and is taken as listed. */
  unconfirmed: boolean;
}

const AT_ONCE = 8;
/** Of a key's versions that no entry names, this many of each kind are kept in a row, which bounds the memory. */
const KEPT_IN_A_ROW = 100;
/** Credentials that are refused this many HEADs, and granted none, are not tried on the rest. */
const HEADS_TO_TRY = 16;

/** The one way in which a job asks the store about its entries, before a delete or after. They come in key order. */
export async function look(reader: Reader, needs: Need[], keepNewest = 0): Promise<Seen> {
  const seen: Seen = { sights: new Map(), unconfirmed: false };
  const tryListing = async (listing: Listing, wanted: Need[]): Promise<void> => {
    try {
      const { byKey, cut } = await list(reader, listing, wanted, Math.max(KEPT_IN_A_ROW, keepNewest + 1));
      const isHistory = listing === 'listVersions';
      const gone = await confirm(reader, wanted, { byKey, cut, isHistory });
      seen.unconfirmed ||= gone.unconfirmed;
      for (const { entry } of wanted) {
        const items = byKey.get(entry.key) ?? [];
        seen.sights.set(entry, { items: items.filter((item) => !gone.names.has(identity(item))), isHistory });
      }
    } catch (error) {
      if (!isRefusal(error)) throw error;
      seen.refusal ??= error;
    }
  };
  const unseen = (isOfKind: (need: Need) => boolean): Need[] =>
    needs.filter((need) => !seen.sights.has(need.entry) && isOfKind(need));

  // Each way shows less than the one before, and is for what that one could not show.
  const versions = unseen(({ entry, history = false }) => history || listingOf(entry) === 'listVersions');
  await tryListing('listVersions', versions);
  const objects = unseen(({ entry }) => isBareKey(entry));
  await tryListing('listObjects', objects);
  const uploads = unseen(({ entry }) => entry.uploadId !== undefined);
  await tryListing('listUploads', uploads);
  const unlisted = unseen(({ entry }) => entry.uploadId === undefined);
  for (const [entry, items] of await askEach(reader, unlisted)) seen.sights.set(entry, { items, isHistory: false });
  return seen;
}

/** The entry's own version or upload, or for a bare key the object that a reader would get. */
export function find(entry: Entry, { items }: Pick<Sight, 'items'>): Item | undefined {
  if (isBareKey(entry)) return items[0]?.marker ? undefined : items[0];
  return items.find((item) => (item.uploadId ?? item.versionId) === (entry.uploadId ?? entry.versionId));
}

interface Listed {
  byKey: Map<string, Item[]>;
  /** The keys that have more versions than were kept. */
  cut: Set<string>;
}

async function list(reader: Reader, listing: Listing, needs: Need[], keptInARow: number): Promise<Listed> {
  const listed: Listed = { byKey: new Map(), cut: new Set() };
  const entries = needs.map(({ entry }) => entry);
  const named = new Set(listing === 'listObjects' ? [] : entries.flatMap(namesOf));
  let row = { key: '', versions: 0, markers: 0 };
  for await (const page of scanKeys(reader, listing, entries)) {
    for (const item of page) {
      const { key } = item;
      const isNamed = named.has(identity(item));
      if (isNamed || key !== row.key) row = { key, versions: 0, markers: 0 };
      if (!isNamed && ++row[item.marker ? 'markers' : 'versions'] > keptInARow) listed.cut.add(key);
      else if (!listed.byKey.get(key)?.push(item)) listed.byKey.set(key, [item]);
    }
  }
  return listed;
}

function namesOf(entry: Entry): string[] {
  const older = entry.after?.split(' ') ?? [];
  return [identity(entry), ...older.map((versionId) => identity({ key: entry.key, versionId }))];
}

/** Returns the identities of the listed items that are in fact gone. */
async function confirm(
  reader: Reader,
  needs: Need[],
  { byKey, cut, isHistory }: Listed & { isHistory: boolean },
): Promise<{ names: Set<string>; unconfirmed: boolean }> {
  const asked = needs.flatMap((need) => need.confirm?.(byKey.get(need.entry.key) ?? []) ?? []);
  const items = [...new Map(asked.map((item) => [identity(item), item])).values()];
  const answers = await pMap(items, (item) => isPresent(reader, item), { concurrency: AT_ONCE });
  const gone = items.filter((_, index) => answers[index] === false);

  // Leaving out what is gone does not mend a history that lacks its newest entry, or one whose rest was not kept.
  const isStale = (item: Item, present: boolean | undefined): boolean =>
    isBareKey(item)
      ? present === (find(item, { items: byKey.get(item.key) ?? [] }) === undefined)
      : present === false && cut.has(item.key);
  if (isHistory && items.some((item, index) => isStale(item, answers[index]))) {
    throw new StoreError({
      kind: 'transient',
      code: 'ListingLags',
      message: 'The listing of versions is out of date.',
    });
  }
  return { names: new Set(gone.map(identity)), unconfirmed: answers.includes(undefined) };
}

async function askEach({ client, bucket, signal }: Reader, needs: Need[]): Promise<Map<Entry, Item[]>> {
  const answers = new Map<Entry, Item[]>();
  let refused = 0;
  const ask = async ({ entry }: Need): Promise<void> => {
    if (answers.size === 0 && refused >= HEADS_TO_TRY) return;
    try {
      const { key, versionId } = entry;
      const item = await client.head(bucket, { key, versionId }, { signal });
      answers.set(entry, item ? [{ ...item, versionId }] : []);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      refused++;
    }
  };
  await pMap(needs, ask, { concurrency: AT_ONCE });
  return answers;
}
