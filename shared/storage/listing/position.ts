import type { Item } from '../../keys/item.ts';
import { compareKeys } from '../../keys/key.ts';
import { refusal } from '../classify.ts';
import type { Dialect } from '../dialects.ts';
import { decodeComponent, decodeKey } from '../percent.ts';
import type { FetchedPage } from './fetch.ts';
import type { ListingKind } from './scan.ts';

/** Where the store is to go on: a continuation token, or a key marker with a version or upload id. */
export interface Markers {
  token?: string;
  key?: string;
  id?: string;
}

/** What a cursor holds. */
export interface Position extends Markers {
  /** The last key handed out, or the caller's `after`. */
  seen?: string;
  /** The last version of `seen` handed out. If absent, nothing more of that key is wanted. */
  seenId?: string;
  /** The store is not asked to encode keys. */
  plain?: boolean;
  /** How many pages were read, and the markers after an earlier one. */
  lap?: { pages: number; start: Markers };
}

export function formatCursor(position: Position): string {
  return Buffer.from(JSON.stringify(position)).toString('base64url');
}

export function parseCursor(cursor: string): Position {
  try {
    const position = JSON.parse(Buffer.from(cursor, 'base64url').toString());
    if (typeof (position.token ?? position.key) === 'string') return position;
  } catch {
    // Refused below, like JSON of the wrong shape.
  }
  throw refusal('InvalidCursor', 'The cursor did not come from a listing.');
}

/** `last` is the page's last entry in the store's order. */
export function nextMarkers(
  page: FetchedPage,
  kind: ListingKind,
  dialect: Dialect,
  from: Markers,
  last?: Item,
): Markers {
  const { fields, encoded } = page;
  const token = kind === 'objects' && dialect.objectPaging !== 'marker' && fields.get('NextContinuationToken');
  if (token) {
    const decodes = encoded && dialect.objectPaging === 'encoded-token';
    return { token: decodes ? (decodeComponent(token) ?? token) : token };
  }
  const written = fields.get(kind === 'objects' ? 'NextMarker' : 'NextKeyMarker');
  const id = fields.get(kind === 'uploads' ? 'NextUploadIdMarker' : 'NextVersionIdMarker') || undefined;
  // Ceph declares an encoding and then leaves its markers out of it, so a marker may have two readings.
  const readings = written ? [...new Set([written, (encoded && decodeKey(written)) || written])] : [];
  const folder = page.folders.at(-1);
  if (folder !== undefined && (written ? readings.includes(folder) : compareKeys(folder, last?.key ?? '') > 0)) {
    return { key: folder };
  }
  if (!last) {
    // The lesser reading can repeat a stretch that held nothing, but cannot skip a key.
    const key = readings.filter((reading) => compareKeys(reading, from.key ?? '') >= 0).sort(compareKeys)[0];
    return key === undefined ? {} : { key, id };
  }
  // Swift gives `null` as the next version whatever the last one was, and then takes it for the end of the listing.
  if (readings.includes(last.key)) return { key: last.key, id: id === 'null' ? last.versionId : (id ?? idOf(last)) };
  if (readings.length === 1) return { key: written, id };
  return { key: last.key, id: id ? (last.uploadId ?? last.versionId) : idOf(last) };
}

/** On a bucket that was never versioned, COS gives no version ids and expects none back. */
function idOf({ uploadId, versionId, latest }: Item): string | undefined {
  return uploadId ?? (versionId === 'null' && latest ? undefined : versionId);
}
