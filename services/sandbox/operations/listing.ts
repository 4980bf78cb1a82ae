import type { ByteString } from '../store/byte-string.ts';
import { type Page, type PageQuery, readPage, type Scan } from '../store/paging.ts';
import type { Content } from '../store/version.ts';
import type { Dialect } from '../wire/dialects.ts';
import { Rejection } from '../wire/rejection.ts';
import { element, escapeXml, type KeyWriter, keyWriter } from '../wire/xml-writer.ts';
import type { Call } from './call.ts';
import { readOddPage } from './odd-listing.ts';

const MAX_PAGE = 1000;
export const OWNER = '<Owner><ID>sandbox</ID><DisplayName>sandbox</DisplayName></Owner>';

export interface Listing<Entry> extends Page<Entry> {
  writeKey: KeyWriter;
  /** The elements that every kind of listing has before its entries, and after them. */
  opening: ByteString;
  closing: ByteString;
}

/** Reads one page as the request asks. `unit` completes the names `max-keys` and `MaxKeys`. */
export function readListing<Entry>(
  call: Call,
  unit: 'Keys' | 'Uploads',
  start: Pick<PageQuery, 'after' | 'withinKey'>,
  scan: Scan<Entry>,
): Listing<Entry> {
  const { query, dialect } = call.request;
  const { listingLagMs, maxPageKeys } = call.state.settings;
  const encoding = query.get('encoding-type');
  if (encoding !== undefined && encoding !== 'url') throw invalidArgument('encoding-type must be url');
  const asked = pageSize(query.get(`max-${unit.toLowerCase()}`), unit === 'Keys' ? dialect.defaultMaxKeys : MAX_PAGE);
  if (dialect.name === 'oss' && (asked < 1 || asked > MAX_PAGE))
    throw invalidArgument('a page holds 1 to 1000 entries');

  const prefix = query.get('prefix') ?? '';
  const delimiter = query.get('delimiter') ?? '';
  call.bucket.catalog.settle(listingLagMs ?? 0);
  const pageQuery = { ...start, prefix, delimiter, limit: Math.min(asked, MAX_PAGE, maxPageKeys || MAX_PAGE) };
  const page =
    unit === 'Keys' ? readOddPage(call.bucket, scan, pageQuery, encoding === 'url') : readPage(scan, pageQuery);
  call.logged.keyCount = page.rows.length + page.folders.length;

  const writeKey = keyWriter(dialect, encoding === 'url');
  const opening =
    element(unit === 'Keys' ? 'Name' : 'Bucket', call.bucket.name) +
    element('EncodingType', encoding) +
    element('Prefix', writeKey(prefix)) +
    element('Delimiter', delimiter === '' ? undefined : writeKey(delimiter)) +
    element(`Max${unit}`, asked) +
    element('IsTruncated', page.next !== undefined);
  const closing = page.folders.map((folder) => element('CommonPrefixes', element('Prefix', writeKey(folder)))).join('');
  return { ...page, writeKey, opening, closing };
}

/** Writes the facts of an entry. Neighbours mostly share their content, so the last answer is kept. */
export function contentWriter(dialect: Dialect): (content: Content) => ByteString {
  let last: Content | undefined;
  let written = '';
  return (content) => {
    if (content !== last) written = describe(content, dialect);
    last = content;
    return written;
  };
}

export function etagOf(content: Content, dialect: Dialect): string {
  return `"${dialect.name === 'oss' ? content.etag.toUpperCase() : content.etag}"`;
}

export function invalidArgument(why: string): Rejection {
  return new Rejection(400, 'InvalidArgument', `An argument is not acceptable: ${why}.`);
}

function describe(content: Content, dialect: Dialect): ByteString {
  const modified = element('LastModified', new Date(content.modifiedMs).toISOString());
  // The OSS SDK cannot read an entry without an owner. The others can, and their pages stay smaller.
  const owner = dialect.name === 'oss' ? OWNER : '';
  if (content.marker) return modified + owner;
  const etag = etagOf(content, dialect);
  // Joined rather than added, to give one flat string that copies quickly into every row.
  return [
    modified,
    element('ETag', dialect.name === 's3' || dialect.name === 'cos' ? escapeXml(etag) : etag),
    dialect.name === 'oss' ? element('Type', content.symlinkTo === undefined ? 'Normal' : 'Symlink') : '',
    element('Size', content.size),
    element('StorageClass', escapeXml(content.storageClass ?? dialect.standardClass)),
    owner,
  ].join('');
}

function pageSize(text: string | undefined, fallback: number): number {
  if (text === undefined) return fallback;
  if (!/^\d{1,10}$/.test(text)) throw invalidArgument('the page size must be a whole number');
  return Number(text);
}
