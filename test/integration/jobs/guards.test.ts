import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../../support/api.ts';
import { holdRequests, isBatch } from '../../support/gate.ts';
import { buildInventory } from '../../support/inventory-samples.ts';
import { sandboxStore, useService } from '../../support/service.ts';

const configure = (sandbox, guarded = {}) => ({
  stores: {
    guarded: sandboxStore(sandbox, 's3', { buckets: ['vault', 'reports'], protect: ['vault/p/legal/'], ...guarded }),
    strict: sandboxStore(sandbox, 's3', { requireApprovalOver: 2 }),
    conditional: sandboxStore(sandbox, 's3', { conditionalDeletes: true }),
  },
});
const world = useService(configure);
const { api } = world;
const KEYS = ['p/a', 'p/b', 'p/c'];
const outcomes = async (job) => (await api.report(job)).map(({ key, outcome, cause }) => [key, outcome, cause]).sort();

function filled(options?, name?) {
  const bucket = world.bucket(options, name);
  for (const key of KEYS) bucket.put(key, { body: 'first' });
  return { bucket, request: { bucket: bucket.name, source: prefixSource('p/') } };
}

describe('a dry run', () => {
  test('is the real plan, and changes nothing', async () => {
    const bucket = world.bucket();
    bucket.putMany([...numbered(1500, 'p/big/'), ...numbered(2, 'p/small/'), 'p/top'], { size: 10 });
    bucket.startUpload('p/upload');
    const request = { bucket: bucket.name, source: prefixSource('p/'), abortUploads: true };

    const dry = await api.run({ ...request, dryRun: true });

    expect(dry).toMatchObject({
      state: 'planned',
      counts: { planned: 1504, pending: 1504 },
      bytes: { planned: 15_030, deleted: 0 },
    });
    expect(dry.plan.folders).toEqual([
      { prefix: 'p/big/', keys: 1500, bytes: 15_000 },
      { prefix: 'p/small/', keys: 2, bytes: 20 },
    ]);
    expect(dry.plan.sample).toContain('p/big/0000000');
    expect(await api.report(dry)).toHaveLength(1504);
    for (const action of ['approve', 'resume', 'retry']) {
      expect((await api.request('POST', `/v1/jobs/${dry.id}/${action}`)).status).toBe(409);
    }
    expect(new Set(world.sandbox.requests.map((sent) => sent.operation))).toEqual(
      new Set(['getVersioning', 'list', 'listUploads']),
    );
    expect((await api.run({ ...request, approval: 'manual' })).planDigest).toBe(dry.planDigest);
  });
});

describe('approval', () => {
  test('runs exactly the sealed plan: what was added or rewritten since survives', async () => {
    const { bucket, request } = filled();
    const job = await api.run({ ...request, approval: 'manual' });
    expect(job).toMatchObject({ state: 'awaiting_approval', onlyIfUnchanged: true });
    expect(bucket.keys()).toEqual(KEYS);
    bucket.put('p/added');
    bucket.put('p/b', { body: 'other' });

    const wrong = await api.request('POST', `/v1/jobs/${job.id}/approve`, { planDigest: '0'.repeat(64) });
    expect([wrong.status, wrong.body.code]).toEqual([409, 'plan_mismatch']);
    await api.act(job, 'approve', { planDigest: job.planDigest });

    expect((await api.wait(job)).state).toBe('completed');
    expect(bucket.keys()).toEqual(['p/added', 'p/b']);
    expect(await outcomes(job)).toContainEqual(['p/b', 'skipped', 'changed']);
  });

  test('over the store’s limit it takes a second token, even from an admin', async () => {
    const { bucket, request } = filled();
    const job = await api.run({ ...request, store: 'strict' });
    const approve = (name) => world.as(name).request('POST', `/v1/jobs/${job.id}/approve`);

    expect(job).toMatchObject({ state: 'awaiting_approval', needsSecondPerson: true });
    expect((await approve('admin')).body.code).toBe('second_person_required');
    expect((await approve('operator')).body.code).toBe('forbidden');
    expect(bucket.keys()).toEqual(KEYS);
    expect((await approve('approver')).body.approvedBy).toBe('approver');
    await api.wait(job);
    expect(bucket.keys()).toEqual([]);
  });

  test('a plan at the limit does not wait, and cancel and retry is no way round it', async () => {
    const { bucket, request } = filled();
    const job = await api.run({ ...request, store: 'strict' });
    await api.act(job, 'cancel');

    expect(await api.wait(await api.act(job, 'retry'))).toMatchObject({
      state: 'awaiting_approval',
      needsSecondPerson: true,
    });
    expect(bucket.keys()).toEqual(KEYS);
    expect((await api.run({ ...request, store: 'strict', source: keysSource('p/a', 'p/b') })).state).toBe('completed');
  });

  test('a stale plan expires', async () => {
    const { bucket, request } = filled();
    await world.restart({ approvalExpiryHours: 1e-7 });
    const job = await api.run({ ...request, approval: 'manual' });
    await expect
      .poll(() => api.get(`/v1/jobs/${job.id}`))
      .toMatchObject({ state: 'failed', error: { code: 'plan_expired' } });
    await world.restart();

    expect((await api.request('POST', `/v1/jobs/${job.id}/approve`)).body.code).toBe('plan_expired');
    expect(bucket.keys()).toEqual(KEYS);
  });
});

describe('limits', () => {
  test.each([prefixSource('p/'), keysSource(KEYS)])(
    'maxKeys fails a larger plan from $type before any delete',
    async (source) => {
      const { bucket } = filled();

      expect(await api.run({ bucket: bucket.name, source, maxKeys: 2 })).toMatchObject({
        state: 'failed',
        error: { code: 'too_many_keys' },
      });
      expect(bucket.keys()).toEqual(KEYS);
      expect((await api.run({ bucket: bucket.name, source, maxKeys: 3 })).state).toBe('completed');
    },
  );

  test.each(['keys', 'prefix', 'manifest', 'inventory'])(
    'a protected prefix is skipped in a job from %s',
    async (type) => {
      const keys = ['p/legal-not', 'p/legal/hold'];
      const bucket = world.bucket({}, 'vault');
      bucket.putMany(keys);
      const items = keys.map((key) => ({ key }));
      const inventory = buildInventory({
        provider: 's3',
        sourceBucket: 'vault',
        destinationBucket: 'reports',
        format: 'csv',
        items,
      });
      const reports = world.bucket({}, 'reports');
      for (const [key, body] of Object.entries(inventory.objects)) reports.put(key, { body });
      const source = {
        keys: keysSource(keys),
        prefix: prefixSource('p/'),
        manifest: { type, manifestId: (await api.post('/v1/manifests', keys.join('\n'))).id },
        inventory: { type, bucket: 'reports', key: inventory.manifestKey },
      }[type];

      const job = await api.run({ store: 'guarded', bucket: 'vault', source, onlyIfUnchanged: false });

      expect(bucket.keys()).toEqual(['p/legal/hold']);
      expect(await outcomes(job)).toEqual([
        ['p/legal-not', 'deleted', null],
        ['p/legal/hold', 'skipped', 'protected'],
      ]);
    },
  );

  test('the allow-list refuses another bucket', async () => {
    const { bucket, request } = filled();

    const reply = await api.request('POST', '/v1/jobs', { ...request, store: 'guarded' });

    expect([reply.status, reply.body.code]).toEqual([403, 'bucket_not_allowed']);
    expect(bucket.keys()).toEqual(KEYS);
  });

  test.each([
    [{ protect: ['vault/p/b'] }, { state: 'completed' }, ['p/b']],
    [{ buckets: ['reports'] }, { state: 'paused', error: { code: 'bucket_not_allowed' } }, KEYS],
    ['another endpoint', { state: 'paused', error: { code: 'store_changed' } }, KEYS],
  ])('a change to %j after planning still holds', async (change, expected, left) => {
    const { bucket, request } = filled({}, 'vault');
    const job = await api.run({ ...request, store: 'guarded', approval: 'manual' });
    const settings = typeof change === 'string' ? { endpoint: `http://localhost:${world.sandbox.port}` } : change;
    await world.restart(configure(world.sandbox, settings));

    await api.act(job, 'approve');
    const after = await api.wait(job);
    await world.restart();

    expect(after).toMatchObject(expected);
    expect(bucket.keys()).toEqual(left);
  });
});

test('a plan for a versioned bucket destroys nothing once the bucket has no versioning, nor does its retry', async () => {
  const { bucket, request } = filled({ versioning: 'enabled' });
  const job = await api.run({ ...request, approval: 'manual', onlyIfUnchanged: false });
  bucket.options.versioning = undefined;
  const paused = { state: 'paused', error: { code: 'versioning_changed' } };

  expect(await api.wait(await api.act(job, 'approve'))).toMatchObject(paused);
  await api.wait(await api.act(job, 'cancel'));
  const retry = await api.wait(await api.act(job, 'retry'));
  expect(await api.wait(await api.act(retry, 'approve'))).toMatchObject(paused);
  expect(bucket.keys()).toEqual(KEYS);
});

describe('onlyIfUnchanged', () => {
  test('works for a key list, and spares a key that appears only after planning', async () => {
    const { bucket } = filled();
    const job = await api.run({
      bucket: bucket.name,
      source: keysSource(KEYS, 'p/late'),
      approval: 'manual',
      onlyIfUnchanged: true,
    });
    bucket.put('p/late');
    bucket.put('p/a', { body: 'other' });
    await api.run({ bucket: bucket.name, source: keysSource('p/c') });

    await api.wait(await api.act(job, 'approve'));

    expect(bucket.keys()).toEqual(['p/a', 'p/late']);
    expect(await outcomes(job)).toEqual([
      ['p/a', 'skipped', 'changed'],
      ['p/b', 'deleted', null],
      ['p/c', 'skipped', 'not_found'],
      ['p/late', 'skipped', 'not_found'],
    ]);
  });

  test.each([
    ['conditional', ['p/b']],
    ['s3', []],
  ])('a write between the look and the delete, on store %s, leaves %j', async (store, left) => {
    const { bucket, request } = filled({ conditionalDeletes: true });
    world.sandbox.intercept(
      ({ operation }) => void (operation === 'deleteBatch' && bucket.put('p/b', { body: 'other' })),
    );

    const job = await api.run({ ...request, store, onlyIfUnchanged: true });

    expect(bucket.keys()).toEqual(left);
    expect(job.counts.skipped).toBe(left.length);
  });
});

test('versioning switched on after planning makes the outcome marked', async () => {
  const { bucket, request } = filled();
  const job = await api.run({ ...request, approval: 'manual' });
  bucket.setVersioning('enabled');

  const done = await api.wait(await api.act(job, 'approve'));

  expect(done).toMatchObject({ counts: { marked: 3, deleted: 0 }, warnings: [{ code: 'markers_only' }] });
});

test('a named marker stays while a version named beside it cannot go', async () => {
  const bucket = world.bucket({ versioning: 'enabled' });
  const named = [bucket.put('a', { lock: 'compliance' }), bucket.putMarker('a')].map((versionId) => ({
    key: 'a',
    versionId,
  }));
  const kept = bucket.put('b');
  named.push(...[bucket.put('b'), bucket.put('b')].map((versionId) => ({ key: 'b', versionId })));

  const job = await api.run({ bucket: bucket.name, source: keysSource(named) });

  expect(job.counts).toMatchObject({ failed: 1, skipped: 1, deleted: 2 });
  expect(bucket.keys()).toEqual(['b']);
  expect(bucket.versions().at(-1)).toMatchObject({ versionId: kept, latest: true });
});

test('a key that went before it was protected is not reported as spared', async () => {
  const { bucket, request } = filled({}, 'vault');
  const gate = holdRequests(world.sandbox, isBatch, { type: 'cut' });
  const job = await api.submit({ ...request, store: 'guarded' });
  await gate.reached;
  const restarted = world.restart(configure(world.sandbox, { protect: ['vault/p/'] }));
  gate.open();
  await restarted;

  expect((await api.wait(job)).counts).toMatchObject({ deleted: 3, skipped: 0 });
  expect(bucket.keys()).toEqual([]);
  expect(world.requests('deleteBatch')).toHaveLength(1);
  await world.restart();
});

test('noncurrent spares a version that has become current, even with onlyIfUnchanged off', async () => {
  const bucket = world.bucket({ versioning: 'enabled' });
  bucket.put('p/a');
  const marker = bucket.putMarker('p/a');
  const options = { versions: 'noncurrent', approval: 'manual', onlyIfUnchanged: false };
  const job = await api.run({ bucket: bucket.name, source: prefixSource('p/'), ...options });
  await api.run({ bucket: bucket.name, source: keysSource({ key: 'p/a', versionId: marker }) });

  await api.wait(await api.act(job, 'approve'));

  expect(bucket.keys()).toEqual(['p/a']);
});
