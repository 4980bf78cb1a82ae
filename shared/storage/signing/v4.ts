import { encodeComponent, encodePath } from '../percent.ts';
import { type Headers, hexDigest, hmac, type Signer, sortedEntries, withToken } from './signer.ts';

export const signAwsV4: Signer = (request, credentials) => {
  const time = compactTime(request.nowMs);
  const bodyHash = hexDigest('sha256', request.body ?? '');
  const headers = withToken(request.headers, 'x-amz-security-token', credentials);
  headers['x-amz-date'] = time;
  headers['x-amz-content-sha256'] = bodyHash;

  const signed = sortedEntries(headers);
  const names = signed.map(([name]) => name).join(';');
  const query = sortedEntries(request.query).map(([name, value]) => `${name}=${encodeComponent(value)}`);
  const canonical = [request.method, encodePath(request.path), query.join('&'), lines(signed), names, bodyHash];
  const scope = [time.slice(0, 8), request.region, 's3', 'aws4_request'];
  const signature = sign('AWS4-HMAC-SHA256', `AWS4${credentials.secretAccessKey}`, time, scope, canonical);
  const credential = [credentials.accessKeyId, ...scope].join('/');
  return authorized(
    headers,
    `AWS4-HMAC-SHA256 Credential=${credential}, SignedHeaders=${names}, Signature=${signature}`,
  );
};

export const signOssV4: Signer = (request, credentials) => {
  const time = compactTime(request.nowMs);
  const headers = withToken(request.headers, 'x-oss-security-token', credentials);
  headers['x-oss-date'] = time;
  headers['x-oss-content-sha256'] = 'UNSIGNED-PAYLOAD';

  const signed = sortedEntries(headers).filter(([name]) => /^(x-oss-|content-(type|md5)$)/.test(name));
  const query = sortedEntries(request.query).map(([name, value]) =>
    value ? `${name}=${encodeComponent(value)}` : name,
  );
  const canonical = [
    request.method,
    encodePath(request.resource),
    query.join('&'),
    lines(signed),
    '',
    'UNSIGNED-PAYLOAD',
  ];
  const scope = [time.slice(0, 8), request.region, 'oss', 'aliyun_v4_request'];
  const signature = sign('OSS4-HMAC-SHA256', `aliyun_v4${credentials.secretAccessKey}`, time, scope, canonical);
  const credential = [credentials.accessKeyId, ...scope].join('/');
  return authorized(headers, `OSS4-HMAC-SHA256 Credential=${credential},Signature=${signature}`);
};

function sign(algorithm: string, secret: string, time: string, scope: string[], canonical: string[]): string {
  const key = signingKey(secret, scope);
  const text = [algorithm, time, scope.join('/'), hexDigest('sha256', canonical.join('\n'))].join('\n');
  return hmac('sha256', key, text).toString('hex');
}

/** A key holds for a day, and deriving it is most of the cost of a signature. */
let lastKey: { of: string; key: string | Buffer } | undefined;

function signingKey(secret: string, scope: string[]): string | Buffer {
  const of = [...scope, secret].join('/');
  if (lastKey?.of !== of) {
    lastKey = { of, key: scope.reduce<string | Buffer>((soFar, part) => hmac('sha256', soFar, part), secret) };
  }
  return lastKey.key;
}

function compactTime(nowMs: number): string {
  return new Date(nowMs).toISOString().replace(/[-:]|\.\d+/g, '');
}

function lines(headers: [string, string][]): string {
  return headers.map(([name, value]) => `${name}:${value}\n`).join('');
}

function authorized(headers: Headers, authorization: string): Headers {
  return { ...headers, authorization };
}
