import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { compareKeys } from '../../shared/keys/key.ts';

/** The keys of a file with one on each line, plain or gzipped, in order. */
export function readKeyList(path: string): string[] {
  const bytes = readFileSync(path);
  const text = (bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes) : bytes).toString();
  return text.split(/\r?\n/).filter(Boolean).sort(compareKeys);
}
