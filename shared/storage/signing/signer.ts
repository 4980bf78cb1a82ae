import { createHash, createHmac } from 'node:crypto';

export interface Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

/** Names need no encoding. An empty value is a bare parameter, as in `?delete`. */
export type Query = Record<string, string>;
export type Headers = Record<string, string>;

export interface UnsignedRequest {
  method: string;
  /** The request's path before encoding. */
  path: string;
  /** `/bucket/key` before encoding, however the bucket is addressed. */
  resource: string;
  query: Query;
  /** With lower-case names, `host` among them. */
  headers: Headers;
  body?: Buffer;
  region: string;
  nowMs: number;
}

/** Returns the request's headers with the date, token and `authorization` added. */
export type Signer = (request: UnsignedRequest, credentials: Credentials) => Headers;

export function sortedEntries(record: Record<string, string>): [string, string][] {
  return Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1));
}

export function hmac(algorithm: 'sha1' | 'sha256', key: string | Buffer, text: string): Buffer {
  return createHmac(algorithm, key).update(text).digest();
}

export function hexDigest(algorithm: 'sha1' | 'sha256', data: string | Buffer): string {
  return createHash(algorithm).update(data).digest('hex');
}

export function withToken(headers: Headers, name: string, { sessionToken }: Credentials): Headers {
  return sessionToken ? { ...headers, [name]: sessionToken } : { ...headers };
}
