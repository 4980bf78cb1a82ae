import type { Collector } from '../collector.ts';
import { namesKey, plainName } from '../columns.ts';
import { JsonRecords, type Wrapped } from '../input/json.ts';
import { takeToolRecord } from '../listings/records.ts';
import type { ManifestFormat, ManifestParams } from '../params.ts';
import { ambiguous, invalid, quote } from '../refusal.ts';
import { Records } from './records.ts';

/** The members of a page of a listing, which has no list of objects when it is empty. */
const PAGE_MEMBER =
  /^(RequestCharged|Prefix|CommonPrefixes|Delimiter|Name|MaxKeys|KeyCount|IsTruncated|EncodingType|Contents|Versions|DeleteMarkers|\w*(Marker|Token))$/;

/** Reads NDJSON, an array, or a list inside an object such as `{"Objects": […]}`. */
export async function readJson(text: AsyncIterable<string>, out: Collector): Promise<ManifestFormat> {
  const records = new Records(out);

  function record(value: unknown, line: number, wrapped?: Wrapped): void {
    if (wrapped === 'versions' && !(isObject(value) && 'Key' in value && 'VersionId' in value)) {
      throw invalid(line, 'an entry in a list of versions needs both "Key" and "VersionId"; list it again with both');
    }
    if (typeof value === 'string') {
      out.add(line, value, 'text');
      return;
    }
    if (!isObject(value)) throw invalid(line, 'an entry is an array; write a key as a string, or as {"key": "…"}');
    if ('fileSchema' in value && 'files' in value) {
      throw invalid(line, 'this describes an inventory; submit a job whose source has the type "inventory"');
    }
    const names = Object.keys(value);
    if (
      !wrapped &&
      ('RequestCharged' in value || 'MaxKeys' in value) &&
      names.every((name) => PAGE_MEMBER.test(name))
    ) {
      envelope(value, line, 'objects');
    } else if (!takeToolRecord(line, value, out)) {
      if (out.rows === 0) refuseUnknownList(line, value, out.params);
      records.add(line, names, Object.values(value), wrapped ? 'literal' : 'text');
    }
  }

  function envelope(value: Record<string, unknown>, line: number, holds: Wrapped): void {
    let hasMore = false;
    for (const [member, inner] of Object.entries(value)) {
      const name = plainName(member);
      const otherList = Array.isArray(inner) && inner.length > 0 && name !== 'commonprefixes';
      const ownKey = typeof inner === 'string' && name !== 'name' && namesKey(member, out.params);
      if (otherList || ownKey) {
        throw ambiguous(
          line,
          `the object has ${quote(member)} beside its list of keys; keep only what is to be deleted`,
        );
      }
      if (name === 'delete' && isObject(inner)) envelope(inner, line, holds);
      if (name === 'bucket' && typeof inner === 'string') out.nameBucket(line, inner);
      if (name === 'encodingtype' && inner) records.checkEncodingType(line);
      if (name === 'commonprefixes' && Array.isArray(inner) && inner.length > 0) out.skipFolder(line, undefined, false);
      if (/^next(cursor|token|continuationtoken|(key)?marker)$/.test(name) && inner) hasMore = true;
      if (name === 'istruncated' && String(inner) === 'true') hasMore = true;
    }
    if (!hasMore) return;
    // Programs delete objects page by page. A page of versions can end between a marker and the versions that it hides.
    if (holds === 'versions') out.tally.hasMore(line);
    out.warnings.add('partial_listing', line);
  }

  const scanner = new JsonRecords({ record, envelope });
  for await (const block of text) {
    scanner.write(block);
    await out.drain();
  }
  scanner.end();
  return scanner.sawList ? 'json' : 'ndjson';
}

/** `column` cannot reach into a list, so that advice alone would lead nowhere. */
function refuseUnknownList(line: number, record: Record<string, unknown>, params: ManifestParams): void {
  const names = Object.keys(record);
  const list = names.find((name) => Array.isArray(record[name]));
  if (list === undefined || params.column || names.some((name) => name !== list && namesKey(name, params))) return;
  throw ambiguous(
    line,
    `no field is called "key"; rename ${quote(list)} to "keys" if it lists the objects, or else give column=NAME`,
  );
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
