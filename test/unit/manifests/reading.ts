import { Readable } from 'node:stream';
import type { Item } from '../../../shared/keys/item.ts';
import { type ManifestParams, readManifest } from '../../../shared/manifests/read.ts';

export async function* inPieces(body: Buffer, size: number) {
  for (let at = 0; at < body.length; at += size) yield body.subarray(at, at + size);
}

export async function read(body: string | Buffer | AsyncIterable<Buffer>, params: ManifestParams = {}) {
  const items: Item[] = [];
  const source = typeof body === 'string' || Buffer.isBuffer(body) ? Readable.from([Buffer.from(body)]) : body;
  const summary = await readManifest(source, params, async (chunk) => {
    items.push(...chunk);
  });
  return { ...summary, items, keys: items.map(({ key }) => key) };
}
