import { createHmac } from 'node:crypto';
import type { ByteString } from '../store/byte-string.ts';
import { Rejection } from '../wire/rejection.ts';

/** What an Authorization header asserts, in terms that are the same for every scheme. */
export interface Claim {
  accessKeyId: string;
  signature: string;
  signedAtMs: number;
  /** Only where the signature states its own end. */
  expiresMs?: number;
  /** The signatures that would be right for this request. */
  expected(secretAccessKey: string): string[];
}

export function hmac(algorithm: 'sha1' | 'sha256', key: string | Buffer, message: ByteString): Buffer {
  return createHmac(algorithm, key).update(message, 'latin1').digest();
}

export function malformedAuthorization(why: string): Rejection {
  return new Rejection(400, 'AuthorizationHeaderMalformed', `The Authorization header is not acceptable: ${why}.`);
}

export function byName([a]: readonly [string, string], [b]: readonly [string, string]): number {
  return a < b ? -1 : Number(a > b);
}
