import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../../support/api.ts';
import { faultInTurn, holdRequests, isBatch } from '../../support/gate.ts';
import { sandboxStore, useService } from '../../support/service.ts';

const world = useService((sandbox) => ({
  stores: { impatient: sandboxStore(sandbox, 's3', { timeoutSeconds: 1 }) },
  worker: { maxAttempts: 3 },
}));
const { api } = world;
const sentKeys = () => world.requests('deleteBatch').map((request) => request.targets.map((target) => target.key));

function filled(keys, options?) {
  const bucket = world.bucket(options);
  bucket.putMany(keys);
  return bucket;
}

describe('failures inside a 200', () => {
  test('one denied key of three fails alone', async () => {
    const bucket = filled(['a', 'b', 'c']);
    bucket.deny('b');

    const job = await api.run({ bucket: bucket.name, source: keysSource('a', 'b', 'c') });

    expect(job).toMatchObject({
      state: 'completed_with_failures',
      counts: { deleted: 2, failed: 1 },
      failures: [{ cause: 'denied', code: 'AccessDenied', count: 1 }],
    });
    expect(bucket.keys()).toEqual(['b']);
    const requestId = world.requests('deleteBatch')[0].requestId;
    expect(await api.report(job)).toMatchObject([
      { key: 'a', outcome: 'deleted', cause: null, attempts: 1, requestId },
      { key: 'b', outcome: 'failed', cause: 'denied', code: 'AccessDenied', requestId },
      { key: 'c', outcome: 'deleted' },
    ]);
  });

  test('only the keys with a passing failure are sent again', async () => {
    const keys = ['a', 'b', 'c', 'd', 'e'];
    const bucket = filled(keys);
    faultInTurn(world.sandbox, 'deleteBatch', {
      type: 'keyErrors',
      errors: { b: 'InternalError', d: 'InternalError' },
    });

    const job = await api.run({ bucket: bucket.name, source: keysSource(keys) });

    expect(sentKeys()).toEqual([keys, ['b', 'd']]);
    expect(bucket.keys()).toEqual([]);
    expect((await api.report(job)).map(({ attempts, code }) => [attempts, code])).toEqual(
      [1, 2, 1, 2, 1].map((n) => [n, null]),
    );
  });

  test('a key that always fails gives up after maxAttempts, and throttling uses up none', async () => {
    const bucket = filled(['broken', 'hot']);
    let throttles = 4;
    world.sandbox.intercept(
      (request) =>
        (isBatch(request) && {
          type: 'keyErrors',
          errors: { broken: 'InternalError', ...(throttles-- > 0 && { hot: 'SlowDown' }) },
        }) ||
        undefined,
    );

    const job = await api.run({ bucket: bucket.name, source: keysSource('broken', 'hot') });

    expect(await api.report(job)).toMatchObject([
      { key: 'broken', outcome: 'failed', cause: 'store_error', code: 'InternalError', attempts: 3 },
      { key: 'hot', outcome: 'deleted' },
    ]);
    expect(bucket.keys()).toEqual(['broken']);
  });

  test('a key that never existed is not said to have', async () => {
    const bucket = filled(['p/there']);
    const listed = await api.run({ bucket: bucket.name, source: prefixSource('p/') });
    const named = await api.run({ bucket: bucket.name, source: keysSource('never-there') });

    expect(await api.report(listed)).toMatchObject([{ existed: true }]);
    expect(await api.report(named)).toMatchObject([{ outcome: 'deleted', existed: null }]);
  });
});

describe('a request that fails as a whole', () => {
  test.each([
    { type: 'errorIn200', code: 'SlowDown' },
    { type: 'empty' },
    { type: 'foreignKey' },
    { type: 'cut' },
    { type: 'reset', applied: false },
    { type: 'error', status: 500, code: 'InternalError' },
    { type: 'error', status: 429, code: 'TooManyRequests' },
    { type: 'raw', status: 200, body: '<html>Sign in to the proxy</html>' },
  ])('%j settles nothing, and the batch goes again', async (fault) => {
    const bucket = filled(['a', 'b', 'keep']);
    faultInTurn(world.sandbox, 'deleteBatch', fault);

    const job = await api.run({ bucket: bucket.name, source: keysSource('a', 'b') });

    expect(bucket.keys()).toEqual(['keep']);
    expect(await api.report(job)).toMatchObject(Array(2).fill({ outcome: 'deleted', attempts: 2, cause: null }));
  });

  test('Retry-After is waited out', async () => {
    const bucket = filled(['a']);
    faultInTurn(world.sandbox, 'deleteBatch', { type: 'error', status: 503, code: 'SlowDown', retryAfterSeconds: 1 });

    await api.run({ bucket: bucket.name, source: keysSource('a') });

    const [first, second] = world.requests('deleteBatch');
    expect(second.atMs - first.atMs).toBeGreaterThanOrEqual(990);
  });

  test('batches shrink on a store that times out on full ones', async () => {
    const bucket = filled(numbered(2000));
    world.sandbox.intercept((request) => (request.targets.length > 300 ? { type: 'hang', applied: false } : undefined));

    const job = await api.run({ store: 'impatient', bucket: bucket.name, source: prefixSource('p/') });

    expect(job).toMatchObject({ state: 'completed', counts: { deleted: 2000 } });
    expect(bucket.count()).toBe(0);
  });

  test('a key that breaks every batch it is in is singled out', async () => {
    const bucket = filled(numbered(12));
    const poison = numbered(12)[5];
    world.sandbox.intercept(({ targets }) =>
      targets.some(({ key }) => key === poison) ? { type: 'error', status: 500, code: 'InternalError' } : undefined,
    );

    const job = await api.run({ bucket: bucket.name, source: prefixSource('p/') });

    expect(job).toMatchObject({ counts: { deleted: 11, failed: 1 }, failures: [{ cause: 'store_error' }] });
    expect(bucket.keys()).toEqual([poison]);
  });

  test('a listing that fails is carried on', async () => {
    const bucket = filled(numbered(3500));
    faultInTurn(world.sandbox, 'list', undefined, { type: 'cut' }, { type: 'error', status: 503, code: 'SlowDown' });

    expect((await api.run({ bucket: bucket.name, source: prefixSource('p/') })).counts).toMatchObject({
      planned: 3500,
      deleted: 3500,
    });
    expect(bucket.count()).toBe(0);
  });

  test('a throttling store fails no key', async () => {
    const bucket = filled(numbered(9000));
    world.sandbox.configure({ throttleKeysPerSecond: 3500 });
    const job = await api.run({ bucket: bucket.name, source: prefixSource('p/') });
    world.sandbox.configure({ throttleKeysPerSecond: 0 });

    expect(world.sandbox.stats().refused).toBeGreaterThan(0);
    expect(job.state).toBe('completed');
    expect(bucket.count()).toBe(0);
  });
});

describe('a lost reply on a versioned bucket', () => {
  test.each([{ type: 'cut' }, { type: 'reset', applied: true }, { type: 'reset', applied: false }])(
    '%j leaves one marker for each key, with its id in the record',
    async (fault) => {
      const keys = numbered(30);
      const bucket = filled(keys, { versioning: 'enabled' });
      faultInTurn(world.sandbox, 'deleteBatch', fault);

      const job = await api.run({ bucket: bucket.name, source: keysSource(keys) });

      const markers = bucket.versions().filter((version) => version.marker);
      expect(markers).toHaveLength(30);
      expect(await api.report(job)).toMatchObject(
        markers.map(({ key, versionId }) => ({ key, outcome: 'marked', deleteMarkerVersionId: versionId })),
      );
    },
  );

  test('a request that lands after its task was taken over counts nothing, and is warned of', async () => {
    const bucket = filled(['a'], { versioning: 'enabled' });
    let batches = 0;
    const gate = holdRequests(world.sandbox, (request) => isBatch(request) && ++batches === 1);
    const job = await api.submit({ bucket: bucket.name, source: keysSource('a') });
    await gate.reached;
    const takeBack =
      "UPDATE bucketsweep.tasks SET status = 'idle', lease = NULL, ticket = ticket + 1, due_at = now() WHERE job_id = $1";
    await world.sql(takeBack, [job.id]);
    await api.wait(job);

    gate.open();

    await expect
      .poll(() => api.wait(job))
      .toMatchObject({ counts: { marked: 1 }, warnings: [{ code: 'markers_only' }, { code: 'markers_repeated' }] });
    expect(bucket.versions().filter((version) => version.marker)).toHaveLength(2);
  });

  test('an old marker is not taken for ours', async () => {
    const bucket = world.bucket({ versioning: 'enabled' });
    bucket.put('a', { modifiedMs: Date.now() - 120_000 });
    const old = bucket.putMarker('a', { modifiedMs: Date.now() - 60_000 });
    faultInTurn(world.sandbox, 'deleteBatch', { type: 'reset', applied: false });

    const [record] = await api.report(await api.run({ bucket: bucket.name, source: keysSource('a') }));

    expect(record.deleteMarkerVersionId).toBe(bucket.versions()[0].versionId);
    expect(record.deleteMarkerVersionId).not.toBe(old);
  });
});
