import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource, warningsOf } from '../../support/api.ts';
import { faultInTurn, holdRequests } from '../../support/gate.ts';
import { useService } from '../../support/service.ts';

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
    faultInTurn(world.sandbox, 'getVersioning', UNAVAILABLE);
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

  const certificate = () => api.request('GET', `/v1/jobs/${job.id}/certificate`);
  await expect.poll(async () => (await certificate()).status).toBe(200);
  const { history } = (await certificate()).body.statement;
  expect(history.map((event) => event.action)).toEqual(['submitted', 'planned', ...ending]);
});
