import type { Collector } from '../collector.ts';
import { namesKey, plainName } from '../columns.ts';
import { JsonRecords } from '../input/json.ts';
import type { ManifestFormat } from '../params.ts';
import { ambiguous, invalid, quote } from '../refusal.ts';
import { Records } from './records.ts';

/** Reads NDJSON, an array, or a list inside an object such as `{"Objects": […]}`. */
export async function readJson(text: AsyncIterable<string>, out: Collector): Promise<ManifestFormat> {
  const records = new Records(out);

  function record(value: unknown, line: number, wrapped: boolean): void {
    if (typeof value === 'string') {
      out.add(line, value, 'text');
      return;
    }
    if (!isObject(value)) throw invalid(line, 'an entry is an array; write a key as a string, or as {"key": "…"}');
    if ('fileSchema' in value && 'files' in value) {
      throw invalid(line, 'this describes an inventory; submit a job whose source has the type "inventory"');
    }
    records.add(line, Object.keys(value), Object.values(value), wrapped ? 'literal' : 'text');
  }

  function envelope(value: Record<string, unknown>, line: number): void {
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
      if (name === 'delete' && isObject(inner)) envelope(inner, line);
      if (name === 'bucket' && typeof inner === 'string') out.nameBucket(line, inner);
      if (name === 'encodingtype' && inner) records.checkEncodingType(line);
      if (/^next(cursor|token|continuationtoken|marker)$/.test(name) && inner)
        out.warnings.add('partial_listing', line);
    }
  }

  const scanner = new JsonRecords({ record, envelope });
  for await (const block of text) {
    scanner.write(block);
    await out.drain();
  }
  scanner.end();
  return scanner.sawList ? 'json' : 'ndjson';
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
