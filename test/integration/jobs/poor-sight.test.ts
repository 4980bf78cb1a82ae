import { afterEach, describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../../support/api.ts';
import { faultInTurn, isBatch } from '../../support/gate.ts';
import { useService } from '../../support/service.ts';

const world = useService();
const { api } = world;
const KEYS = ['p/a', 'p/b', 'p/c'];
const LONG_AGO = { modifiedMs: Date.UTC(2020, 0, 1) };
const DENIED = { type: 'error', status: 403, code: 'AccessDenied' };
const linked = async (job, action) => api.wait(await api.act(job, action));
const refuse = (operations: string[], fault = DENIED) =>
  world.sandbox.intercept(({ operation }) => (operations.includes(operation) ? fault : undefined));
afterEach(() => world.sandbox?.configure({ listingLagMs: 0 }));

function filled(keys = KEYS, options = { versioning: 'enabled' }) {
  const bucket = world.bucket(options);
  bucket.putMany(keys, LONG_AGO);
  return { bucket, request: { bucket: bucket.name, source: prefixSource('p/') } };
}

describe('a listing that lags', () => {
  test.each([[[]], [['head', 'get']]])(
    'does not keep a job from erasing versions and markers, with %j refused',
    async (refused) => {
      const { bucket, request } = filled();
      bucket.put('p/a', LONG_AGO);
      bucket.putMarker('p/b', LONG_AGO);
      world.sandbox.configure({ listingLagMs: 800 });
      refuse(refused);

      const job = await api.run({ ...request, versions: 'all' });

      expect(job).toMatchObject({ state: 'completed', counts: { deleted: 5 }, warnings: [] });
      expect(bucket.versions()).toEqual([]);
    },
  );

  test('does not fail a restore', async () => {
    const { bucket, request } = filled();
    bucket.putMarker('p/a', LONG_AGO);
    const job = await api.run({ ...request, source: keysSource(KEYS) });
    bucket.put('p/b');
    world.sandbox.configure({ listingLagMs: 800 });

    expect(await linked(job, 'restore')).toMatchObject({
      state: 'completed',
      counts: { deleted: 3 },
      hidden: [{ cause: 'hidden_before' }],
    });
  });

  test('is noticed after a lost reply though the first keys never existed', async () => {
    const { bucket, request } = filled();
    world.sandbox.configure({ listingLagMs: 800 });
    faultInTurn(world.sandbox, 'deleteBatch', { type: 'reset', applied: true });

    await api.run({ ...request, source: keysSource(numbered(6), KEYS) });

    expect(bucket.versions().filter(({ marker }) => marker)).toHaveLength(9);
  });
});

describe('without the right to list versions', () => {
  test('a restore still says what stays hidden', async () => {
    const { bucket, request } = filled();
    refuse(['listVersions']);
    const job = await api.run(request);
    bucket.putMarker('p/b');

    expect(await linked(job, 'restore')).toMatchObject({
      state: 'completed_with_failures',
      hidden: [{ cause: 'not_visible', count: 1 }],
    });
  });

  test('a verified job still finds what it left behind', async () => {
    const { bucket, request } = filled();
    world.sandbox.intercept((sent) => {
      if (isBatch(sent)) bucket.put('p/missed', LONG_AGO);
      return sent.operation === 'listVersions' ? DENIED : undefined;
    });

    expect(await api.run({ ...request, verify: true })).toMatchObject({
      leftBehind: 1,
      remaining: { objects: 1, versions: null },
    });
  });
});

test('a key that HEAD is refused for, as one under the customer’s own key is, does not pause the job', async () => {
  const { bucket, request } = filled();
  const faults = [{ type: 'reset', applied: false }];
  const invalid = { type: 'error', status: 400, code: 'InvalidRequest' };
  world.sandbox.intercept((sent) =>
    isBatch(sent) ? faults.shift() : ['head', 'get'].includes(sent.operation) ? invalid : undefined,
  );

  expect([(await api.run(request)).state, bucket.keys()]).toEqual(['completed', []]);
});

test('a marker under a version that came during planning is no orphan', async () => {
  const { bucket, request } = filled([]);
  bucket.putMarker('p/a', LONG_AGO);
  world.sandbox.intercept(({ operation }) => void (operation === 'listVersions' && bucket.put('p/a')));

  expect(await api.run({ ...request, versions: 'orphan-markers' })).toMatchObject({
    state: 'completed',
    leftBehind: 0,
  });
});

test('a named null version is spared once a suspended bucket has given its id to a later write', async () => {
  const { bucket, request } = filled(KEYS, { versioning: 'suspended' });
  const job = await api.run({
    ...request,
    source: keysSource(KEYS.map((key) => ({ key, versionId: 'null' }))),
    approval: 'manual',
  });
  bucket.put('p/a');

  await linked(job, 'approve');

  expect(bucket.keys()).toEqual(['p/a']);
});

describe('the retry of a job that was cancelled before it could look', () => {
  /** The first batch gets `fault`, and the job is cancelled at the second. */
  async function cancelledHalfway(request, fault?) {
    const expired = { type: 'error', status: 400, code: 'ExpiredToken' };
    world.sandbox.intercept((sent) => (!isBatch(sent) ? undefined : sent.targets[0].key === 'p/a' ? fault : expired));
    const job = await api.run({ ...request, verify: true, batchSize: 2, keysPerSecond: 4 });
    await linked(job, 'cancel');
    world.sandbox.intercept(undefined);
    return job;
  }

  test('finds what the store only claimed to delete', async () => {
    const { bucket, request } = filled(KEYS, {});
    const job = await cancelledHalfway(request, { type: 'raw', status: 200, body: '<DeleteResult/>' });

    const retry = await linked(job, 'retry');

    expect(retry).toMatchObject({ state: 'completed_with_failures', leftBehind: 2 });
    expect([(await linked(retry, 'retry')).state, bucket.keys()]).toEqual(['completed', []]);
  });

  test('answers for the named keys that the first job erased', async () => {
    const { bucket, request } = filled();
    const job = await cancelledHalfway({ ...request, source: keysSource(KEYS), versions: 'all' });
    bucket.put('p/a');

    expect(await linked(job, 'retry')).toMatchObject({
      state: 'completed_with_failures',
      counts: { deleted: 1 },
      leftBehind: 1,
    });
  });
});
