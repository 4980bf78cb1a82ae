import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { startSandbox } from '../../services/sandbox/server.ts';
import { rawClient, texts } from '../unit/sandbox/raw-client.ts';

let sandbox: Awaited<ReturnType<typeof startSandbox>>;
let bucket: ReturnType<typeof sandbox.bucket>;
let client: ReturnType<typeof rawClient>;
beforeEach(async () => {
  sandbox = await startSandbox();
  bucket = sandbox.createBucket('bkt');
  bucket.putMany(['a', 'b']);
  client = rawClient(sandbox, 's3');
});
afterEach(() => sandbox.close());

test.each([
  [
    { type: 'error', status: 503, code: 'SlowDown', retryAfterSeconds: 2 },
    { status: 503, code: 'SlowDown', headers: { 'retry-after': '2' } },
  ],
  [
    { type: 'errorIn200', code: 'SlowDown' },
    { status: 200, xml: expect.stringContaining('?>\n<Error><Code>SlowDown') },
  ],
  [{ type: 'empty' }, { status: 200, xml: '' }],
  [{ type: 'foreignKey' }, { status: 200, xml: expect.stringContaining('<Error><Key>never-sent/') }],
  [
    { type: 'raw', status: 502, headers: { Via: 'proxy' }, body: '<html>坏' },
    { status: 502, headers: { via: 'proxy' }, xml: '<html>坏' },
  ],
])('%j answers in place of the store', async (fault, reply) => {
  sandbox.intercept(() => fault);
  expect(await client.batch(['a', 'b'])).toMatchObject(reply);
  expect(bucket.keys()).toEqual(['a', 'b']);
});

test('keyErrors spares those keys, in a batch and alone', async () => {
  sandbox.intercept(() => ({ type: 'keyErrors', errors: { a: 'InternalError' } }));
  const { xml } = await client.batch(['a', 'b', 'constructor'], { quiet: true });
  expect([texts(xml, 'Key'), texts(xml, 'Code')]).toEqual([['a'], ['InternalError']]);
  expect((await client.send('DELETE', 'a')).status).toBe(500);
  expect(bucket.keys()).toEqual(['a']);
});

test.each([
  [{ type: 'reset', applied: false }, ['a', 'b']],
  [{ type: 'reset', applied: true }, ['b']],
  [{ type: 'cut' }, ['b']],
])('%j breaks the connection and leaves %j', async (fault, left) => {
  sandbox.intercept(() => fault);
  await expect(client.batch(['a'])).rejects.toMatchObject({ code: 'ECONNRESET' });
  expect(bucket.keys()).toEqual(left);
});

test.each([true, false])('a hang with applied %s never answers', async (applied) => {
  sandbox.intercept(({ operation }) => (operation === 'deleteBatch' ? { type: 'hang', applied } : undefined));
  const giveUp = new AbortController();
  const hung = client.batch(['a'], { signal: giveUp.signal });
  await vi.waitUntil(() => sandbox.stats().faults === 1);
  expect(texts((await client.get({})).xml, 'Key')).toEqual(applied ? ['b'] : ['a', 'b']);
  giveUp.abort();
  await expect(hung).rejects.toMatchObject({ name: 'AbortError' });
  expect(sandbox.requests[0].status).toBe(0);
});

test('held requests wait, count as concurrent, and are logged', async () => {
  const releases = [];
  sandbox.intercept(() => new Promise((resolve) => releases.push(resolve)));
  const replies = Promise.all([client.batch(['a'], { quiet: true }), client.send('DELETE', 'b')]);
  await vi.waitUntil(() => releases.length === 2);
  expect(bucket.count()).toBe(2);
  for (const release of releases) release(undefined);
  await replies;
  expect([bucket.count(), sandbox.stats().peakConcurrentDeletes]).toEqual([0, 2]);
  expect(sandbox.requests.find(({ operation }) => operation === 'deleteBatch')).toMatchObject({
    dialect: 's3',
    bucket: 'bkt',
    status: 200,
    keyCount: 1,
    quiet: true,
    targets: [{ key: 'a' }],
  });
});

test('the throttle meters a batch by its keys until it is turned off', async () => {
  sandbox.configure({ throttleKeysPerSecond: 1 });
  expect((await client.batch(Array.from({ length: 1000 }, () => 'a'))).status).toBe(200);
  expect(await client.batch(['b'])).toMatchObject({ status: 503, code: 'SlowDown' });
  expect([bucket.keys(), sandbox.stats().refused]).toEqual([['b'], 1]);
  sandbox.configure({ throttleKeysPerSecond: null });
  expect((await client.batch(['b'])).status).toBe(200);
});

test('latency holds back only the operation it names', async () => {
  sandbox.configure({ latencyMs: { deleteBatch: 3_600_000 } });
  const giveUp = new AbortController();
  const slow = client.batch(['a'], { signal: giveUp.signal });
  await vi.waitUntil(() => sandbox.requests.length === 1);
  expect(texts((await client.get({})).xml, 'Key')).toEqual(['a', 'b']);
  giveUp.abort();
  await expect(slow).rejects.toMatchObject({ name: 'AbortError' });
});

test('a deleted key lingers in listings, but nowhere else', async () => {
  sandbox.configure({ listingLagMs: 3_600_000 });
  await client.batch(['a']);
  expect(texts((await client.get({})).xml, 'Key')).toEqual(['a', 'b']);
  expect([(await client.send('HEAD', 'a')).status, bucket.keys()]).toEqual([404, ['b']]);
  sandbox.configure({ listingLagMs: 0, maxPageKeys: 1 });
  bucket.put('c');
  const { xml } = await client.get({});
  expect([texts(xml, 'Key'), texts(xml, 'IsTruncated')]).toEqual([['b'], ['true']]);
});

test('random faults repeat with their seed', async () => {
  async function outcomes(seed) {
    sandbox.configure({ randomFaults: { seed, rate: 0.5 } });
    const seen = [];
    for (let i = 0; i < 30; i++) {
      seen.push(
        await client.batch(['a']).then(
          ({ status, code }) => `${status} ${code}`,
          () => 'broken',
        ),
      );
    }
    return seen;
  }
  const first = await outcomes(1);
  expect(new Set(first).size).toBeGreaterThan(3);
  expect(await outcomes(1)).toEqual(first);
  expect(await outcomes(2)).not.toEqual(first);
});
