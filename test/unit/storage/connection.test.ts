import { text } from 'node:stream/consumers';
import { describe, expect, it, vi } from 'vitest';
import { StoreClock } from '../../../shared/storage/clock.ts';
import { MAX_REPLY_BYTES } from '../../../shared/storage/http/exchange.ts';
import { signObs } from '../../../shared/storage/signing/v1.ts';
import { PROVIDERS } from '../../../shared/storage/types.ts';
import { BUCKET, errorReply, objectsPage, scriptedStore, tag } from './scripted-store.ts';

const done = { status: 204 };
const a = { key: 'a' };

describe.each(PROVIDERS)('addressing on %s', (provider) => {
  it.each([
    ['virtual', `${BUCKET}.store.localhost`, '/a'],
    ['path', 'store.localhost', `/${BUCKET}/a`],
    ['domain', 'store.localhost', '/a'],
  ])('%s', async (addressing, host, url) => {
    const steps = addressing === 'domain' ? [objectsPage({ Name: BUCKET }), done] : [done];
    const { client, requests, port } = await scriptedStore(provider, steps, { addressing });
    await client.deleteOne(BUCKET, a);
    await client.deleteOne(BUCKET, a);
    expect(requests.slice(steps.length - 1)).toMatchObject(
      Array(2).fill({ url, headers: { host: `${host}:${port}` } }),
    );
  });

  it('deletes nothing through a domain that serves another bucket', async () => {
    const { client, requests } = await scriptedStore(provider, [objectsPage({ Name: 'other' })], {
      addressing: 'domain',
    });
    await expect(client.deleteOne(BUCKET, a)).rejects.toMatchObject({ kind: 'misconfigured', code: 'WrongBucket' });
    await expect(client.deleteBatch(BUCKET, [a], { quiet: true })).rejects.toMatchObject({ code: 'WrongBucket' });
    expect(requests.map(({ method }) => method)).toEqual(['GET', 'GET']);
  });
});

describe('requests', () => {
  it('signs the domain in place of the bucket on OBS', async () => {
    const { client, requests } = await scriptedStore('obs', [errorReply(403, 'AccessDenied'), done], {
      addressing: 'domain',
    });
    await client.deleteOne(BUCKET, a);
    const { date, authorization } = requests[1].headers;
    const request = {
      method: 'DELETE',
      resource: '/store.localhost/a',
      query: {},
      headers: {},
      nowMs: Date.parse(date),
    };
    expect(authorization).toBe(signObs(request, { accessKeyId: 'AK', secretAccessKey: 'dummy-secret' }).authorization);
  });

  it.each([
    ['oss', { region: 'oss-cn-hangzhou' }, 'authorization', /^OSS4-HMAC-SHA256 Credential=AK\/\d+\/cn-hangzhou\//],
    ['oss', { signature: 'v1' }, 'authorization', /^OSS AK:/],
    ['oss', { requesterPays: true }, 'x-oss-request-payer', /^requester$/],
    ['obs', { requesterPays: true }, 'x-obs-request-payer', /^requester$/],
    ['s3', { requesterPays: true }, 'x-amz-request-payer', /^requester$/],
  ])('%s with %j sets %s', async (provider, options, header, value) => {
    const { client, requests } = await scriptedStore(provider, [done], options);
    await client.deleteOne(BUCKET, a);
    expect(requests[0].headers[header]).toMatch(value);
  });

  it('refuses a bucket name that would change the path', async () => {
    const { client, requests } = await scriptedStore('s3', [done], { addressing: 'path' });
    await expect(client.deleteOne('bkt/dir', a)).rejects.toMatchObject({ kind: 'no_bucket' });
    expect(requests).toEqual([]);
  });

  it('has 200 requests in flight at once, and keeps their connections', async () => {
    const held = [];
    const { client, requests } = await scriptedStore('s3', [
      (_, response) => {
        if (held.push(response) === 200)
          for (const each of held.splice(0)) each.writeHead(200, { 'content-length': 5 }).end();
      },
    ]);
    for (let round = 0; round < 3; round++) {
      await Promise.all(Array.from({ length: 200 }, () => client.head(BUCKET, a)));
    }
    expect(new Set(requests.map(({ port }) => port)).size).toBeLessThan(600);
  });

  it('writes nothing if beforeSend throws', async () => {
    const { client, requests } = await scriptedStore('s3', [done]);
    const stop = new Error('lease lost');
    const beforeSend = () => {
      throw stop;
    };
    await expect(client.deleteOne(BUCKET, a, { beforeSend })).rejects.toBe(stop);
    await client.deleteOne(BUCKET, { key: 'b' });
    await expect(client.deleteBatch(BUCKET, [a], { quiet: true, beforeSend })).rejects.toBe(stop);
    await client.deleteOne(BUCKET, { key: 'c' });
    expect(requests.map(({ url }) => url)).toEqual(['/b', '/c']);
  });

  it("rejects with the signal's reason, in flight or before", async () => {
    const controller = new AbortController();
    const reason = new Error('shutting down');
    const { client, requests } = await scriptedStore('s3', [() => controller.abort(reason)]);
    await expect(client.deleteOne(BUCKET, a, { signal: controller.signal })).rejects.toBe(reason);
    await expect(client.deleteOne(BUCKET, a, { signal: controller.signal })).rejects.toBe(reason);
    expect(requests).toHaveLength(1);
  });
});

describe('failures', () => {
  it.each([
    ['silence', () => {}, { timeoutMs: 50 }, { kind: 'timeout', code: 'Timeout' }],
    ['a body that never ends', (_, response) => void response.write(' '), { timeoutMs: 50 }, { kind: 'timeout' }],
    ['a reset', (_, response) => void response.destroy(), {}, { kind: 'unreachable', code: 'ECONNRESET' }],
    [
      'a cut body',
      (_, response) => void response.write('<DeleteResult/>', () => response.destroy()),
      {},
      { kind: 'transient' },
    ],
    [
      'a huge body',
      { body: Buffer.alloc(MAX_REPLY_BYTES + 1, ' ') },
      {},
      { message: expect.stringContaining('longer') },
    ],
    ['Retry-After in seconds', errorReply(503, 'SlowDown', '', { 'retry-after': '2' }), {}, { retryAfterMs: 2000 }],
    [
      'Retry-After as a date',
      {
        status: 429,
        headers: { date: new Date(1e12).toUTCString(), 'retry-after': new Date(1e12 + 7000).toUTCString() },
      },
      {},
      { kind: 'throttled', code: 'HTTP429', retryAfterMs: 7000 },
    ],
    [
      'a redirect',
      errorReply(301, 'PermanentRedirect', '', { 'x-amz-bucket-region': 'eu-west-1' }),
      {},
      { message: expect.stringContaining('eu-west-1') },
    ],
    [
      'a message that holds the token',
      errorReply(400, 'InvalidToken', 'Bad: tok-123'),
      { sessionToken: 'tok-123' },
      { message: 'Bad: [redacted]' },
    ],
    [
      'a request id',
      errorReply(500, 'InternalError', '', { 'x-amz-request-id': 'R1' }),
      {},
      { requestId: 'R1', status: 500 },
    ],
  ])('%s', async (_, step, options, failure) => {
    const { client, requests } = await scriptedStore('s3', [step], options);
    await expect(client.deleteBatch(BUCKET, [a], { quiet: true })).rejects.toMatchObject({
      name: 'StoreError',
      ...failure,
    });
    expect(requests.length).toBeLessThanOrEqual(1);
  });

  it.each([
    ['transient', (_, response) => void response.write('a', () => response.destroy()), {}],
    ['timeout', (_, response) => void response.write('a'), { timeoutMs: 200 }],
  ])('fails a download that stops halfway: %s', async (kind, step, options) => {
    const { client } = await scriptedStore('s3', [step], options);
    await expect(client.download(BUCKET, 'a').then(text)).rejects.toMatchObject({ kind });
  });
});

describe('the clock', () => {
  const HOUR_MS = 3_600_000;
  const dated = (hours) => ({ date: new Date(Date.now() + hours * HOUR_MS).toUTCString() });

  it.each([
    ['obs', 'RequestTimeTooSkewed', ''],
    ['cos', 'AccessDenied', 'Request has expired'],
  ])('is corrected on %s after %s', async (provider, code, message) => {
    const { client, requests } = await scriptedStore(provider, [
      ({ headers }) =>
        Date.parse(headers.date) < Date.now() + HOUR_MS
          ? errorReply(403, code, message, dated(2))
          : { ...done, headers: dated(2) },
    ]);
    const beforeSend = vi.fn();
    await client.deleteOne(BUCKET, a, { beforeSend });
    expect(beforeSend).toHaveBeenCalledTimes(2);
    await client.deleteOne(BUCKET, a);
    expect([requests.length, Math.round(client.clockOffsetMs() / HOUR_MS)]).toEqual([3, 2]);
  });

  it('is corrected only once for a request', async () => {
    const steps = [1, 2, 3].map((hours) => errorReply(403, 'RequestTimeTooSkewed', '', dated(hours)));
    const { client, requests } = await scriptedStore('s3', steps);
    await expect(client.deleteOne(BUCKET, a)).rejects.toMatchObject({ kind: 'credentials' });
    expect(requests).toHaveLength(2);
  });

  it('takes neither a slow reply nor a rounded second for an offset', () => {
    const clock = new StoreClock();
    const offsets = [
      [0, 0, 50_000],
      [0, 999, 1000],
      [60_000, 0, 0],
      [0, 0, 0],
    ].map(([storeMs, sentMs, receivedMs]) => {
      clock.observe(new Date(storeMs).toUTCString(), sentMs, receivedMs);
      return clock.offsetMs;
    });
    expect(offsets).toEqual([0, 0, 60_500, 0]);
  });

  it.each([0, -400, 700, -10_000, 10_000])('tells the store’s time, never late, with a skew of %i ms', (skewMs) => {
    const clock = new StoreClock();
    for (let sentMs = 50_000; sentMs < 53_000; sentMs += 70) {
      clock.observe(new Date(sentMs + 5 + skewMs).toUTCString(), sentMs, sentMs + 10);
    }
    const earlyByMs = 60_000 + skewMs - clock.timeAt(60_000);
    expect(earlyByMs).toBeGreaterThanOrEqual(0);
    expect(earlyByMs).toBeLessThanOrEqual(skewMs === 0 ? 0 : 80);
  });

  it('loses no more than a tick to a Date that is a tick old', () => {
    const clock = new StoreClock();
    for (const sentMs of [50_004, 51_009]) {
      clock.observe(new Date(sentMs - (sentMs > 51_000 ? 10 : 0)).toUTCString(), sentMs, sentMs + 1);
    }
    expect(clock.timeAt(60_000)).toBe(59_991);
  });
});

describe('reads', () => {
  it.each([
    ['s3', 'getVersioning', errorReply(501, 'NotImplemented'), 'unsupported'],
    ['s3', 'getVersioning', objectsPage({}), 'unsupported'],
    ['cos', 'getVersioning', { body: '<VersioningConfiguration/>' }, 'unversioned'],
    ['cos', 'getLock', errorReply(404, 'NoSuchObjectLockConfiguration'), 'disabled'],
    ['obs', 'getLock', errorReply(400, 'InvalidRequest', 'Bucket is missing Object Lock Configuration'), 'disabled'],
    ['oss', 'getLock', errorReply(404, 'NoSuchWORMConfiguration'), 'disabled'],
    ['oss', 'getLock', { body: tag('WormConfiguration', tag('State', 'InProgress')) }, 'enabled'],
    ['s3', 'getLock', { status: 501 }, 'unsupported'],
  ])('%s %s (%#)', async (provider, method, reply, state) => {
    const { client } = await scriptedStore(provider, [reply]);
    expect(await client[method](BUCKET)).toBe(state);
  });

  it.each([errorReply(403, 'AccessDenied'), { body: '' }, { body: '<html/>' }])(
    'does not guess at versioning from %j',
    async (reply) => {
      const { client } = await scriptedStore('s3', [reply]);
      await expect(client.getVersioning(BUCKET)).rejects.toMatchObject({ name: 'StoreError' });
    },
  );

  it('finds a named marker, but not the key that it hides', async () => {
    const headers = { 'x-oss-delete-marker': 'true', 'x-oss-version-id': 'm' };
    const { client } = await scriptedStore('oss', [
      { status: 405, headers },
      { status: 404, headers },
      { status: 404 },
    ]);
    expect(await client.head(BUCKET, { key: 'a', versionId: 'm' })).toEqual({ key: 'a', versionId: 'm', marker: true });
    expect(await client.head(BUCKET, a)).toBeUndefined();
    expect(await client.head(BUCKET, { key: 'a', versionId: 'gone' })).toBeUndefined();
  });

  it('learns why a HEAD failed', async () => {
    const s3 = await scriptedStore('s3', [errorReply(400, 'ExpiredToken')]);
    await expect(s3.client.head(BUCKET, a)).rejects.toMatchObject({ kind: 'credentials', code: 'ExpiredToken' });
    const headers = { 'x-oss-err': btoa(errorReply(404, 'NoSuchBucket').body) };
    const oss = await scriptedStore('oss', [{ status: 404, headers }]);
    await expect(oss.client.head(BUCKET, a)).rejects.toMatchObject({ kind: 'no_bucket' });
  });

  it('streams a download of any size, and refuses one that ignores its range', async () => {
    const { client } = await scriptedStore('s3', [{ body: Buffer.alloc(MAX_REPLY_BYTES + 1, 'x') }]);
    expect(await text(await client.download(BUCKET, 'a'))).toHaveLength(MAX_REPLY_BYTES + 1);
    await expect(client.download(BUCKET, 'a', { range: { start: 1, end: 2 } })).rejects.toMatchObject({
      code: 'RangeIgnored',
    });
  });
});
