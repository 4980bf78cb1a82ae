import { describe, expect, onTestFinished, test } from 'vitest';
import { startSandbox } from '../../../services/sandbox/server.ts';
import { keysSource, numbered, prefixSource, warningsOf } from '../../support/api.ts';
import { faultInTurn, holdRequests } from '../../support/gate.ts';
import { sandboxStore, useService } from '../../support/service.ts';

const world = useService();
const { api } = world;
const UNAVAILABLE = { type: 'error', status: 500, code: 'InternalError' };
const OF_PLAN = [
  'state',
  'counts',
  'found',
  'bytes',
  'plan',
  'planDigest',
  'versioning',
  'warnings',
  'onlyIfUnchanged',
];
const planOf = (job) => OF_PLAN.map((field) => job[field]);

async function statementOf({ id }) {
  const certificate = () => api.request('GET', `/v1/jobs/${id}/certificate`);
  await expect.poll(async () => (await certificate()).status).toBe(200);
  return (await certificate()).body.statement;
}

describe('a list that is planned within its first task', () => {
  test.each([
    {},
    { versions: 'all' },
    { onlyIfUnchanged: true, batchSize: 2 },
    { filter: { exclude: ['*1', 'idle*'] } },
  ])('gets the plan that it gets task by task, with %j', async (options) => {
    const bucket = world.bucket({ versioning: 'enabled' });
    const keys = [...numbered(5), 'p/', 'p/\u0000'];
    for (const key of [...keys, keys[0]]) bucket.put(key);
    const request = { bucket: bucket.name, source: keysSource(keys, 'p/absent'), dryRun: true, ...options };

    const atOnce = await api.run(request);
    faultInTurn(world.sandbox, options.versions ? 'listVersions' : 'list', UNAVAILABLE);
    const byTasks = await api.run(request);

    expect(atOnce.counts.planned).toBeGreaterThan(5);
    expect(planOf(atOnce)).toEqual(planOf(byTasks));
    expect(await api.report(atOnce)).toEqual(await api.report(byTasks));
  });

  test('is still checked after its first listing fails', async () => {
    const bucket = world.bucket();
    faultInTurn(world.sandbox, 'list', UNAVAILABLE);

    expect(warningsOf(await api.run({ bucket: bucket.name, source: keysSource('absent') }))).toEqual(['none_found']);
  });

  test('erases a key with more versions than a small job may have', async () => {
    const bucket = world.bucket({ versioning: 'enabled' });
    for (let version = 0; version < 5100; version++) bucket.put('many');

    const job = await api.run({ bucket: bucket.name, source: keysSource('many'), versions: 'all' });

    expect(job).toMatchObject({ state: 'completed', found: 5100, counts: { planned: 5100, deleted: 5100 } });
    expect(bucket.versions()).toEqual([]);
  });

  test('shows what it found when its plan is refused', async () => {
    const bucket = world.bucket({ versioning: 'enabled' });
    bucket.putMany(numbered(3));

    const job = await api.run({ bucket: bucket.name, source: keysSource(numbered(3)), maxKeys: 2 });

    expect(job).toMatchObject({ state: 'failed', error: { code: 'too_many_keys' }, found: 3, versioning: 'enabled' });
    expect(bucket.count()).toBe(3);
  });

  test.each(['versioning_changed', 'store_changed'])('keeps its guards over a restart: %s', async (code) => {
    const other = await startSandbox();
    onTestFinished(() => other.close().then(() => world.restart()));
    const bucket = world.bucket();
    const namesake = other.createBucket(bucket.name);
    for (const one of [bucket, namesake]) one.put('a');
    bucket.setVersioning('enabled');
    const gate = holdRequests(world.sandbox, ({ operation }) => operation === 'list');
    const job = await api.submit({ bucket: bucket.name, source: keysSource('a') });
    await gate.reached;

    if (code === 'versioning_changed') bucket.setVersioning('suspended');
    await world.restart(code === 'store_changed' ? { stores: { s3: sandboxStore(other) } } : {});
    gate.open();

    expect(await api.wait(job)).toMatchObject({ state: 'paused', error: { code } });
    expect([bucket.keys(), namesake.keys()]).toEqual([['a'], ['a']]);
  });

  test.each(['pause', 'cancel'])('deletes nothing after a %s that comes while it is checked', async (action) => {
    const bucket = world.bucket();
    bucket.put('a');
    const gate = holdRequests(world.sandbox, ({ operation }) => operation === 'list');
    const job = await api.submit({ bucket: bucket.name, source: keysSource('a') });
    await gate.reached;

    await api.act(job, action);
    gate.open();
    await expect.poll(async () => (await api.get(`/v1/jobs/${job.id}`)).inFlight).toBe(0);

    expect(await api.get(`/v1/jobs/${job.id}`)).toMatchObject({ planDigest: null, counts: { planned: 0 } });
    expect(bucket.keys()).toEqual(['a']);
    if (action === 'cancel') return;
    expect(await api.wait(await api.act(job, 'resume'))).toMatchObject({ state: 'completed', found: 1 });
    expect(bucket.keys()).toEqual([]);
  });
});

test.each([
  ['pause', 'paused', ['paused', 'resumed', 'completed']],
  ['cancel', 'cancelled', ['cancelled']],
])('a %s during the closing look is not overwritten by completing', async (action, state, ending) => {
  const bucket = world.bucket();
  bucket.put('p/a');
  const gate = holdRequests(world.sandbox, ({ operation }) => operation === 'list' && bucket.count() === 0);
  const job = await api.submit({ bucket: bucket.name, source: prefixSource('p/') });
  await gate.reached;

  await api.act(job, action);
  gate.open();
  await expect.poll(async () => (await api.get(`/v1/jobs/${job.id}`)).inFlight).toBe(0);
  expect((await api.get(`/v1/jobs/${job.id}`)).state).toBe(state);
  if (action === 'pause') await api.act(job, 'resume');

  const { history } = await statementOf(job);
  expect(history.map((event) => event.action)).toEqual(['submitted', 'planned', ...ending]);
});

test('a job that is resumed in its closing look is certified with its endpoint', async () => {
  const bucket = world.bucket();
  bucket.put('p/a');
  const missing = { type: 'error', status: 404, code: 'NoSuchBucket' };
  world.sandbox.intercept(() => (bucket.count() === 0 ? missing : undefined));
  const job = await api.run({ bucket: bucket.name, source: prefixSource('p/') });
  world.sandbox.intercept(undefined);

  await api.act(job, 'resume');

  expect(await statementOf(job)).toMatchObject({ state: 'completed', location: world.sandbox.endpoint });
});
