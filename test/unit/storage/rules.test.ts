import { describe, expect, it } from 'vitest';
import { addressOf } from '../../../shared/storage/address.ts';
import { classify } from '../../../shared/storage/classify.ts';
import {
  bucketProblem,
  providerKeyProblem,
  quietHidesFailures,
  storeLocation,
  storeOptionsProblem,
} from '../../../shared/storage/rules.ts';
import { PROVIDERS } from '../../../shared/storage/types.ts';

const allowing = (problem, name) => PROVIDERS.filter((provider) => !problem(provider, name)).join(' ');

it.each([
  ['logs-1250000000', 'cos oss obs s3'],
  ['logs', 'oss obs s3'],
  ['a.b', 'obs s3'],
  ['a-.b', 's3'],
  ...['ab', 'a'.repeat(64), 'Logs-1', 'a_b-1', '-a-1'].map((name) => [name, 's3']),
  ...['', '.', '..', '.a', 'a..b', 'a'.repeat(256), 'a@b', '10.0.0.1', 's3://logs', 'logs-1\n'].map((name) => [
    name,
    '',
  ]),
])('the bucket name %j is possible on: %s', (name, providers) => {
  expect(allowing(bucketProblem, name)).toBe(providers);
});

it.each([
  ['850 bytes', 'k'.repeat(850), 'cos oss obs s3'],
  ['852 bytes', '中'.repeat(284), 'oss obs s3'],
  ['1,024 bytes', 'k'.repeat(1024), 'obs s3'],
  ['a leading slash', '/a', 'obs s3'],
  ['a leading backslash', '\\a', 'obs s3'],
  ['an escape byte', 'a\x1b', 'oss obs s3'],
  ['no bytes', '', ''],
])('a key with %s', (_, key, providers) => {
  expect(allowing(providerKeyProblem, key)).toBe(providers);
});

it('knows that quiet mode hides failures on OSS alone', () => {
  expect(PROVIDERS.filter(quietHidesFailures)).toEqual(['oss']);
});

describe('store options', () => {
  it.each([
    [{ provider: 'cos', region: 'ap-beijing' }, 'cos.ap-beijing.myqcloud.com'],
    [{ provider: 'cos', region: 'ap-beijing', internal: true }, 'cos-internal.ap-beijing.tencentcos.cn'],
    [{ provider: 'oss', region: 'oss-cn-hangzhou' }, 'oss-cn-hangzhou.aliyuncs.com'],
    [{ provider: 'oss', region: 'cn-hangzhou', internal: true }, 'oss-cn-hangzhou-internal.aliyuncs.com'],
    [{ provider: 'obs', region: 'cn-north-4' }, 'obs.cn-north-4.myhuaweicloud.com'],
    [{ provider: 's3', region: 'eusc-de-east-1' }, 's3.eusc-de-east-1.amazonaws.eu'],
    [{ provider: 's3', endpoint: 'https://logs.example.test' }, 'logs.example.test'],
    [{ provider: 's3', endpoint: 'https://example.test/storage/v1/s3/' }, 'example.test/storage/v1/s3'],
    [{ provider: 's3', region: 'cn-north-1' }, 's3.cn-north-1.amazonaws.com.cn'],
    [{ provider: 's3', endpoint: 'https://S3.eu-west-1.amazonaws.com:443/' }, 's3.eu-west-1.amazonaws.com'],
    [
      { provider: 's3', endpoint: 'https://bucket.vpce-1.s3.eu-west-1.vpce.amazonaws.com' },
      'bucket.vpce-1.s3.eu-west-1.vpce.amazonaws.com',
    ],
    [{ provider: 'obs', endpoint: 'https://logs.example.test', addressing: 'domain' }, 'logs.example.test'],
  ])('%j is at %s', (options, host) => {
    expect([storeOptionsProblem(options, ['logs']), storeLocation(options)]).toEqual([undefined, `https://${host}`]);
  });

  it('addresses a dotted bucket on Amazon by path, where its certificate holds', () => {
    expect(addressOf({ provider: 's3', region: 'us-east-1' }, 'a.b')).toMatchObject({
      host: 's3.us-east-1.amazonaws.com',
      root: '/a.b/',
    });
  });

  it.each([
    [{ region: undefined }, 'region is missing'],
    [{ region: 'a.example.test/' }, 'region is not'],
    [{ provider: 'oss', region: undefined, endpoint: 'https://example.test' }, 'V4'],
    [{ endpoint: 'localhost:9000' }, 'not a URL'],
    [{ endpoint: 'https://id:hunter2@example.test' }, 'holds credentials'],
    [{ endpoint: 'https://example.test/logs' }, 'in its path'],
    [{ provider: 'obs', endpoint: 'https://example.test/a' }, 'has a path'],
    [{ endpoint: 'https://example.test/a%2Fb' }, 'has a path'],
    [{ endpoint: 'https://example.test/?a' }, 'has a query'],
    [{ profile: 'a', accessKeyId: 'AK', secretAccessKey: 'hunter2' }, 'keep one'],
    [{ endpoint: 'http://127.0.0.1:9000' }, 'addressing: path'],
    [{ endpoint: 'http://[::1]:9000', addressing: 'virtual' }, 'addressing: path'],
    [{ provider: 'obs', endpoint: 'https://logs.example.test' }, 'names the bucket'],
    [{ endpoint: 'https://b.s3.eu-west-1.amazonaws.com' }, 'names the bucket'],
    [{ provider: 'oss', endpoint: 'https://b.oss-cn-hangzhou.aliyuncs.com', addressing: 'path' }, 'names the bucket'],
    [{ provider: 'cos', endpoint: 'https://b-1.cos.ap-beijing.myqcloud.com' }, 'names the bucket'],
    [{ provider: 'obs', endpoint: 'https://b.obs.cn-north-4.myhuaweicloud.com' }, 'names the bucket'],
    [{ addressing: 'domain' }, 'endpoint is missing'],
    [{ addressing: 'domain', endpoint: 'https://example.test' }, 'exactly one bucket'],
    [{ signature: 'v1' }, 'OSS only'],
    [{ internal: true }, 'internal names no host'],
    [{ provider: 'cos', internal: true, endpoint: 'https://example.test' }, 'remove one'],
    [{ provider: 'cos', requesterPays: true }, 'requesterPays'],
    [{ accessKeyId: 'AK' }, 'secretAccessKey is missing'],
    [{ accessKeyId: '', secretAccessKey: '' }, 'accessKeyId is empty'],
    [{ secretAccessKey: 'hunter2' }, 'accessKeyId is missing'],
  ])('%j is refused: %s', (options, words) => {
    const problem = storeOptionsProblem({ provider: 's3', region: 'r-1', ...options }, ['logs', 'media']);
    expect(problem).toContain(words);
    expect(problem).not.toContain('hunter2');
  });
});

it.each([
  [409, 'ObjectLocked', '', 'locked'],
  [403, 'AccessDenied', 'Access Denied because object protected by object lock.', 'locked'],
  [400, 'InvalidRequest', 'Object is WORM protected and cannot be overwritten', 'locked'],
  [403, 'ObjectLockedByBucketPolicy', '', 'locked'],
  [403, 'AccessDenied', 'User: u is not authorized to perform: s3:DeleteObject on resource: "b/immutable/a"', 'denied'],
  [
    403,
    'AccessDenied',
    'The bucket you are attempting to access must be addressed using the specified endpoint.',
    'misconfigured',
  ],
  [403, 'PathStyleDomainForbidden', '', 'misconfigured'],
  [400, 'PublicEndpointForbidden', '', 'misconfigured'],
  [401, 'Unauthorized', '', 'credentials'],
  [403, 'SecurityTokenExpired', '', 'credentials'],
  [409, 'DirectoryNotEmpty', '', 'is_directory'],
  [412, '', '', 'changed'],
  [503, 'SomethingNew', '', 'throttled'],
  [502, '', '', 'transient'],
  [400, '', '', 'invalid'],
  [undefined, 'SlowDownWrite', '', 'throttled'],
  [undefined, 'InternalError', '', 'transient'],
  [undefined, 'NoSuchVersion', '', 'not_found'],
  [undefined, 'KeyTooLong', '', 'invalid'],
])('%s %s %s is %s', (status, code, message, kind) => {
  expect(classify(code, message, status).kind).toBe(kind);
});
