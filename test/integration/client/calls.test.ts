import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { ROUTES } from '../../../services/api/routes.ts';
import { BucketsweepError, createClient } from '../../../shared/client/index.ts';
import { numbered } from '../../support/api.ts';
import { holdRequests, isBatch } from '../../support/gate.ts';
import { answered, cut, dropped } from './proxy.ts';
import { collect, TOMORROW, useClient } from './rig.ts';

const { world, proxy, connect, filled } = useClient();

test('every route of the API has a call, which works', async () => {
  const client = connect();
  const { jobs, groups, policies } = client;
  const { bucket, request } = filled(3, { approval: 'manual' }, { versioning: 'enabled' });
  bucket.deny((key) => key === 'p/0000002');
  const { id, planDigest } = await jobs.wait((await jobs.submit(request)).id);
  expect((await jobs.review(id)).spread).toEqual(numbered(3));
  expect((await jobs.breakdown(id)).items).toMatchObject([{ name: 'p/', keys: 3 }]);
  await jobs.approve(id, { planDigest });
  expect((await collect(jobs.events(id))).at(-1).counts).toMatchObject({ marked: 2, failed: 1 });
  expect(await jobs.records(id, { outcome: 'failed' }).all()).toMatchObject([{ key: 'p/0000002' }]);
  expect(await jobs.prefixes(id).all()).toEqual([]);
  expect(await jobs.retained(id).all()).toEqual([]);
  expect((await jobs.timeline(id).page()).nextCursor).toBe(null);
  expect(await client.audit({ bucket: bucket.name, key: 'p/0000000' }).all()).toMatchObject([{ jobId: id }]);
  expect((await jobs.retry(id)).parentId).toBe(id);
  await jobs.wait((await jobs.restore(id, { keys: ['p/0000000'] })).id);
  expect(bucket.keys()).toEqual(['p/0000000', 'p/0000002']);
  expect(await jobs.list({ bucket: bucket.name, limit: 1 }).all()).toHaveLength(3);

  const later = () => filled(1, { notBefore: TOMORROW }).request;
  const group = await groups.wait((await groups.submit({ jobs: [later(), later()], approval: 'manual' })).id);
  expect((await groups.approve(group.id)).state).toBe('scheduled');
  expect(await groups.list().all()).toMatchObject([{ id: group.id }]);
  const [{ keyId }] = await client.signingKeys().all();
  for (const [routes, subject] of [
    [jobs, await jobs.wait((await jobs.submit(later())).id)],
    [groups, group],
  ]) {
    expect((await routes.pause(subject.id)).state).toBe('paused');
    expect((await routes.resume(subject.id)).state).toBe('scheduled');
    expect((await routes.cancel(subject.id, { reason: 'why' })).state).toBe('cancelled');
    await routes.wait(subject.id);
    expect(await routes.history(subject.id).all()).toContainEqual(expect.objectContaining({ reason: 'why' }));
    const report = Buffer.concat(await collect(routes.report(subject.id)));
    const sha256 = createHash('sha256').update(report).digest('hex');
    expect(await routes.certificate(subject.id)).toMatchObject({ keyId, statement: { report: { sha256 } } });
    await routes.purge(subject.id);
    await expect(collect(routes.report(subject.id))).rejects.toMatchObject({ code: 'records_purged', status: 410 });
  }

  expect((await policies.pause('nightly')).state).toBe('paused');
  expect((await policies.resume('nightly')).state).toBe('active');
  expect((await policies.run('nightly', { dryRun: true })).dryRun).toBe(true);
  expect(await policies.list().all()).toMatchObject([{ name: 'nightly' }]);
  expect((await client.manifests.upload('a\nb\n')).keys).toBe(2);
  expect(await client.stores.list().all()).toHaveLength(4);
  expect((await client.stores.check('s3', { bucket: bucket.name })).versioning).toBe('enabled');
  expect((await client.freed({ days: 3 })).items).toHaveLength(3);
  expect((await client.me()).role).toBe('admin');
  expect((await client.readiness()).queue).toBe('up');
  expect(await client.metrics()).toContain('# TYPE');

  const uncalled = ROUTES.filter(
    ({ method, path }) => !proxy.count(new RegExp(`^${method} ${path.replace(/:\w+/, '[^/]+')}(\\?|$)`, 'i')),
  );
  expect(uncalled.map(({ id }) => id)).toEqual([]);
});

describe('wait', () => {
  test.each([
    [{}, 'completed'],
    [{ dryRun: true }, 'planned'],
    [{ approval: 'manual' }, 'awaiting_approval'],
    [{ notBefore: TOMORROW }, 'scheduled'],
    [{ maxKeys: 1 }, 'failed'],
  ])('a job with %j is given back as %s', async (more, state) => {
    const { jobs } = connect();
    expect((await jobs.wait((await jobs.submit(filled(2, more).request)).id)).state).toBe(state);
  });

  test('until it has finished goes on through an approval', async () => {
    const { jobs } = connect();
    const job = await world.api.run(filled(2, { approval: 'manual' }).request);
    const finished = jobs.wait(job.id, { until: 'finished' });
    await expect.poll(() => proxy.seen.length).toBeGreaterThan(1);
    await world.api.act(job, 'approve');
    expect((await finished).state).toBe('completed');
  });

  test('and events both outlast a restart of the server', async () => {
    const { jobs } = connect();
    const { bucket, request } = filled(30);
    world.hasWorker = false;
    await world.restart();
    const { id } = await jobs.submit(request);
    const [waiting, events] = [jobs.wait(id), jobs.events(id)];
    expect((await events.next()).value.state).toBe('planning');
    await expect.poll(() => proxy.count(/^GET/)).toBe(2);
    world.hasWorker = true;
    await world.restart();
    expect([(await waiting).state, bucket.keys()]).toEqual(['completed', []]);
    expect((await collect(events)).at(-1).state).toBe('completed');
    expect(proxy.count(/events/)).toBeGreaterThan(1);
  });
});

test('an event that is cut short is not passed on', async () => {
  const job = await world.api.run(filled(1).request);
  proxy.fail(
    /events/,
    cut((body) => body.length - 9),
    cut((body) => body.length - 9, true),
  );
  expect(await collect(connect().jobs.events(job.id))).toMatchObject([{ id: job.id, counts: job.counts }]);
});

test('records come once each, although pages fail', async () => {
  const job = await world.api.run(filled(2500).request);
  proxy.fail(
    /cursor/,
    dropped,
    cut((body) => body.length >> 1),
    answered(503),
  );
  const records = await collect(connect().jobs.records(job.id, { limit: 700 }));
  expect(records.map(({ key }) => key)).toEqual(numbered(2500));
});

describe('a report', () => {
  const afterLine = (body: Buffer) => body.indexOf('\n') + 1;
  test.each([
    ['with its connection', cut(afterLine), 'ndjson'],
    ['cleanly, after a record', cut(afterLine, true), 'ndjson'],
    ['cleanly, after its header', cut(afterLine, true), 'csv'],
    ['cleanly, before its last byte', cut((body) => body.length - 1, true), 'ndjson'],
  ])('that is cut %s is an error', async (_, fault, format) => {
    const { jobs } = connect();
    const job = await world.api.run(filled(3).request);
    proxy.fail(/report/, fault);
    await expect(collect(jobs.report(job.id, { format }))).rejects.toMatchObject({ code: 'report_cut' });
    expect(Buffer.concat(await collect(jobs.report(job.id, { format }))).toString()).toContain('p/0000002');
  });
});

describe('errors', () => {
  test('have the API’s code, status and detail, and a refusal is not sent again', async () => {
    const error = await connect()
      .jobs.submit(filled(1, { dryrun: true }).request)
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(BucketsweepError);
    expect(error).toMatchObject({ code: 'invalid_request', status: 422, uncertain: false, transient: false });
    expect(error.detail).toContain('dryrun is not a known field');
    await expect(connect({ token: async () => 'wrong' }).me()).rejects.toMatchObject({ code: 'unauthenticated' });
    expect(proxy.seen).toHaveLength(2);
  });

  test.each([
    ['a redirect', answered(301, { location: '/v1/jobs' })],
    ['a sign-in page', answered(200, {}, '<html>')],
    ['JSON that is no object', answered(200, {}, 'null')],
    ['a proxy’s refusal', answered(403, {}, 'No.')],
  ])('%s is not taken for a job', async (_, fault) => {
    proxy.fail(/POST/, fault);
    await expect(connect().jobs.submit(filled(1).request)).rejects.toMatchObject({ code: 'bad_reply' });
  });

  test.each(['', '..', undefined, 'a/../../me', 'a?b'])('the id %j reaches no other route', async (id) => {
    await expect(connect().jobs.get(id)).rejects.toMatchObject({ code: 'not_found' });
  });

  test('a wrong address or token is refused before anything is sent, and without showing a secret', async () => {
    for (const url of [undefined, '', 'localhost:8080', 'http://me:secret@127.0.0.1', 'http://127.0.0.1?a'])
      expect(() => createClient({ url, token: 't' })).toThrow(/^url must be like/);
    for (const token of [undefined, '', 'sec\nret'])
      await expect(connect({ token }).me()).rejects.toThrow(/^token must be printable ASCII, and not empty.$/);
    expect(proxy.seen).toEqual([]);
  });
});

test('a signal ends every kind of call with its reason, and leaves the job alone', async () => {
  const { jobs } = connect();
  const held = holdRequests(world.sandbox, isBatch);
  const job = await jobs.submit(filled(2).request);
  await held.reached;
  const stop = new AbortController();
  const { signal } = stop;
  proxy.fail(/history/, answered(503, { 'retry-after': '100' }));
  proxy.fail(/report/, (response) => response.writeHead(200).write('{'));
  const calls = Promise.allSettled([
    jobs.wait(job.id, { signal }),
    collect(jobs.events(job.id, { signal })),
    jobs.history(job.id, { signal }).all(),
    collect(jobs.report(job.id, { signal })),
  ]);
  await expect.poll(() => proxy.count(/wait|events|history|report/)).toBe(4);
  const reason = new Error('enough');
  stop.abort(reason);
  expect(await calls).toEqual(Array(4).fill({ status: 'rejected', reason }));
  await expect(jobs.cancel(job.id, { signal })).rejects.toBe(reason);
  held.open();
  expect((await jobs.wait(job.id)).state).toBe('completed');
});
