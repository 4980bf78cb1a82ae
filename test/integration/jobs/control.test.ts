import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../../support/api.ts';
import { holdRequests, isBatch } from '../../support/gate.ts';
import { sandboxStore, useService } from '../../support/service.ts';

const world = useService((sandbox) => ({
  stores: { other: sandboxStore(sandbox), metered: sandboxStore(sandbox, 's3', { keysPerSecond: 200 }) },
  worker: { concurrency: 4, outageSeconds: 1 },
}));
const { api } = world;
const stateOf = async ({ id }) => (await api.get(`/v1/jobs/${id}`)).state;

function filled(count, options?) {
  const bucket = world.bucket(options);
  bucket.putMany(numbered(count));
  return { bucket, request: { bucket: bucket.name, source: prefixSource('p/') } };
}

/** Acts on a job while its first requests are held by the store, then lets them land. */
async function interrupt(request, action, state, matches = isBatch) {
  const gate = holdRequests(world.sandbox, matches);
  const job = await api.submit(request);
  await gate.reached;
  const acting = api.act(job, action, { reason: 'second thoughts' });
  await expect.poll(() => stateOf(job)).toBe(state);
  gate.open();
  await acting;
  return api.wait(job);
}

describe('an operator', () => {
  test('pauses within the batches in flight, and resumes after a restart', async () => {
    const { bucket, request } = filled(200);

    const paused = await interrupt({ ...request, batchSize: 10 }, 'pause', 'paused');
    await world.restart();

    expect(paused.counts.deleted).toBeGreaterThan(0);
    expect(paused.counts.deleted).toBeLessThanOrEqual(40);
    expect(await stateOf(paused)).toBe('paused');
    expect(bucket.count()).toBe(paused.counts.pending);
    await api.act(paused, 'resume');
    expect((await api.wait(paused)).state).toBe('completed');
    expect(bucket.count()).toBe(0);
    expect(world.requests('deleteBatch')).toHaveLength(20);
  });

  test('pauses while planning', async () => {
    const { bucket, request } = filled(2500);

    const paused = await interrupt(request, 'pause', 'paused', ({ operation }) => operation === 'list');

    expect(bucket.count()).toBe(2500);
    expect((await api.act(paused, 'resume')).state).toBe('planning');
    expect((await api.wait(paused)).counts).toMatchObject({ planned: 2500, deleted: 2500 });
  });

  test('cancels, gets a whole report, and retries just the rest', async () => {
    const { bucket, request } = filled(200);

    const cancelled = await interrupt({ ...request, batchSize: 10 }, 'cancel', 'cancelled');

    const pending = (await api.report(cancelled)).filter((record) => record.outcome === 'pending');
    expect(pending.length).toBeGreaterThanOrEqual(160);
    expect(pending.map((record) => record.key)).toEqual(bucket.keys());
    expect((await api.get(`/v1/jobs/${cancelled.id}/certificate`)).statement.counts).toEqual(cancelled.counts);

    bucket.put('p/added-since');
    const retry = await api.wait(await api.act(cancelled, 'retry'));
    expect(retry).toMatchObject({ state: 'completed', parentId: cancelled.id, counts: { planned: pending.length } });
    expect(bucket.keys()).toEqual(['p/added-since']);
  });

  test('cancels while planning, and nothing is deleted or left behind', async () => {
    const { bucket, request } = filled(2500);

    const cancelled = await interrupt(request, 'cancel', 'cancelled', ({ query }) => 'continuation-token' in query);

    expect(bucket.count()).toBe(2500);
    expect((await api.request('POST', `/v1/jobs/${cancelled.id}/retry`)).body.code).toBe('nothing_to_retry');
    await expect
      .poll(() => world.sql('SELECT seq FROM bucketsweep.pieces WHERE owner = $1', [cancelled.id]))
      .toEqual([]);
  });

  test('retries a locked version and the marker that waited for it', async () => {
    const bucket = world.bucket({ versioning: 'enabled' });
    bucket.put('p/a', { lock: 'compliance' });
    bucket.putMarker('p/a');
    const first = await api.run({ bucket: bucket.name, source: prefixSource('p/'), versions: 'all' });

    const early = await api.wait(await api.act(first, 'retry'));
    expect(early.counts).toMatchObject({ failed: 1, skipped: 1 });
    expect(bucket.keys()).toEqual([]);

    bucket.unlock('p/a');
    expect((await api.wait(await api.act(early, 'retry'))).counts).toMatchObject({ planned: 2, deleted: 2 });
    expect(bucket.versions()).toEqual([]);
  });

  test.each(['approve', 'pause', 'resume', 'cancel', 'retry', 'restore'])(
    'cannot %s a completed job',
    async (action) => {
      const job = await api.run(filled(1).request);

      expect((await api.request('POST', `/v1/jobs/${job.id}/${action}`)).status).toBe(409);
      expect(await stateOf(job)).toBe('completed');
    },
  );
});

describe('a fault of the whole job pauses it, and resume finishes it', () => {
  test.each([
    [400, 'ExpiredToken', 'credentials_refused'],
    [404, 'NoSuchBucket', 'no_such_bucket'],
    [403, 'AccessDenied', 'access_denied'],
    [502, 'BadGateway', 'store_unavailable'],
  ])('%i %s from the third batch on', async (status, code, ours) => {
    const { bucket, request } = filled(200);
    let batches = 0;
    world.sandbox.intercept((sent) => {
      batches += Number(isBatch(sent));
      return batches > 2 ? { type: 'error', status, code } : undefined;
    });

    const job = await api.run({ ...request, batchSize: 20 });

    expect(job).toMatchObject({
      state: 'paused',
      error: { code: ours, storeCode: code },
      counts: { deleted: 40, failed: 0 },
    });
    expect(job.error.detail).toContain(code);
    world.sandbox.intercept(undefined);
    await api.act(job, 'resume');
    expect(await api.wait(job)).toMatchObject({ state: 'completed', error: null });
    expect(bucket.count()).toBe(0);
  });

  test('50,000 keys that are each denied', async () => {
    const { bucket, request } = filled(50_000);
    bucket.deny(() => true);

    const job = await api.run(request);

    expect(job).toMatchObject({ state: 'paused', error: { code: 'too_many_failures', storeCode: 'AccessDenied' } });
    expect(job.counts.failed).toBeLessThanOrEqual(8000);
    bucket.deny(undefined);
    await api.act(job, 'resume');
    expect((await api.wait(job)).counts).toMatchObject({ failed: job.counts.failed, pending: 0 });
    await api.wait(await api.act(job, 'retry'));
    expect(bucket.count()).toBe(0);
  });
});

describe('sharing', () => {
  test('a store that hangs does not hold up another', async () => {
    const stuck = filled(200);
    const gate = holdRequests(world.sandbox, (sent) => isBatch(sent) && sent.bucket === stuck.bucket.name);
    const job = await api.submit({ ...stuck.request, store: 'other', batchSize: 10 });
    await gate.reached;

    expect((await api.run(filled(5).request)).state).toBe('completed');

    expect(stuck.bucket.count()).toBe(200);
    gate.open();
    await api.wait(job);
  });

  test('a small job overtakes a huge one of higher priority on the same budget', async () => {
    const { bucket, request } = filled(20_000);
    bucket.put('small');
    const huge = await api.submit({ ...request, store: 'metered', priority: 10 });
    await expect.poll(() => bucket.count()).toBeLessThan(20_000);

    expect((await api.run({ store: 'metered', bucket: bucket.name, source: keysSource('small') })).state).toBe(
      'completed',
    );

    expect((await api.act(huge, 'cancel')).counts.pending).toBeGreaterThan(10_000);
  });

  test.each([
    ['a bucket', { store: 'metered' }, 2],
    ['a job', { keysPerSecond: 200 }, 1],
  ])('the keysPerSecond of %s is never exceeded', async (_, limit, jobs) => {
    const { bucket } = filled(600);
    const share = 600 / jobs;
    const lists = Array.from({ length: jobs }, (_, job) => numbered(600).slice(job * share, (job + 1) * share));

    await Promise.all(lists.map((keys) => api.run({ bucket: bucket.name, source: keysSource(keys), ...limit })));

    const sent = world.requests('deleteBatch').filter((request) => request.bucket === bucket.name);
    const [{ at }] = await world.sql('SELECT min(started_at) AS at FROM bucketsweep.jobs WHERE bucket = $1', [
      bucket.name,
    ]);
    expect(Math.max(...sent.map((request) => request.keyCount))).toBeLessThanOrEqual(200);
    // All but the last request's keys must have been paid for by the time that it is sent.
    expect(sent.at(-1).atMs - at.getTime()).toBeGreaterThanOrEqual(1950);
    expect(bucket.count()).toBe(0);
  });
});
