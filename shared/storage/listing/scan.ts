import type { Item } from '../../keys/item.ts';
import { unquote } from '../target.ts';
import { XmlScanner } from '../xml/scanner.ts';
import { childText, decodeEntities, type XmlElement, XmlError } from '../xml/text.ts';
import { parseTime } from './time.ts';

export type ListingKind = 'objects' | 'versions' | 'uploads';

/** A page as the store wrote it: in its order, and with keys still URL-encoded if it encoded them. */
export interface ScannedPage {
  items: Item[];
  /** What a delimiter rolled up. */
  folders: string[];
  /** The text of the root's other children. */
  fields: Map<string, string>;
}

const SHAPES: Record<ListingKind, { roots: string[]; entries: string[] }> = {
  objects: { roots: ['ListBucketResult'], entries: ['Contents'] },
  versions: { roots: ['ListVersionsResult', 'ListBucketVersionsResult'], entries: ['Version', 'DeleteMarker'] },
  uploads: { roots: ['ListMultipartUploadsResult'], entries: ['Upload'] },
};
const ENTRY_NAMES = Object.values(SHAPES).flatMap(({ entries }) => entries);

const FIELDS = ['Key', 'VersionId', 'IsLatest', 'LastModified', 'ETag', 'Size', 'StorageClass'];

/** The entry's name, then the text of each of `FIELDS`, from index 1 as in a match. */
type Row = readonly (string | undefined)[];

const leaf = (name: string, content = '[^<&]*'): string => String.raw`(?:<${name}>${content}</${name}>\s*)?`;
const QUOTE = '(?:&quot;|&#34;|")';
const OWNER = leaf('Owner', String.raw`\s*${leaf('UID')}${leaf('ID')}${leaf('DisplayName')}${leaf('ID')}`);

/**
 * An entry as the known stores write it, in one match; only its key can hold an entity.
 * An entry of any other form is read element by element, with the same result.
 */
const USUAL_ENTRY = new RegExp(
  [
    String.raw`\s*<(Contents|Version|DeleteMarker)>\s*<Key>([^<]*)</Key>\s*`,
    leaf('VersionId', '([^<&]*)'),
    leaf('IsLatest', '([^<&]*)'),
    leaf('LastModified', '([^<&]*)'),
    leaf('ETag', `${QUOTE}([^<&"]*)${QUOTE}`),
    leaf('ChecksumAlgorithm') + leaf('ChecksumType') + leaf('Type'),
    leaf('Size', '([^<&]*)'),
    OWNER,
    leaf('StorageClass', '([^<&]*)'),
    OWNER + leaf('Type'),
    String.raw`</\1>`,
  ].join(''),
  'y',
);

/** Throws an `XmlError` unless `xml` is a whole listing of this kind. */
export function scanPage(xml: string, kind: ListingKind): ScannedPage {
  const { roots, entries } = SHAPES[kind];
  const scanner = new XmlScanner(xml);
  const root = scanner.startTag();
  if (!roots.includes(root.name) || root.empty) throw new XmlError(`is not a listing of ${kind}`);
  const page: ScannedPage = { items: [], folders: [], fields: new Map() };
  for (;;) {
    const usual = scanner.take(USUAL_ENTRY);
    if (usual) {
      if (!entries.includes(usual[1] as string)) throw new XmlError(`is not a listing of ${kind}`);
      page.items.push(toItem(usual, decodeEntities(usual[2] as string)));
      continue;
    }
    if (scanner.closes(root.name)) break;
    const element = scanner.element();
    if (entries.includes(element.name)) page.items.push(unusualItem(element));
    else if (ENTRY_NAMES.includes(element.name)) throw new XmlError(`is not a listing of ${kind}`);
    else if (element.name === 'CommonPrefixes') page.folders.push(...element.children.map(({ text }) => text));
    else page.fields.set(element.name, element.text);
  }
  scanner.end();
  return page;
}

function unusualItem(element: XmlElement): Item {
  const keys = element.children.filter(({ name }) => name === 'Key');
  if (!keys[0] || keys.length > 1 || keys[0].children.length > 0) throw new XmlError('has an entry without one key');
  if (element.name === 'Upload') return toUpload(element, keys[0].text);
  const texts = FIELDS.map((name) => {
    const text = childText(element, name);
    return name === 'ETag' && text ? unquote(text) : text;
  });
  return toItem(['', element.name, ...texts], keys[0].text);
}

function toItem(row: Row, key: string): Item {
  if (key === '') throw new XmlError('has an entry without one key');
  const item: Item = { key };
  if (row[1] !== 'Contents') {
    // Guessing here could pass a current version off as an old one.
    if (row[4] !== 'true' && row[4] !== 'false') throw new XmlError('does not say whether a version is the latest');
    item.versionId = row[3] || 'null';
    item.marker = row[1] === 'DeleteMarker';
    item.latest = row[4] === 'true';
  }
  if (row[5]) item.modifiedMs = toTime(row[5]);
  if (row[6]) item.etag = row[6];
  if (row[7]) item.size = toSize(row[7]);
  if (row[8]) item.storageClass = row[8];
  return item;
}

function toUpload(element: XmlElement, key: string): Item {
  const uploadId = childText(element, 'UploadId');
  if (!key || !uploadId) throw new XmlError('has an upload without a key or an id');
  const item: Item = { key, uploadId };
  const initiated = childText(element, 'Initiated');
  const storageClass = childText(element, 'StorageClass');
  if (initiated) item.modifiedMs = toTime(initiated);
  if (storageClass) item.storageClass = storageClass;
  return item;
}

function toTime(text: string): number {
  const timeMs = parseTime(text);
  if (Number.isNaN(timeMs)) throw new XmlError('has a time that cannot be read');
  return timeMs;
}

function toSize(text: string): number {
  const size = Number(text);
  if (!Number.isSafeInteger(size) || size < 0) throw new XmlError('has a size that is not a number of bytes');
  return size;
}
