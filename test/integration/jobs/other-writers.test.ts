import { afterEach, describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource, warningsOf } from '../../support/api.ts';
import { faultInTurn, holdRequests, isBatch } from '../../support/gate.ts';
import { useService } from '../../support/service.ts';

const world = useService();
const { api } = world;
const KEYS = ['p/a', 'p/b', 'p/c'];
const LONG_AGO = { modifiedMs: Date.UTC(2020, 0, 1), size: 5 };
const BY_AGE = { modifiedBefore: '2021-01-01' };
const SOURCES = [prefixSource('p/'), keysSource(KEYS)];
const recordOf = async (job, key) => (await api.report(job)).find((record) => record.key === key);
const markers = (bucket) => bucket.versions().filter(({ marker }) => marker);
afterEach(() => world.sandbox?.configure({ clockSkewMs: 0, listingLagMs: 0 }));

function filled(options?) {
  const bucket = world.bucket(options);
  for (const key of KEYS) bucket.put(key, LONG_AGO);
  return { bucket, request: { bucket: bucket.name, source: prefixSource('p/') } };
}

/** Runs `meanwhile` while the job is paused, planned and with nothing deleted. */
async function runWithPause(request, meanwhile: () => void) {
  faultInTurn(world.sandbox, 'deleteBatch', { type: 'error', status: 400, code: 'ExpiredToken' });
  const job = await api.run(request);
  expect(job.state).toBe('paused');
  meanwhile();
  return api.wait(await api.act(job, 'resume'));
}

/** Loses the reply to the first batch, which takes effect, and runs `meanwhile` before the job's next request. */
function loseReply(meanwhile: () => void) {
  let step = 0;
  world.sandbox.intercept((request) => {
    if (step === 0 && !isBatch(request)) return undefined;
    if (++step === 2) meanwhile();
    return step === 1 ? { type: 'reset', applied: true } : undefined;
  });
}

describe('an object goes only for a reason that still holds', () => {
  test.each([
    [BY_AGE, { size: 5 }],
    [{ maxSize: 5 }, { size: 9 }],
    [{ storageClass: ['standard'] }, { ...LONG_AGO, storageClass: 'GLACIER' }],
  ])('chosen by %j, it is spared once it is %j', async (filter, now) => {
    const { bucket, request } = filled();

    const job = await runWithPause({ ...request, filter }, () => bucket.put('p/b', now));

    expect(bucket.keys()).toEqual(['p/b']);
    expect(job).toMatchObject({ state: 'completed', onlyIfUnchanged: true });
    expect(await recordOf(job, 'p/b')).toMatchObject({ outcome: 'skipped', cause: 'changed' });
    expect(warningsOf(job)).toEqual(['written_since']);
  });

  test('unless the request says otherwise', async () => {
    const { bucket, request } = filled();

    await runWithPause({ ...request, filter: BY_AGE, onlyIfUnchanged: false }, () => bucket.put('p/b'));

    expect(bucket.keys()).toEqual([]);
  });

  test('a null version that a later write has replaced is spared', async () => {
    const { bucket, request } = filled({ versioning: 'suspended' });

    await runWithPause({ ...request, versions: 'all' }, () => bucket.put('p/b', { size: 5 }));

    expect(bucket.keys()).toEqual(['p/b']);
  });

  test('keepNewest still keeps that many when a newer version has gone meanwhile', async () => {
    const bucket = world.bucket({ versioning: 'enabled' });
    const [oldest, kept, current] = [1, 2, 3].map(() => bucket.put('p/a'));
    const choice = { versions: 'noncurrent', keepNewest: 1, approval: 'manual' };
    const job = await api.run({ bucket: bucket.name, source: prefixSource('p/'), ...choice });
    await api.run({ bucket: bucket.name, source: keysSource({ key: 'p/a', versionId: kept }) });

    await api.wait(await api.act(job, 'approve'));

    expect(bucket.versions().map(({ versionId }) => versionId)).toEqual([current, oldest]);
  });

  test.each([BY_AGE, undefined])(
    'a key written again after its delete survives the retry, with filter %j',
    async (filter) => {
      const { bucket, request } = filled();
      let isDeleted = false;
      world.sandbox.intercept((sent) => {
        if (isDeleted && !bucket.has('p/b')) bucket.put('p/b', { size: 5 });
        isDeleted ||= isBatch(sent);
      });
      const job = await api.run({ ...request, filter, verify: true });
      world.sandbox.intercept(undefined);
      expect(warningsOf(job)).toEqual(['written_since']);

      const retry = await api.wait(await api.act(job, 'retry'));

      expect(bucket.keys()).toEqual(['p/b']);
      expect(await api.report(retry)).toMatchObject([{ key: 'p/b', outcome: 'skipped', cause: 'changed' }]);
    },
  );
});

describe.each(SOURCES)('after a lost reply, in a job from $type', (source) => {
  test.each([false, true])('a later write stays visible (whole seconds: %s)', async (wholeSeconds) => {
    const { bucket } = filled({ versioning: 'enabled' });
    loseReply(() => {
      bucket.put('p/b');
      if (!wholeSeconds) return;
      for (const key of KEYS)
        for (const { content } of bucket.catalog.get(key)) content.modifiedMs -= content.modifiedMs % 1000;
    });

    const job = await api.run({ bucket: bucket.name, source });

    expect(bucket.keys()).toEqual(['p/b']);
    expect(markers(bucket)).toHaveLength(3);
    expect(job.state).toBe('completed');
    expect(warningsOf(job)).toContain('written_since');
  });

  test('a later write survives on an unversioned bucket too', async () => {
    const { bucket } = filled();
    loseReply(() => bucket.put('p/b', { size: 5 }));

    const job = await api.run({ bucket: bucket.name, source });

    expect(bucket.keys()).toEqual(['p/b']);
    expect(job.counts).toMatchObject({ deleted: 2, skipped: 1 });
  });

  test('a listing that lags is waited for', async () => {
    const { bucket } = filled({ versioning: 'enabled' });
    world.sandbox.configure({ listingLagMs: 1000 });
    loseReply(() => undefined);

    expect((await api.run({ bucket: bucket.name, source })).counts.marked).toBe(3);
    expect(markers(bucket)).toHaveLength(3);
  });

  test('two markers that either could be ours are not claimed', async () => {
    const { bucket } = filled({ versioning: 'enabled' });
    loseReply(() => bucket.putMarker('p/b'));

    const job = await api.run({ bucket: bucket.name, source });

    expect(await recordOf(job, 'p/b')).toMatchObject({ outcome: 'marked', deleteMarkerVersionId: null });
    expect(warningsOf(job)).toContain('marker_owner_unknown');
  });

  test.each([
    [-10_000, 'the retry'],
    [10_000, 'the retry'],
    [-10_000, 'the cancelled job'],
  ])('with the store’s clock out by %i ms, a restore of %s brings all back', async (clockSkewMs, restored) => {
    world.sandbox.configure({ clockSkewMs });
    const { bucket } = filled({ versioning: 'enabled' });
    const gate = holdRequests(world.sandbox, isBatch, { type: 'reset', applied: true });
    const job = await api.submit({ bucket: bucket.name, source });
    await gate.reached;
    const cancelling = api.act(job, 'cancel');
    await expect.poll(async () => (await api.get(`/v1/jobs/${job.id}`)).state).toBe('cancelled');
    gate.open();
    await api.wait(await cancelling);
    world.sandbox.intercept(undefined);

    const parent = restored === 'the retry' ? await api.wait(await api.act(job, 'retry')) : job;
    expect(markers(bucket)).toHaveLength(3);
    const restore = await api.wait(await api.act(parent, 'restore'));

    expect(bucket.keys()).toEqual(KEYS);
    expect(restore).toMatchObject({ state: 'completed', hidden: [] });
  });
});

describe('versioning that is suspended', () => {
  test('after the plan pauses a job that was to be undoable, and neither resume nor retry gets round that', async () => {
    const { bucket, request } = filled();
    bucket.setVersioning('enabled');
    const job = await api.run({ ...request, approval: 'manual' });
    bucket.setVersioning('suspended');
    const paused = { state: 'paused', error: { code: 'versioning_changed' } };

    expect(await api.wait(await api.act(job, 'approve'))).toMatchObject(paused);
    expect(await api.wait(await api.act(job, 'resume'))).toMatchObject(paused);
    const retry = await api.wait(await api.act(await api.act(job, 'cancel'), 'retry'));
    expect(await api.wait(await api.act(retry, 'approve'))).toMatchObject(paused);
    expect(bucket.keys()).toEqual(KEYS);

    bucket.setVersioning('enabled');
    expect((await api.wait(await api.act(retry, 'resume'))).counts.marked).toBe(3);
    expect(bucket.versions()).toHaveLength(6);
  });

  test('under a request in flight makes its record say deleted, and stops the rest', async () => {
    const bucket = world.bucket();
    bucket.putMany(numbered(40));
    bucket.setVersioning('enabled');
    world.sandbox.intercept((request) => void (isBatch(request) && bucket.setVersioning('suspended')));

    const job = await api.run({ bucket: bucket.name, source: prefixSource('p/'), batchSize: 1 });

    expect(job).toMatchObject({ state: 'paused', counts: { marked: 0, deleted: 40 - bucket.count() } });
    expect(bucket.count()).toBeGreaterThan(20);
  });
});
