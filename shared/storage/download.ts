import { Readable } from 'node:stream';
import { refusal } from './classify.ts';
import type { Connection } from './connection.ts';
import { StoreError } from './error.ts';
import type { Reply } from './http/reply.ts';
import type { Headers } from './signing/signer.ts';
import { checkTarget } from './target.ts';
import type { ByteRange, CallOptions } from './types.ts';

export async function download(
  connection: Connection,
  bucket: string,
  key: string,
  options: CallOptions & { range?: ByteRange } = {},
): Promise<Readable> {
  checkTarget({ key });
  const { range } = options;
  if (
    range &&
    !(
      Number.isSafeInteger(range.start) &&
      Number.isSafeInteger(range.end) &&
      range.start >= 0 &&
      range.end >= range.start
    )
  ) {
    throw refusal('InvalidRange', `${range.start} to ${range.end} is not a range of bytes.`);
  }
  // HTTP cannot ask for no bytes.
  if (range && range.start === range.end) return Readable.from([], { objectMode: false });

  const headers: Headers = range ? { range: `bytes=${range.start}-${range.end - 1}` } : {};
  const reply = await connection.send({ method: 'GET', bucket, key, headers, streamed: true }, options);
  const stream = reply.stream as Readable;
  if (!range || honours(reply, range)) return stream;
  stream.destroy();
  const message = 'The store sent other bytes than the range that was asked for.';
  throw new StoreError({ kind: 'unsupported', code: 'RangeIgnored', message, requestId: reply.requestId });
}

/** A range may end early, at the end of the object. */
function honours({ status, headers }: Reply, { start, end }: ByteRange): boolean {
  if (status !== 206) return start === 0 && Number(headers['content-length']) <= end;
  const [, first, last, total] = /^bytes (\d+)-(\d+)\/(\d+|\*)$/.exec(headers['content-range'] ?? '') ?? [];
  return Number(first) === start && Number(last) + 1 === Math.min(end, Number(total) || end);
}
