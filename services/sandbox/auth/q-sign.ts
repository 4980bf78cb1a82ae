import { createHash } from 'node:crypto';
import type { ByteString } from '../store/byte-string.ts';
import { percentEncode } from '../wire/percent.ts';
import { Rejection } from '../wire/rejection.ts';
import { type StoreRequest, splitOnce } from '../wire/request.ts';
import { type Claim, hmac, malformedAuthorization } from './claim.ts';

/** Checks as a COS bucket in strict-signature mode does: the host and every parameter must be signed. */
export function cosClaim(request: StoreRequest, authorization: string): Claim {
  const fields = new Map(authorization.split('&').map((field) => splitOnce(field, '=')));
  const signTime = fields.get('q-sign-time') ?? '';
  const period = /^(\d+);(\d+)$/.exec(signTime);
  if (fields.get('q-sign-algorithm') !== 'sha1' || !period) throw malformedAuthorization('it needs sha1 and a period');

  const headerNames = namesIn(fields.get('q-header-list'));
  const parameterNames = namesIn(fields.get('q-url-param-list'));
  const parameters = new Map([...request.query].map(([name, value]) => [percentEncode(name).toLowerCase(), value]));
  if (!headerNames.includes('host') || [...parameters.keys()].some((name) => !parameterNames.includes(name))) {
    throw new Rejection(403, 'AccessDenied', 'The host and every query parameter must be signed.');
  }
  const lines = [
    request.method.toLowerCase(),
    request.path,
    signedPairs(parameterNames, parameters),
    signedPairs(headerNames, request.headers),
  ];
  const digest = createHash('sha1')
    .update(`${lines.join('\n')}\n`, 'latin1')
    .digest('hex');
  return {
    accessKeyId: fields.get('q-ak') ?? '',
    signature: fields.get('q-signature') ?? '',
    signedAtMs: Number(period[1]) * 1000,
    expiresMs: Number(period[2]) * 1000,
    expected(secret: string): string[] {
      const key = hmac('sha1', secret, fields.get('q-key-time') ?? '').toString('hex');
      return [hmac('sha1', key, `sha1\n${signTime}\n${digest}\n`).toString('hex')];
    },
  };
}

/** A bucket's rule can also ask for the length of a body, and for every header of COS's own. */
export function checkStrictSignature({ headers, body }: StoreRequest): void {
  const signed = namesIn(/q-header-list=([^&]*)/.exec(headers.get('authorization') ?? '')?.[1]);
  const needed = [...headers.keys()].filter(
    (name) => name.startsWith('x-cos-') || (name === 'content-length' && body.length > 0),
  );
  if (needed.some((name) => !signed.includes(name))) {
    throw new Rejection(403, 'AccessDenied', 'Strict signature missing header that must be signed');
  }
}

function namesIn(list: string | undefined): string[] {
  return list ? list.split(';').sort() : [];
}

function signedPairs(names: string[], values: ReadonlyMap<string, ByteString>): string {
  return names.map((name) => `${name}=${percentEncode(values.get(name) ?? '')}`).join('&');
}
