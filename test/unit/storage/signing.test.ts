import { createHash, createHmac } from 'node:crypto';
import { createRequire } from 'node:module';
import { SignatureV4 } from '@smithy/signature-v4';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { signCos } from '../../../shared/storage/signing/cos.ts';
import { signObs, signOssV1 } from '../../../shared/storage/signing/v1.ts';
import { signAwsV4, signOssV4 } from '../../../shared/storage/signing/v4.ts';

const require = createRequire(import.meta.url);
const cosSdk = require('cos-nodejs-sdk-v5');
const ossSdk = require('ali-oss/lib/common/signUtils');
const obsSdk = require('esdk-obs-nodejs/lib/utils');

describe('known signatures', () => {
  const key = 'd/a b+中*~.txt';
  const nowMs = Date.UTC(2026, 0, 1);
  const base = {
    method: 'DELETE',
    path: `/${key}`,
    resource: `/bkt/${key}`,
    query: { versionId: 'v+1/=' },
    headers: {},
    nowMs,
  };
  it.each([
    [
      'COS',
      signCos,
      { nowMs: nowMs + 60_000, headers: { host: 'bkt-1250000000.cos.example.test' } },
      '=7aa2cb73b276e1214c64b6501be448ac35c0ad9b',
    ],
    ['OSS V1', signOssV1, {}, 'OSS AK:CjsQbWgMCRsEoeYKsqFIUWGLbFE='],
    [
      'OSS V4',
      signOssV4,
      { region: 'cn-hangzhou' },
      '=d7ae1fce6b4f39ae759871a4c67afdb3f9d8c766a2158cec08d189ef6771ab90',
    ],
    ['OBS', signObs, {}, 'OBS AK:fY1xtobcjLfV9s7C6NA5U7MGwEM='],
    [
      'SigV4',
      signAwsV4,
      { region: 'us-east-1', headers: { host: 'bkt.s3.example.test' } },
      '=b61e5e9deee0d5e3a9afb12675f3e453f80320940ff85a6f5f7ffc73cbd21663',
    ],
  ])('%s', (_, sign, more, signature) => {
    const { authorization } = sign({ ...base, ...more }, { accessKeyId: 'AK', secretAccessKey: 'SK' });
    expect(authorization).toContain(signature);
  });
});

describe('generated requests are signed as by the SDK', () => {
  const unit = fc.oneof(
    fc.constantFrom(..."/ +%&=?#*!'()~.\r\n\x01a"),
    fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
  );
  const text = fc.string({ unit, minLength: 1, maxLength: 20 });
  const bare = fc.constant('');
  const SUBRESOURCES = {
    delete: bare,
    versions: bare,
    versioning: bare,
    uploads: bare,
    versionId: text,
    uploadId: text,
  };
  const PLAIN = {
    prefix: text,
    marker: text,
    'key-marker': text,
    'version-id-marker': text,
    'start-after': text,
    'max-keys': text,
  };

  async function check(prefix, ownQuery, compare) {
    const inputs = fc.record({
      method: fc.constantFrom('GET', 'HEAD', 'POST', 'DELETE'),
      key: fc.oneof(bare, text),
      query: fc.record({ ...SUBRESOURCES, ...PLAIN, ...ownQuery }, { requiredKeys: [], noNullPrototype: true }),
      body: fc.option(text, { nil: undefined }),
      sessionToken: fc.option(fc.base64String({ minLength: 4 }), { nil: undefined }),
      payer: fc.boolean(),
      nowMs: fc.integer({ min: Date.UTC(2020, 0), max: Date.UTC(2040, 0) }),
    });
    const property = fc.asyncProperty(inputs, async ({ key, body, sessionToken, payer, ...rest }) => {
      const headers = {
        host: 'bkt.example.test:8443',
        ...(body && {
          'content-type': 'application/xml',
          'content-md5': createHash('md5').update(body).digest('base64'),
        }),
        ...(payer && { [`${prefix}request-payer`]: 'requester' }),
      };
      const request = {
        ...rest,
        key,
        headers,
        path: `/${key}`,
        resource: `/bkt/${key}`,
        region: 'r-1',
        body: body && Buffer.from(body),
      };
      await compare(request, { accessKeyId: 'AK', secretAccessKey: 'SK', sessionToken });
    });
    await fc.assert(property, { seed: 20260101, numRuns: 300 });
  }
  const sdkPath = (path) => ossEncode(path).replaceAll('%2F', '/');
  const { encodeString: ossEncode } = require('ali-oss/lib/common/utils/encodeString');
  const ossQuery = { worm: bare, 'continuation-token': text };

  it('COS', () =>
    check('x-cos-', { 'object-lock': bare }, (request, credentials) => {
      const ours = signCos(request, credentials);
      const KeyTime = /q-key-time=([^&]+)/.exec(ours.authorization)[1];
      const { method: Method, path: Pathname, query: Query, body } = request;
      const { authorization: _, date: __, ...Headers } = ours;
      expect(Headers).toMatchObject({ ...request.headers, ...(body && { 'content-length': String(body.length) }) });
      expect(ours.authorization).toBe(
        cosSdk.getAuthorization({ SecretId: 'AK', SecretKey: 'SK', KeyTime, Method, Pathname, Query, Headers }),
      );
      expect(ours['x-cos-security-token']).toBe(credentials.sessionToken);
    }));

  it('OSS V4', () =>
    check('x-oss-', ossQuery, (request, credentials) => {
      const { authorization, ...headers } = signOssV4(request, credentials);
      const queries = Object.fromEntries(Object.entries(request.query).map(([name, value]) => [name, value || null]));
      expect(authorization).toBe(
        ossSdk.authorizationV4('AK', 'SK', 'r-1', request.method, { headers, queries }, 'bkt', request.key),
      );
      expect(headers['x-oss-security-token']).toBe(credentials.sessionToken);
    }));

  it('OSS V1', () =>
    check('x-oss-', ossQuery, (request, credentials) => {
      const { authorization, ...headers } = signOssV1(request, credentials);
      const parameters = Object.fromEntries(Object.entries(request.query).filter(([name]) => !(name in PLAIN)));
      const canonical = ossSdk.buildCanonicalString(request.method, request.resource, { headers, parameters });
      expect(authorization).toBe(ossSdk.authorization('AK', 'SK', canonical));
      expect(headers['x-oss-security-token']).toBe(credentials.sessionToken);
    }));

  it('OBS', () =>
    check('x-obs-', { 'object-lock': bare }, (request, credentials) => {
      const { authorization, ...headers } = signObs(request, credentials);
      const spelling = { 'content-md5': 'Content-MD5', 'content-type': 'Content-Type', date: 'Date' };
      const pairs = Object.entries(request.query).map(([name, value]) =>
        value ? `${name}=${encodeURIComponent(value)}` : name,
      );
      const theirs = {
        method: request.method,
        uri: sdkPath(request.resource),
        urlPath: pairs.length > 0 ? `?${pairs.join('&')}` : '',
        headers: Object.fromEntries(Object.entries(headers).map(([name, value]) => [spelling[name] ?? name, value])),
      };
      const context = { headerPrefix: 'x-obs-', headerMetaPrefix: 'x-obs-meta-', authPrefix: 'OBS' };
      obsSdk.prototype.doAuth.call(
        { ak: 'AK', sk: 'SK', log: { isLevelEnabled: () => false } },
        theirs,
        'test',
        context,
      );
      expect(authorization).toBe(theirs.headers.Authorization);
      expect(headers['x-obs-security-token']).toBe(credentials.sessionToken);
    }));

  it('SigV4', () =>
    check('x-amz-', { 'object-lock': bare, 'continuation-token': text }, async (request, credentials) => {
      class Sha256 {
        constructor(secret) {
          this.hash = secret ? createHmac('sha256', secret) : createHash('sha256');
        }
        update = (data) => this.hash.update(data);
        digest = async () => this.hash.digest();
      }
      const sdk = new SignatureV4({ credentials, region: 'r-1', service: 's3', sha256: Sha256, uriEscapePath: false });
      const theirs = await sdk.sign(
        { ...request, path: sdkPath(request.path) },
        { signingDate: new Date(request.nowMs) },
      );
      expect(signAwsV4(request, credentials)).toEqual(theirs.headers);
    }));
});
