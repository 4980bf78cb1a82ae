import { afterEach, describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource, warningsOf } from '../../support/api.ts';
import { faultInTurn, isBatch } from '../../support/gate.ts';
import { sandboxStore, useService } from '../../support/service.ts';
import { startCommand } from '../cli/command.ts';

const world = useService((sandbox) => ({
  stores: {
    guarded: sandboxStore(sandbox, 's3', { protect: ['vault/p/legal/'] }),
    strict: sandboxStore(sandbox, 's3', { requireApprovalOver: 3 }),
  },
}));
const { api } = world;
const LONG_AGO = { modifiedMs: Date.UTC(2020, 0, 1) };
const statementOf = async (job) => (await api.get(`/v1/jobs/${job.id}/certificate`)).statement;
afterEach(() => world.sandbox?.configure({ listingLagMs: 0, maxPageKeys: 1000 }));

function filled(keys, options?, name?) {
  const bucket = world.bucket(options, name);
  bucket.putMany(keys, LONG_AGO);
  return { bucket, request: { bucket: bucket.name, source: prefixSource('p/') } };
}

/** Something old that appears after planning is, to the job, something that the listing hid. */
function onFirstDelete(act: () => void) {
  world.sandbox.intercept((request) => {
    if (!isBatch(request)) return;
    world.sandbox.intercept(undefined);
    act();
  });
}

describe('what the plan should have held', () => {
  test('includes an object that a look missed, which was recorded as not found', async () => {
    const { bucket, request } = filled(['p/a']);
    const waiting = await api.run({ ...request, approval: 'manual' });
    const body = '<ListBucketResult><IsTruncated>false</IsTruncated></ListBucketResult>';
    world.sandbox.intercept(({ operation }) => {
      if (operation !== 'list') return undefined;
      world.sandbox.intercept(undefined);
      return { type: 'raw', status: 200, body };
    });

    const job = await api.wait(await api.act(waiting, 'approve'));
    const retry = await api.wait(await api.act(await api.wait(await api.act(job, 'retry')), 'approve'));

    expect(job).toMatchObject({ state: 'completed_with_failures', leftBehind: 1, skips: [{ cause: 'not_found' }] });
    expect([retry.state, bucket.keys()]).toEqual(['completed', []]);
  });

  test.each([
    ['current', undefined],
    ['current', 'enabled'],
    ['all', 'enabled'],
  ])('fails a job on "%s" versions with versioning %s, and its retry takes just that', async (versions, versioning) => {
    const { bucket, request } = filled(['p/a', 'p/b', 'q'], { versioning });
    onFirstDelete(() => {
      bucket.putMany(['p/missed', 'p/missed.keep'], LONG_AGO);
      bucket.put('p/new');
    });

    const job = await api.run({ ...request, versions, filter: { exclude: ['**/*.keep'] } });

    expect(job).toMatchObject({ state: 'completed_with_failures', leftBehind: 1, remaining: { objects: 3 } });
    expect(await statementOf(job)).toMatchObject({
      leftBehind: 1,
      warnings: expect.arrayContaining(['left_behind', 'written_since']),
    });
    expect(JSON.stringify(await statementOf(job))).not.toContain('missed');
    const env = { BUCKETSWEEP_URL: world.url(), BUCKETSWEEP_TOKEN: 'admin-token' };
    const status = await startCommand(['status', job.id, '--watch'], env).done;
    expect(status).toMatchObject({
      code: 2,
      stdout: expect.stringContaining('bucketsweep retry'),
      stderr: expect.stringContaining('"p/missed"'),
    });

    const retry = await startCommand(['retry', job.id, '--yes', '--json'], env).done;
    expect([retry.code, retry.json().counts.planned, bucket.keys()]).toEqual([0, 1, ['p/missed.keep', 'p/new', 'q']]);
  });

  test('is found whole once any of it shows, and a purge removes its keys', async () => {
    const { bucket, request } = filled(['p/a']);
    world.sandbox.configure({ maxPageKeys: 100 });
    onFirstDelete(() => bucket.putMany(numbered(1500, 'p/missed/'), LONG_AGO));
    const job = await api.run(request);
    expect(job).toMatchObject({ leftBehind: 1500, remaining: { truncated: false } });

    await api.wait(await api.act(job, 'retry'));
    expect(bucket.count()).toBe(0);

    expect(JSON.stringify(await api.act(job, 'purge'))).not.toContain('missed');
    expect(await world.sql('SELECT 1 FROM bucketsweep.leftovers WHERE job_id = $1', [job.id])).toEqual([]);
  });

  test('counts with the first plan against the store’s limit', async () => {
    const { bucket, request } = filled(['p/a', 'p/b']);
    onFirstDelete(() => bucket.putMany(['p/c', 'p/d'], LONG_AGO));
    const job = await api.run({ ...request, store: 'strict' });

    expect((await api.wait(await api.act(job, 'retry'))).state).toBe('awaiting_approval');
  });

  test('is not what became noncurrent, is protected, failed or was kept', async () => {
    const { bucket, request } = filled(['p/a', 'p/denied', 'p/legal/x'], { versioning: 'enabled' }, 'vault');
    for (let round = 0; round < 2; round++) bucket.putMany(['p/a', 'p/denied', 'p/legal/x'], LONG_AGO);
    bucket.deny('p/denied');
    onFirstDelete(() => bucket.put('p/a'));

    const job = await api.run({ ...request, store: 'guarded', versions: 'noncurrent', keepNewest: 1 });

    expect(job).toMatchObject({ counts: { deleted: 1, failed: 1 }, leftBehind: 0 });
    expect(warningsOf(job)).toEqual(['written_since']);
  });
});

test('a store that only claims to delete is found out without verify, and the records are put right', async () => {
  const { bucket, request } = filled(['p/a', 'p/b']);
  faultInTurn(world.sandbox, 'deleteBatch', { type: 'raw', status: 200, body: '<DeleteResult/>' });

  const job = await api.run(request);

  expect(job).toMatchObject({
    state: 'completed_with_failures',
    counts: { deleted: 0 },
    failures: [{ cause: 'still_present', count: 2 }],
  });
  await api.wait(await api.act(job, 'retry'));
  expect(bucket.keys()).toEqual([]);
});

test('a listing that lags leaves nothing behind, and costs a few requests', async () => {
  world.sandbox.configure({ listingLagMs: 60_000 });

  const job = await api.run(filled(numbered(900)).request);

  expect(job).toMatchObject({ state: 'completed', warnings: [], leftBehind: 0, remaining: { objects: 0 } });
  expect(world.requests('head').length).toBeLessThan(10);
});

describe('a count that was not taken is null', () => {
  test.each([
    [false, { leftBehind: null, remaining: { objects: 50, versions: null, markers: null, truncated: true } }],
    [true, { leftBehind: 0, remaining: { objects: 80, versions: 1, markers: 1, truncated: false } }],
  ])('with verify %s', async (verify, expected) => {
    const { request } = filled([...numbered(80), 'p/x.tmp'], { versioning: 'enabled' });
    world.sandbox.configure({ maxPageKeys: 10 });

    expect(await api.run({ ...request, filter: { include: ['**/*.tmp'] }, verify })).toMatchObject(expected);
  });

  test('when the right to list is withdrawn', async () => {
    const { request } = filled(['p/a']);
    onFirstDelete(() => faultInTurn(world.sandbox, 'list', { type: 'error', status: 403, code: 'AccessDenied' }));

    const job = await api.run(request);

    expect(job).toMatchObject({
      state: 'completed',
      remaining: null,
      leftBehind: null,
      warnings: [{ code: 'unchecked' }],
    });
  });
});

describe('a verified erasure of named keys', () => {
  test.each([
    ['enabled', 'p/a'],
    ['enabled', 'p/absent'],
    [undefined, 'p/absent'],
  ])('with versioning %s is not complete if %s is written before the approval', async (versioning, key) => {
    const { bucket } = filled(['p/a', 'p/b'], { versioning });
    const request = { versions: 'all', verify: true, approval: 'manual' };
    const job = await api.run({ bucket: bucket.name, source: keysSource('p/a', 'p/absent', 'p/b'), ...request });
    bucket.put(key);

    await api.wait(await api.act(job, 'approve'));

    expect(await statementOf(job)).toMatchObject({
      state: 'completed_with_failures',
      leftBehind: 1,
      warnings: ['left_behind'],
    });
    expect(await api.wait(await api.act(job, 'retry'))).toMatchObject({
      state: 'completed_with_failures',
      leftBehind: 1,
    });
    expect(bucket.keys()).toEqual([key]);
  });

  test('is complete when only a protected key stays', async () => {
    const { bucket } = filled(['p/a', 'p/legal/x'], { versioning: 'enabled' }, 'vault');
    const source = keysSource('p/a', 'p/legal/x');

    const job = await api.run({ store: 'guarded', bucket: bucket.name, source, versions: 'all', verify: true });

    expect(job).toMatchObject({ state: 'completed', leftBehind: 0 });
  });
});
