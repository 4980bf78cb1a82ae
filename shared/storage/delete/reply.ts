import { quoted } from '../classify.ts';
import { parseDocument } from '../xml/document.ts';
import { XmlScanner } from '../xml/scanner.ts';
import { childText, decodeEntities, utf8Text, type XmlElement, XmlError } from '../xml/text.ts';

/** One `Deleted` or `Error`, as the store wrote it. */
export interface ReplyEntry {
  failed: boolean;
  key: string;
  versionId?: string;
  deleteMarker?: string;
  markerId?: string;
  code?: string;
  message?: string;
}

export interface DeleteReply {
  /** Whether the keys are URL-encoded. */
  encoded: boolean;
  entries: ReplyEntry[];
}

const GAP = String.raw`[ \t\r\n]*`;
const token = (name: string): string => String.raw`<${name}>([\w.+/=*~-]*)</${name}>${GAP}`;

const USUAL_START = new RegExp(
  String.raw`${GAP}(?:<\?xml version="1\.0"(?: encoding="(?:UTF|utf)-8")?\?>${GAP})?` +
    `<DeleteResult(?: xmlns="[\\w:/.-]*")?>${GAP}(<EncodingType>url</EncodingType>${GAP})?`,
  'y',
);
/** COS writes the version id after the marker's fields, and S3 before them. */
const USUAL_DELETED = new RegExp(
  `<Deleted>${GAP}<Key>([^<]*)</Key>${GAP}(?:${token('VersionId')})?(?:${token('DeleteMarker')})?` +
    `(?:${token('DeleteMarkerVersionId')})?(?:${token('VersionId')})?</Deleted>${GAP}`,
  'y',
);
const USUAL_END = new RegExp(`</DeleteResult>${GAP}$`, 'y');

/** Reads a reply of nothing but successes in the form that the known stores write. Undefined for any other body. */
export function scanReply(body: Buffer): DeleteReply | undefined {
  const scanner = new XmlScanner(utf8Text(body) ?? '');
  const start = scanner.take(USUAL_START);
  if (!start) return undefined;
  const entries: ReplyEntry[] = [];
  for (let usual = scanner.take(USUAL_DELETED); usual; usual = scanner.take(USUAL_DELETED)) {
    const key = decodeEntities(usual[1] as string);
    entries.push({ failed: false, key, versionId: usual[2] ?? usual[5], deleteMarker: usual[3], markerId: usual[4] });
  }
  return scanner.take(USUAL_END) ? { encoded: start[1] !== undefined, entries } : undefined;
}

/** Reads any reply, many times slower. Throws an `XmlError` unless the body is a whole `DeleteResult`. */
export function parseReply(body: Buffer): DeleteReply {
  const root = parseDocument(body);
  if (root.name !== 'DeleteResult' || root.text.trim()) throw new XmlError('is not a DeleteResult');
  const entries = root.children.filter(({ name }) => name !== 'EncodingType').map(toEntry);
  return { encoded: childText(root, 'EncodingType') === 'url', entries };
}

function toEntry(element: XmlElement): ReplyEntry {
  // In quiet mode, to pass over an unknown element could be to pass over a failure.
  if (element.name !== 'Deleted' && element.name !== 'Error')
    throw new XmlError(`has an unknown element ${quoted(element.name)}`);
  return {
    failed: element.name === 'Error',
    key: childText(element, 'Key') ?? '',
    versionId: childText(element, 'VersionId'),
    deleteMarker: childText(element, 'DeleteMarker'),
    markerId: childText(element, 'DeleteMarkerVersionId'),
    code: childText(element, 'Code'),
    message: childText(element, 'Message'),
  };
}
