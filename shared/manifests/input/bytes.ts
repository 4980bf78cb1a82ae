import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { type Refusal, tooLarge, unreadable } from '../refusal.ts';
import { peek } from './peek.ts';

const BLOCK_BYTES = 64 * 1024;
const MAX_BYTES = 256 * 1024 ** 3;
/** Sorted keys of 1,000 bytes that differ only in a counter reach about 200 to 1. */
const MAX_RATIO = 300;
const RATIO_FREE_BYTES = 8 * 1024 ** 2;

/** Refuses data that has grown out of all proportion to its compressed size. */
export function checkExpansion(packedBytes: number, bytes: number): void {
  if (bytes > RATIO_FREE_BYTES && bytes > packedBytes * MAX_RATIO) {
    throw tooLarge(
      `The file expands more than ${MAX_RATIO} times, like a compression bomb; if it is a real list, send it as uncompressed text`,
    );
  }
}

/** The content of a plain or gzipped file, in blocks of bounded size. */
export async function* unpack(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const { head, all } = await peek(blocks(source), 2);
  const start = Buffer.concat(head, 2);
  yield* start[0] === 0x1f && start[1] === 0x8b ? blocks(gunzip(all)) : all;
}

async function* blocks(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let bytes = 0;
  for await (const chunk of source) {
    bytes += chunk.length;
    if (bytes > MAX_BYTES) throw tooLarge(`The file holds more than ${MAX_BYTES / 1024 ** 3} GiB; split it`);
    for (let at = 0; at < chunk.length; at += BLOCK_BYTES) yield chunk.subarray(at, at + BLOCK_BYTES);
  }
}

async function* gunzip(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const inflater = createGunzip({ chunkSize: BLOCK_BYTES });
  // A failure at either end destroys the inflater with that error, so the loop below reports it.
  pipeline(Readable.from(source, { objectMode: false }), inflater, () => {});
  let bytes = 0;
  try {
    for await (const block of inflater as AsyncIterable<Buffer>) {
      bytes += block.length;
      checkExpansion(inflater.bytesWritten, bytes);
      yield block;
    }
  } catch (error) {
    throw zlibRefusal(error) ?? error;
  }
}

function zlibRefusal(error: unknown): Refusal | undefined {
  if (!(error instanceof Error && 'code' in error && String(error.code).startsWith('Z_'))) return undefined;
  return unreadable(`The gzip data is cut off or damaged (${error.message}); compress the list again`);
}
