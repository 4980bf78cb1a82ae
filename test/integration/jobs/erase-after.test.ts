import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { keysSource, prefixSource, warningsOf } from '../../support/api.ts';
import { faultInTurn, holdRequests, isBatch } from '../../support/gate.ts';
import { afterSchedule, runWhenDue, timeComes } from '../../support/later.ts';
import { until } from '../../support/processes.ts';
import { sandboxStore, useService } from '../../support/service.ts';
import { onSandbox } from '../conformance/drivers/sandbox.ts';

const folder = mkdtempSync(join(tmpdir(), 'bucketsweep-erasures-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));
const IN_USE = join(folder, 'in-use.txt');
const world = useService((sandbox) => ({
  stores: { strict: sandboxStore(sandbox, 's3', { requireApprovalOver: 0 }), guarded: sandboxStore(sandbox) },
  references: { app: { command: ['cat', IN_USE] } },
  retentionDays: 1,
}));
const { api } = world;
const KEYS = ['p/a', 'p/b', 'p/d/c'];
const EXPIRED = { type: 'error', status: 400, code: 'ExpiredToken' };
const erase = (job) => runWhenDue(api, world.sql, job.erasure);
const linked = async (job, action, body?) => api.wait(await api.act(job, action, body));
const refusal = async (job, action, body?) => (await api.request('POST', `/v1/jobs/${job.id}/${action}`, body)).body;
const stored = (bucket) => [...new Set(bucket.versions().map(({ key }) => key))];
const causes = (job) => Object.fromEntries(job.skips.map(({ cause, count }) => [cause, count]));

function filled(more = {}, options = { versioning: 'enabled' }) {
  const bucket = world.bucket(options);
  bucket.putMany([...KEYS, ...KEYS], { modifiedMs: Date.parse('2020-01-01') });
  return {
    bucket,
    request: { store: 's3', bucket: bucket.name, source: prefixSource('p/'), eraseAfter: '30d', ...more },
  };
}

async function marked(more = {}) {
  const { bucket, request } = filled(more);
  return { bucket, job: await api.run(request) };
}

/** An erasure that is planned, and paused before its first delete. */
async function planned(job) {
  faultInTurn(world.sandbox, 'deleteBatch', EXPIRED);
  const erasure = await erase(job);
  expect(erasure).toMatchObject({ state: 'paused', counts: { deleted: 0 } });
  return erasure;
}

describe('eraseAfter', () => {
  test.each([
    { versions: 'all' },
    { abortUploads: true },
    { source: keysSource({ key: 'p/a', versionId: 'v1' }) },
    { responseMode: 'quiet' },
    { eraseAfter: '999y' },
  ])('is refused with %j', async (more) => {
    const { status, body } = await api.request('POST', '/v1/jobs', filled(more).request);
    expect([status, body.detail]).toEqual([422, expect.stringContaining('eraseAfter')]);
  });

  test.each([undefined, 'suspended'])('fails with versioning %s, and advises notBefore', async (versioning) => {
    const { bucket, request } = filled({}, { versioning });
    const error = { code: 'not_versioned', detail: expect.stringContaining('notBefore') };
    expect(await api.run(request)).toMatchObject({ state: 'failed', error, erasure: null });
    expect(bucket.keys()).toEqual(KEYS);
  });

  test('stops before either step if versioning has been suspended', async () => {
    const { bucket, job } = await marked({ approval: 'manual' });
    const stopped = {
      state: 'paused',
      error: { code: 'versioning_changed', detail: expect.stringContaining('notBefore') },
    };
    bucket.setVersioning('suspended');
    expect(await linked(job, 'approve')).toMatchObject(stopped);
    bucket.setVersioning('enabled');
    const done = await linked(job, 'resume');
    bucket.setVersioning('suspended');
    expect(await erase(done)).toMatchObject(stopped);
    expect(bucket.versions()).toHaveLength(9);
    bucket.setVersioning('enabled');
    await linked(done.erasure, 'resume');
    expect(bucket.versions()).toEqual([]);
  });

  test('makes no erasure in a dry run, which shows the warning', async () => {
    const { job } = await marked({ dryRun: true });
    expect([job.state, job.erasure, warningsOf(job)]).toEqual(['planned', null, ['erases_later']]);
  });

  test('needs one approval for both steps, and says so', async () => {
    const { bucket, job } = await marked({ store: 'strict', labels: { ticket: '7' } });
    expect([job.state, warningsOf(job)]).toEqual(['awaiting_approval', ['erases_later']]);
    const done = await api.wait(await world.as('approver').act(job, 'approve'));
    expect(Date.parse(done.erasure.at) - Date.parse(done.finishedAt)).toBe(30 * 86_400_000);
    const { statement } = await api.get(`/v1/jobs/${job.id}/certificate`);
    expect(statement).toMatchObject({ warnings: ['erases_later'], erasure: { id: done.erasure.id } });
    expect(JSON.stringify(statement.history)).toMatch(/any approval cover the erasure.*erasure_scheduled/);
    expect((await api.get('/v1/jobs?label=ticket=7')).items).toHaveLength(2);

    expect(await erase(done)).toMatchObject({ state: 'completed', parentId: job.id, approvedBy: 'approver' });
    expect(bucket.versions()).toEqual([]);
    expect((await refusal(job, 'restore')).code).toBe('nothing_to_restore');
  });

  test('gives each member of a group its own erasure', async () => {
    const members = [filled(), filled()];
    const { id } = await api.post('/v1/groups', { jobs: members.map(({ request }) => request) });
    await Promise.all((await api.get(`/v1/groups/${id}?wait=30`)).jobs.map(erase));
    expect(members.flatMap(({ bucket }) => bucket.versions())).toEqual([]);
  });

  test('keeps the records until the erasure has ended', async () => {
    const [{ job }, plain] = [await marked(), await marked({ eraseAfter: undefined })];
    const isPurged = async (one) => (await api.wait(one)).purgedAt !== null;
    expect(await refusal(job, 'purge')).toMatchObject({ detail: expect.stringContaining(job.erasure.id) });
    const ids = [job.id, plain.job.id];
    await world.sql("UPDATE bucketsweep.jobs SET finished_at = now() - interval '2 d' WHERE id = ANY ($1)", [ids]);
    await until('the plain job to be purged', () => isPurged(plain.job));
    expect(await isPurged(job)).toBe(false);
    await erase(job);
    const later = await marked({ eraseAfter: undefined });
    await world.sql("UPDATE bucketsweep.jobs SET finished_at = now() - interval '1.5 d' WHERE id = $1", [later.job.id]);
    await until('a later job to be purged', () => isPurged(later.job));
    expect(await isPurged(job)).toBe(false);
    await world.sql("UPDATE bucketsweep.jobs SET finished_at = now() - interval '2 d' WHERE id = $1", [job.erasure.id]);
    await until('the job to be purged', () => isPurged(job));
  });
});

describe('an erasure', () => {
  test('spares what changes between its plan and its deletes', async () => {
    const { bucket, job } = await marked({ store: 'guarded' });
    const erasure = await planned(job);
    const marker = bucket.versions().find(({ key, marker }) => key === 'p/a' && marker);
    await onSandbox(world.sandbox, bucket, 's3').removeVersion('p/a', marker.versionId);
    bucket.put('p/b');
    bucket.putMarker('p/b');
    await world.reload({
      s3: sandboxStore(world.sandbox),
      guarded: sandboxStore(world.sandbox, 's3', { protect: [`${bucket.name}/p/d/`] }),
    });
    const before = bucket.versions();

    expect(causes(await linked(erasure, 'resume'))).toEqual({ restored: 3, changed: 3, protected: 3 });
    expect(bucket.versions()).toEqual(before);
  });

  test('asks every version for its tags, and leaves the marker over one that is held', async () => {
    const { bucket, request } = filled({ filter: { tags: { env: 'tmp' }, excludeTags: { hold: '*' } } });
    const held = bucket.put('p/held', { tags: { env: 'tmp', hold: 'yes' } });
    bucket.putMany(['p/held', 'p/goes', 'p/goes'], { tags: { env: 'tmp' } });

    expect(causes(await erase(await api.run(request)))).toEqual({ changed: 1, older_version_remains: 1 });
    expect(stored(bucket)).toEqual([...KEYS, 'p/held']);
    expect(bucket.versions().slice(-2)).toMatchObject([{ marker: true }, { versionId: held }]);
  });

  test('spares a write that landed just under its marker', async () => {
    const { bucket, request } = filled();
    const gate = holdRequests(world.sandbox, isBatch);
    const submitted = await api.submit(request);
    await gate.reached;
    bucket.put('p/a', { size: 7 });
    gate.open();
    const job = await api.wait(submitted);

    expect(warningsOf(await erase(job))).toEqual(['still_marked']);

    await linked(job, 'restore', { keys: ['p/a'] });
    expect([bucket.keys(), bucket.versions().length]).toEqual([['p/a'], 3]);
  });

  test('does not take another job’s markers for those of a request that was never answered', async () => {
    const { bucket, request } = filled();
    const lost = [{ type: 'reset', applied: false }];
    world.sandbox.intercept((sent) => (isBatch(sent) ? (lost.shift() ?? EXPIRED) : undefined));
    const job = await linked(await api.run(request), 'cancel');
    world.sandbox.intercept(undefined);
    await api.run({ ...request, eraseAfter: undefined });
    await api.act(job.erasure, 'resume');

    expect([causes(await erase(job)), bucket.versions().length]).toEqual([{ marker_unknown: 3 }, 9]);
  });

  test('runs the references again, and spares what has come into use', async () => {
    writeFileSync(IN_USE, 'p/a\np/b\n');
    const { bucket, job } = await marked({ keep: { lists: [{ reference: 'app' }] } });
    writeFileSync(IN_USE, KEYS.join('\n'));
    const erasure = await erase(job);
    expect([causes(erasure), warningsOf(erasure)]).toEqual([{ in_use: 3 }, ['still_marked']]);
    expect(stored(bucket)).toEqual(KEYS);
  });

  test('outlasts lost replies in both steps', async () => {
    const lost = { type: 'reset', applied: true };
    faultInTurn(world.sandbox, 'deleteBatch', lost);
    const { bucket, job } = await marked();
    faultInTurn(world.sandbox, 'deleteBatch', lost, lost);
    expect(await erase(job)).toMatchObject({ state: 'completed', counts: { planned: 9, deleted: 9 } });
    expect(bucket.versions()).toEqual([]);
  });

  test('can be retried, with the same care', async () => {
    const { bucket, job } = await marked();
    bucket.deny((key) => key !== 'p/d/c');
    const erasure = await erase(job);
    expect(erasure.state).toBe('completed_with_failures');
    bucket.deny(undefined);
    const written = bucket.put('p/b');

    expect(causes(await linked(erasure, 'retry'))).toEqual({ changed: 3 });
    expect(bucket.versions()).toMatchObject([{ key: 'p/b', versionId: written }, { marker: true }, {}, {}]);
  });

  test('can be cancelled alone, which leaves the keys restorable', async () => {
    const { bucket, job } = await marked();
    await api.act(job.erasure, 'cancel');
    expect((await api.wait(job)).erasure.state).toBe('cancelled');
    await linked(job, 'restore');
    expect(bucket.keys()).toEqual(KEYS);
  });

  test('of a cancelled job is paused, and a retry of that job gets its own', async () => {
    const { bucket, request } = filled({ batchSize: 1 });
    let batches = 0;
    world.sandbox.intercept((one) => (one.operation.startsWith('delete') && ++batches > 1 ? EXPIRED : undefined));
    const job = await api.wait(await api.act(await api.run(request), 'cancel'));
    world.sandbox.intercept(undefined);
    expect([job.counts.marked, job.erasure.state, warningsOf(job).at(-1)]).toEqual([1, 'paused', 'erasure_paused']);
    await timeComes(world.sql, job.erasure);

    await erase(await linked(job, 'retry'));
    expect(stored(bucket)).toHaveLength(1);
    await afterSchedule(api, await api.act(job.erasure, 'resume'));
    expect(bucket.versions()).toEqual([]);
  });
});

describe('a restore', () => {
  test('of the whole job cancels the erasure', async () => {
    const { bucket, job } = await marked();
    await linked(job, 'restore');
    expect([(await api.wait(job.erasure)).state, bucket.keys()]).toEqual(['cancelled', KEYS]);
  });

  test('can be repeated for other keys, which the erasure then spares', async () => {
    const { bucket, job } = await marked();
    expect((await linked(job, 'restore', { prefix: 'p/d/' })).counts).toMatchObject({ planned: 1, deleted: 1 });
    const ofKeys = await linked(job, 'restore', { keys: ['p/a', 'p/unknown'] });
    expect([ofKeys.counts.planned, warningsOf(ofKeys)]).toEqual([1, ['not_marked']]);
    expect(JSON.stringify((await api.get(`/v1/jobs/${ofKeys.id}/certificate`)).statement)).not.toMatch(/p\/(a|unk)/);
    expect(JSON.stringify(await api.act(ofKeys, 'purge'))).not.toMatch(/p\/(a|unk)/);
    expect(await world.sql('SELECT FROM bucketsweep.pieces WHERE owner = $1', [ofKeys.id])).toHaveLength(0);

    expect(causes(await erase(job))).toEqual({ restored: 2 });
    expect([bucket.keys(), bucket.versions().length]).toEqual([['p/a', 'p/d/c'], 4]);
  });

  test('refuses what names nothing, or may name too much', async () => {
    const { bucket, job } = await marked();
    for (const body of [{ prefix: 'q/' }, { keys: ['p/d'] }]) {
      expect((await refusal(job, 'restore', body)).code).toBe('nothing_to_restore');
    }
    for (const body of [
      { prefix: 'p/d' },
      { prefix: '' },
      { keys: [] },
      { partial: true },
      { prefix: 'p/', keys: KEYS },
    ]) {
      expect((await refusal(job, 'restore', body)).code).toBe('invalid_request');
    }
    await linked(job, 'restore', { prefix: 'p/d', partial: true });
    expect([bucket.keys(), (await api.wait(job.erasure)).state]).toEqual([['p/d/c'], 'scheduled']);
  });

  test('of a key that only a retry marked is refused', async () => {
    const { bucket, request } = filled();
    bucket.deny('p/b');
    const job = await api.run(request);
    bucket.deny(undefined);
    await linked(job, 'retry');

    expect(await refusal(job, 'restore', { keys: ['p/b'] })).toMatchObject({ code: 'nothing_to_restore' });
  });

  test.each([false, true])('that fails pauses the erasure, which was paused before: %s', async (isPaused) => {
    const { bucket, job } = await marked();
    if (isPaused) await api.act(job.erasure, 'pause');
    bucket.deny('p/a');
    const restore = await linked(job, 'restore', { keys: ['p/a', 'p/b'] });
    expect(await api.wait(job.erasure)).toMatchObject({ state: 'paused', error: { code: 'restore_failed' } });
    bucket.deny(undefined);
    await linked(restore, 'retry');
    await api.act(job.erasure, 'resume');
    await erase(job);
    expect(stored(bucket)).toEqual(['p/a', 'p/b']);
  });

  test('that fails holds a retry of the erasure which awaits approval', async () => {
    const approved = async (job) =>
      job.state === 'awaiting_approval' ? api.wait(await world.as('approver').act(job, 'approve')) : job;
    const { bucket, job: waiting } = await marked({ store: 'strict' });
    const job = await approved(waiting);
    bucket.deny('p/a');
    const retry = await linked(await erase(job), 'retry');
    expect(retry.state).toBe('awaiting_approval');

    await approved(await linked(job, 'restore', { keys: ['p/a'] }));

    expect(await api.wait(retry)).toMatchObject({ state: 'paused', error: { code: 'restore_failed' } });
    expect(await refusal(retry, 'approve')).toMatchObject({ code: 'invalid_state' });
    expect((await linked(retry, 'resume')).state).toBe('awaiting_approval');
    expect(stored(bucket)).toEqual(['p/a']);
  });

  test('holds back an erasure whose time has come', async () => {
    const { bucket, job } = await marked();
    const gate = holdRequests(
      world.sandbox,
      (request) => request.bucket === bucket.name && request.operation.startsWith('delete'),
    );
    const restore = await api.act(job, 'restore', { keys: ['p/a'] });
    await gate.reached;
    await timeComes(world.sql, job.erasure);
    await erase((await marked()).job);
    expect((await api.wait(job.erasure)).state).toBe('scheduled');
    gate.open();

    await api.wait(restore);
    await afterSchedule(api, job.erasure);
    expect([bucket.keys(), stored(bucket)]).toEqual([['p/a'], ['p/a']]);
  });

  test('waits for an erasure’s request in flight, and does not report what that took as restored', async () => {
    const { bucket, job } = await marked();
    const gate = holdRequests(world.sandbox, isBatch);
    await timeComes(world.sql, job.erasure);
    await gate.reached;
    const restore = await api.act(job, 'restore', { keys: ['p/a'] });
    expect((await api.get(`/v1/jobs/${restore.id}?wait=1`)).state).toBe('planning');
    gate.open();

    const done = await api.wait(restore);
    expect([done.hidden[0].cause, warningsOf(done)]).toEqual(['no_version_left', ['partly_erased', 'still_hidden']]);
    expect((await afterSchedule(api, job.erasure)).state).toBe('completed');
    expect(bucket.versions()).toEqual([]);
  });
});
