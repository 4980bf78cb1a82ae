import { beforeEach, expect, test, vi } from 'vitest';
import { exchange } from '../../../shared/storage/http/exchange.ts';
import { clientOf, errorReply, objectsPage } from './scripted-store.ts';

// Amazon's own host names are the subject here, so nothing may reach a socket.
vi.mock('../../../shared/storage/http/exchange.ts', () => ({ exchange: vi.fn(), MAX_REPLY_BYTES: 1e6 }));

let sent: string[];
const amazon = (options = {}) =>
  clientOf({ provider: 's3', region: 'us-east-1', accessKeyId: 'AK', secretAccessKey: 'dummy', ...options });
const redirect = (region, status = 301) =>
  errorReply(status, status === 400 ? 'AuthorizationHeaderMalformed' : 'PermanentRedirect', '', {
    'x-amz-bucket-region': region,
    location: 'https://elsewhere.test/',
  });

function answer(reply) {
  vi.mocked(exchange).mockImplementation(async (_, { method, origin, path, headers }) => {
    const region = headers.authorization.split('/')[2];
    sent.push(`${method} ${origin}${path.split('?')[0]} ${region}`);
    const { status = 200, headers: given = {}, body = '' } = reply(region, method);
    return { status, headers: given, body: Buffer.from(body), receivedMs: Date.now() };
  });
}
const livesIn = (home, status?) =>
  answer((region, method) => {
    if (region !== home) return redirect(home, status);
    return method === 'DELETE' ? { status: 204 } : objectsPage({});
  });

beforeEach(() => {
  sent = [];
});

test.each([301, 307, 400])('a %i leads to the bucket’s region, once, at a host of our making', async (status) => {
  livesIn('eu-west-1', status);
  const client = amazon();
  const located = await Promise.all([client.locate('abc'), client.locate('abc')]);
  expect(located).toEqual(Array(2).fill('https://s3.eu-west-1.amazonaws.com'));
  sent = [];
  await client.locate('abc');
  await client.deleteOne('abc', { key: 'k' });
  expect(sent).toEqual(['DELETE https://abc.s3.eu-west-1.amazonaws.com/k eu-west-1']);
});

test.each(['cn-north-1', 'elsewhere.test/', 'a.b'])('the region %s is not followed', async (region) => {
  livesIn(region);
  await expect(amazon().locate('abc')).rejects.toMatchObject({ kind: 'misconfigured' });
  expect(sent).toHaveLength(1);
});

test('a delete never changes host, and nor does a bucket that has answered', async () => {
  const client = amazon();
  livesIn('eu-west-1');
  await expect(client.deleteOne('abc', { key: 'k' })).rejects.toMatchObject({ kind: 'misconfigured' });
  await client.locate('abc');
  livesIn('eu-west-2');
  await expect(client.listObjects('abc', { prefix: '' })).rejects.toMatchObject({ kind: 'misconfigured' });
  expect(sent.join()).not.toContain('eu-west-2');
});

test('a configured endpoint stays, and only the signature follows', async () => {
  livesIn('garage', 400);
  const client = amazon({ endpoint: 'https://store.test', addressing: 'path' });
  expect([await client.locate('abc'), sent]).toEqual(['https://store.test', []]);
  await client.deleteOne('abc', { key: 'k' });
  expect(sent).toEqual(['DELETE https://store.test/abc/k us-east-1', 'DELETE https://store.test/abc/k garage']);
});

test.each([
  ['Logs', { addressing: 'virtual' }, 'https://s3.us-east-1.amazonaws.com/Logs/k'],
  ['a_b', {}, 'https://s3.us-east-1.amazonaws.com/a_b/k'],
  ['storage', { endpoint: 'https://store.test/storage/v1/s3' }, 'https://store.test/storage/v1/s3/storage/k'],
  ['backup', { endpoint: 'https://backup.test', addressing: 'path' }, 'https://backup.test/backup/k'],
])('the bucket %s with %j is at %s', async (bucket, options, url) => {
  livesIn('us-east-1');
  await amazon(options).deleteOne(bucket, { key: 'k' });
  expect(sent.at(-1)).toBe(`DELETE ${url} us-east-1`);
});

test.each([
  ['https://store.test/abc', objectsPage({ Name: 'abc' })],
  ['https://store.test/other', objectsPage({ Name: 'other' })],
  ['https://store.test/other', errorReply(404, 'NoSuchKey')],
  ['https://store.test/other', errorReply(403, 'AccessDenied')],
  ['https://abc.store.test', errorReply(404, 'NoSuchKey')],
])('nothing is deleted at %s, which may be a bucket’s own address (%#)', async (endpoint, listing) => {
  answer((_, method) => (method === 'GET' ? listing : { status: 204 }));
  const client = amazon({ endpoint, addressing: 'path' });
  await expect(client.deleteOne('abc', { key: 'k' })).rejects.toMatchObject({ kind: 'misconfigured' });
  expect(sent.join()).not.toContain('DELETE');
});
