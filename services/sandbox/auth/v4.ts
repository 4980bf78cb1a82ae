import { createHash } from 'node:crypto';
import { percentEncode, percentEncodePath } from '../wire/percent.ts';
import { Rejection } from '../wire/rejection.ts';
import { type StoreRequest, splitOnce, vendorHeader } from '../wire/request.ts';
import { byName, type Claim, hmac, malformedAuthorization } from './claim.ts';

interface Scheme {
  algorithm: string;
  secretPrefix: string;
  scopeEnd: string;
}

const AWS: Scheme = { algorithm: 'AWS4-HMAC-SHA256', secretPrefix: 'AWS4', scopeEnd: 's3/aws4_request' };
const OSS: Scheme = { algorithm: 'OSS4-HMAC-SHA256', secretPrefix: 'aliyun_v4', scopeEnd: 'oss/aliyun_v4_request' };
const UNSIGNED_PAYLOAD = 'UNSIGNED-PAYLOAD';

export function awsV4Claim(request: StoreRequest, authorization: string): Claim {
  const fields = fieldsOf(authorization);
  const signed = fields.get('SignedHeaders')?.split(';') ?? [];
  for (const name of request.headers.keys()) {
    if ((name === 'host' || name.startsWith('x-amz-')) && !signed.includes(name)) {
      throw new Rejection(403, 'AccessDenied', `The header ${name} is present but not signed.`);
    }
  }
  const payloadHash = vendorHeader(request, 'content-sha256');
  if (payloadHash === undefined) throw new Rejection(400, 'InvalidRequest', 'x-amz-content-sha256 is missing.');
  const hashed = payloadHash !== UNSIGNED_PAYLOAD && !payloadHash.startsWith('STREAMING-');
  if (hashed && payloadHash !== createHash('sha256').update(request.body).digest('hex')) {
    throw new Rejection(400, 'XAmzContentSHA256Mismatch', 'x-amz-content-sha256 does not match the body.');
  }
  return claimOf(request, AWS, fields, [
    percentEncodePath(request.path),
    canonicalQuery(request, '='),
    signed.map((name) => `${name}:${request.headers.get(name)?.replace(/[ \t]+/g, ' ') ?? ''}\n`).join(''),
    signed.join(';'),
    payloadHash,
  ]);
}

export function ossV4Claim(request: StoreRequest, authorization: string): Claim {
  const fields = fieldsOf(authorization);
  if (vendorHeader(request, 'content-sha256') !== UNSIGNED_PAYLOAD) {
    throw new Rejection(400, 'InvalidArgument', `x-oss-content-sha256 must be ${UNSIGNED_PAYLOAD}.`);
  }
  if (fields.get('Credential')?.split('/')[2]?.startsWith('oss-')) {
    throw malformedAuthorization('the signing region takes no oss- prefix');
  }
  const additional = fields.get('AdditionalHeaders') ?? '';
  const named = ['content-type', 'content-md5', ...additional.split(';')];
  const signed = [...request.headers].filter(([name]) => name.startsWith('x-oss-') || named.includes(name));
  return claimOf(request, OSS, fields, [
    percentEncodePath(request.bucket === '' ? '/' : `/${request.bucket}/${request.key}`),
    canonicalQuery(request, ''),
    signed
      .sort(byName)
      .map(([name, value]) => `${name}:${value}\n`)
      .join(''),
    additional,
    UNSIGNED_PAYLOAD,
  ]);
}

function fieldsOf(authorization: string): Map<string, string> {
  const [, list] = splitOnce(authorization, ' ');
  return new Map(list.split(',').map((field) => splitOnce(field.trim(), '=')));
}

function canonicalQuery(request: StoreRequest, afterBareName: string): string {
  return [...request.query]
    .map(([name, value]) => [percentEncode(name), percentEncode(value)] as const)
    .sort(byName)
    .map(([name, value]) => (value === '' ? name + afterBareName : `${name}=${value}`))
    .join('&');
}

function claimOf(request: StoreRequest, scheme: Scheme, fields: Map<string, string>, canonical: string[]): Claim {
  const [accessKeyId, scope] = splitOnce(fields.get('Credential') ?? '', '/');
  const [day, region, ...end] = scope.split('/');
  const stamp = vendorHeader(request, 'date') ?? '';
  if (!region || day !== stamp.slice(0, 8) || end.join('/') !== scheme.scopeEnd) {
    throw malformedAuthorization(`the scope must be the request's date, a region and ${scheme.scopeEnd}`);
  }
  const time = /^(\d{4})(\d\d)(\d\dT\d\d)(\d\d)(\d\dZ)$/.exec(stamp);
  const digest = createHash('sha256')
    .update([request.method, ...canonical].join('\n'), 'latin1')
    .digest('hex');
  return {
    accessKeyId,
    signature: fields.get('Signature') ?? '',
    signedAtMs: time ? Date.parse(`${time[1]}-${time[2]}-${time[3]}:${time[4]}:${time[5]}`) : Number.NaN,
    expected(secret: string): string[] {
      let key: string | Buffer = scheme.secretPrefix + secret;
      for (const part of scope.split('/')) key = hmac('sha256', key, part);
      return [hmac('sha256', key, [scheme.algorithm, stamp, scope, digest].join('\n')).toString('hex')];
    },
  };
}
