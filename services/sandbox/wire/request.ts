import type { IncomingMessage } from 'node:http';
import type { ByteString } from '../store/byte-string.ts';
import type { Address } from './address.ts';
import type { Dialect } from './dialects.ts';
import { formDecode, percentDecode } from './percent.ts';
import { Rejection } from './rejection.ts';

const MAX_BODY_BYTES = 256 * 1024 * 1024;

export interface StoreRequest {
  method: string;
  dialect: Dialect;
  address: Address;
  /** Decoded once and never normalised. */
  path: ByteString;
  /** Empty for a request to the service. */
  bucket: string;
  /** Empty for a request to the bucket. */
  key: ByteString;
  /** Decoded. A bare parameter has an empty value. */
  query: Map<string, ByteString>;
  /** Names are in lower case. */
  headers: Map<string, ByteString>;
  body: Buffer;
}

export function parseRequest(message: IncomingMessage, body: Buffer, dialect: Dialect, address: Address): StoreRequest {
  // A client that takes the sandbox for its proxy sends a whole URL.
  const [rawPath, rawQuery] = splitOnce((message.url ?? '').replace(/^https?:\/\/[^/?]*/, ''), '?');
  const path = percentDecode(rawPath || '/');
  const [bucket, key] = address.bucket === undefined ? splitOnce(path.slice(1), '/') : [address.bucket, path.slice(1)];

  const query = new Map<string, ByteString>();
  for (const pair of rawQuery.split('&')) {
    const [name, value] = splitOnce(pair, '=');
    if (name !== '') query.set(formDecode(name), formDecode(value));
  }
  const headers = new Map<string, ByteString>();
  for (const [name, value] of Object.entries(message.headers)) headers.set(name, String(value));
  return { method: message.method ?? '', dialect, address, path, bucket, key, query, headers, body };
}

/** The value of one of the provider's own headers, such as `x-cos-security-token` for `security-token`. */
export function vendorHeader(request: StoreRequest, name: string): ByteString | undefined {
  return request.headers.get(request.dialect.headerPrefix + name);
}

export function readBody(message: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const pieces: Buffer[] = [];
    let bytes = 0;
    message.on('data', (piece: Buffer) => {
      bytes += piece.length;
      if (bytes <= MAX_BODY_BYTES) pieces.push(piece);
    });
    message.on('error', reject);
    message.on('end', () => {
      if (bytes > MAX_BODY_BYTES) reject(new Rejection(400, 'EntityTooLarge', 'The request body is too large.'));
      else resolve(Buffer.concat(pieces, bytes));
    });
  });
}

export function splitOnce(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, ''] : [text.slice(0, at), text.slice(at + separator.length)];
}
