import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import type { Item } from '../../../shared/keys/item.ts';
import { type ManifestParams, readManifest } from '../../../shared/manifests/read.ts';

export async function* inPieces(body: Buffer, size: number) {
  for (let at = 0; at < body.length; at += size) yield body.subarray(at, at + size);
}

/** Those under `real/` came from a run of the tool. Those under `typed/` follow its source or manual. */
export const output = (name: string) => readFileSync(new URL(`outputs/${name}.txt`, import.meta.url), 'utf8');

export async function read(body: string | Buffer | AsyncIterable<Buffer>, params: ManifestParams = {}) {
  const items: Item[] = [];
  const source = typeof body === 'string' || Buffer.isBuffer(body) ? Readable.from([Buffer.from(body)]) : body;
  const summary = await readManifest(source, params, async (chunk) => {
    items.push(...chunk);
  });
  const entries = items.map(({ key, versionId }) => (versionId ? `${key}@${versionId}` : key));
  return { ...summary, items, keys: items.map(({ key }) => key), entries };
}
