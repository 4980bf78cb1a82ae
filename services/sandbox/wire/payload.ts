import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { Rejection } from './rejection.ts';
import type { StoreRequest } from './request.ts';

/** The body, out of its chunked framing if it has any, once every digest that the headers give has been checked. */
export function checkedPayload(request: StoreRequest, digestRequired = false): Buffer {
  const { headers, dialect } = request;
  const framed = headers.get('x-amz-content-sha256')?.startsWith('STREAMING-');
  const payload = framed ? unframe(request.body) : request.body;
  const md5 = headers.get('content-md5');
  const crc = dialect.name === 's3' ? headers.get('x-amz-checksum-crc32') : undefined;

  if (digestRequired && md5 === undefined && crc === undefined) {
    const code = dialect.name === 'oss' ? 'InvalidDigest' : 'InvalidRequest';
    throw new Rejection(400, code, 'This request needs a Content-MD5 header.');
  }
  if (md5 !== undefined && md5 !== createHash('md5').update(payload).digest('base64')) {
    const code = dialect.name === 'oss' ? 'InvalidDigest' : 'BadDigest';
    throw new Rejection(400, code, 'The Content-MD5 does not match the body.');
  }
  if (
    crc !== undefined &&
    Buffer.from(crc, 'base64').toString('hex') !== crc32(payload).toString(16).padStart(8, '0')
  ) {
    throw new Rejection(400, 'BadDigest', 'The CRC32 does not match the body.');
  }
  return payload;
}

/** AWS SDKs send a stream as `{hex length}\r\n{bytes}\r\n` pieces, ending with an empty one. */
function unframe(body: Buffer): Buffer {
  const pieces: Buffer[] = [];
  for (let at = 0; ; ) {
    const lineEnd = body.indexOf('\r\n', at);
    const length = lineEnd < 0 ? Number.NaN : Number.parseInt(body.toString('latin1', at, lineEnd), 16);
    if (length === 0) return Buffer.concat(pieces);
    if (!(length > 0)) throw new Rejection(400, 'IncompleteBody', 'The chunked body is broken.');
    pieces.push(body.subarray(lineEnd + 2, lineEnd + 2 + length));
    at = lineEnd + length + 4;
  }
}
