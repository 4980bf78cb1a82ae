import { createHash, timingSafeEqual } from 'node:crypto';
import { Rejection } from '../wire/rejection.ts';
import { type StoreRequest, vendorHeader } from '../wire/request.ts';
import { type Claim, malformedAuthorization } from './claim.ts';
import { cosClaim } from './q-sign.ts';
import { obsClaim, ossV1Claim } from './v1.ts';
import { awsV4Claim, ossV4Claim } from './v4.ts';

export interface Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  /** When set, every request must carry it; any other token counts as expired. */
  sessionToken?: string;
}

const MAX_SKEW_MS = 15 * 60_000;

const SCHEMES: [start: string, read: (request: StoreRequest, authorization: string) => Claim][] = [
  ['AWS4-HMAC-SHA256 ', awsV4Claim],
  ['q-sign-algorithm=', cosClaim],
  ['OSS4-HMAC-SHA256 ', ossV4Claim],
  ['OSS ', ossV1Claim],
  ['OBS ', obsClaim],
];

export function authenticate(request: StoreRequest, credentials: Credentials, nowMs: number): void {
  const authorization = request.headers.get('authorization');
  if (authorization === undefined) throw new Rejection(403, 'AccessDenied', 'The request is not signed.');
  const read = SCHEMES.find(([start]) => authorization.startsWith(start))?.[1];
  if (!read) throw malformedAuthorization('its scheme is unknown');

  const claim = read(request, authorization);
  const token = vendorHeader(request, 'security-token');
  // A temporary key is unknown to a store unless its token comes with it.
  if (claim.accessKeyId !== credentials.accessKeyId || (credentials.sessionToken && !token)) {
    throw new Rejection(403, 'InvalidAccessKeyId', 'The access key id is not known.');
  }
  if (token && !credentials.sessionToken) throw new Rejection(400, 'InvalidToken', 'This key takes no security token.');
  if (token && token !== credentials.sessionToken) throw Rejection.of(request.dialect.expiredToken);
  checkTime(claim, nowMs);
  if (!claim.expected(credentials.secretAccessKey).some((signature) => sameSecret(signature, claim.signature))) {
    throw new Rejection(403, 'SignatureDoesNotMatch', 'The signature does not match the request.');
  }
}

export function sameSecret(a: string, b: string): boolean {
  return timingSafeEqual(createHash('sha1').update(a).digest(), createHash('sha1').update(b).digest());
}

function checkTime({ signedAtMs, expiresMs }: Claim, nowMs: number): void {
  if (Number.isNaN(signedAtMs)) throw new Rejection(403, 'AccessDenied', 'The request has no valid date.');
  // These exact words are how COS clients tell a slow clock from a missing permission.
  if (expiresMs !== undefined && nowMs > expiresMs) throw new Rejection(403, 'AccessDenied', 'Request has expired');
  const skewMs = expiresMs === undefined ? Math.abs(signedAtMs - nowMs) : signedAtMs - nowMs;
  if (skewMs > MAX_SKEW_MS) {
    throw new Rejection(403, 'RequestTimeTooSkewed', "The request's time is too far from the store's.");
  }
}
