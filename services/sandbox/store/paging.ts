import { type ByteString, justAfter, pastPrefix } from './byte-string.ts';

export interface PageQuery {
  prefix: ByteString;
  delimiter: ByteString;
  after: ByteString;
  /** Start at `after` itself, because some of its versions or uploads remain to be listed. */
  withinKey?: boolean;
  limit: number;
}

export interface Page<Entry> {
  rows: { key: ByteString; entry: Entry }[];
  folders: ByteString[];
  /** The last thing on a page that has another after it. A folder has no entry. */
  next?: { key: ByteString; entry?: Entry };
}

export type Scan<Entry> = (from: ByteString, visit: (key: ByteString, entries: readonly Entry[]) => boolean) => void;

/** One page of objects, versions or uploads, with the keys below a delimiter rolled up into folders. */
export function readPage<Entry>(scan: Scan<Entry>, query: PageQuery): Page<Entry> {
  const { prefix, delimiter, after } = query;
  const page: Page<Entry> = { rows: [], folders: [] };
  const resumeAt = query.withinKey ? after : justAfter(after);
  const end = pastPrefix(prefix);
  let from: ByteString | undefined = after < prefix ? prefix : resumeAt;
  let room = query.limit;
  let last: Page<Entry>['next'];

  function take(item: NonNullable<Page<Entry>['next']>): boolean {
    if (room-- > 0) last = item;
    else page.next = last;
    return room >= 0;
  }

  function visit(key: ByteString, entries: readonly Entry[]): boolean {
    if (prefix !== '' && !key.startsWith(prefix)) return false;
    if (entries.length === 0) return true;
    const cut = delimiter === '' ? -1 : key.indexOf(delimiter, prefix.length);
    if (cut >= 0) {
      const folder = key.slice(0, cut + delimiter.length);
      if (folder !== after) {
        if (!take({ key: folder })) return false;
        page.folders.push(folder);
      }
      from = pastPrefix(folder);
      return false;
    }
    for (const entry of entries) {
      const row = { key, entry };
      if (!take(row)) return false;
      page.rows.push(row);
    }
    return true;
  }

  while (from !== undefined && from < end) {
    const position: ByteString = from;
    from = undefined;
    scan(position, visit);
  }
  return page;
}
