import { createHash } from 'node:crypto';
import type { Bucket } from '../store/bucket.ts';
import type { ByteString } from '../store/byte-string.ts';
import { type Page, type PageQuery, readPage, type Scan } from '../store/paging.ts';

/** One page, as a bucket with quirks in its listings gives it. These read the whole prefix for each page. */
export function readOddPage<Entry>(
  bucket: Bucket,
  scan: Scan<Entry>,
  asked: PageQuery,
  isEncoded: boolean,
): Page<Entry> {
  const query = { ...asked };
  if (bucket.hasQuirk('lists-folders')) query.delimiter = '/';
  if (bucket.hasQuirk('repeats-encoded-page') && isEncoded) Object.assign(query, { after: '', withinKey: false });
  const skipped = bucket.hasQuirk('folder-marker-skips') && query.after !== '' ? `${query.after}/` : undefined;
  const bent: Scan<Entry> = (from, visit) =>
    scan(from, (key, entries) => visit(key, skipped !== undefined && key.startsWith(skipped) ? [] : entries));

  const rank = rankOf(bucket);
  if (!rank) return readPage(skipped === undefined ? scan : bent, query);
  const all = readPage(bent, { ...query, after: '', limit: Number.POSITIVE_INFINITY });
  const start = query.after && rank(query.after);
  const ahead = [...all.rows, ...all.folders.map((key) => ({ key, entry: undefined }))]
    .map((row) => ({ ...row, rank: rank(row.key) }))
    .filter((row) => row.rank > start || (row.rank === start && query.withinKey))
    .sort((a, b) => Number(a.rank > b.rank) - Number(a.rank < b.rank));
  const taken = ahead.slice(0, query.limit);
  return {
    rows: taken.flatMap(({ key, entry }) => (entry === undefined ? [] : [{ key, entry }])),
    folders: taken.filter(({ entry }) => entry === undefined).map(({ key }) => key),
    next: ahead.length > taken.length ? taken.at(-1) : undefined,
  };
}

/** Hashing every key again for each page would take most of a listing's time. */
const hashes = new WeakMap<Bucket, Map<ByteString, string>>();

function rankOf(bucket: Bucket): ((key: ByteString) => string) | undefined {
  if (!bucket.hasQuirk('no-order')) return bucket.hasQuirk('directory-order') ? slashFirst : undefined;
  const known = hashes.get(bucket) ?? new Map<ByteString, string>();
  hashes.set(bucket, known);
  return (key) => {
    const hash = known.get(key) ?? createHash('md5').update(key).digest('hex');
    known.set(key, hash);
    return hash;
  };
}

function slashFirst(key: ByteString): string {
  return key.replaceAll('/', '\0');
}
