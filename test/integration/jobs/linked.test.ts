import { afterEach, describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource, warningsOf } from '../../support/api.ts';
import { faultInTurn, isBatch } from '../../support/gate.ts';
import { sandboxStore, useService } from '../../support/service.ts';
import { startCommand } from '../cli/command.ts';

const configure = (sandbox, changed = {}) => ({
  stores: {
    changing: sandboxStore(sandbox, 's3', changed),
    strict: sandboxStore(sandbox, 's3', { requireApprovalOver: 25 }),
  },
  tokens: [{ name: 'colleague', token: 'colleague-token', role: 'operator' }],
});
const world = useService(configure);
const { api } = world;
const KEYS = ['p/a', 'p/b', 'p/c'];
const EXPIRED = { type: 'error', status: 400, code: 'ExpiredToken' };
const DENIED = { type: 'error', status: 403, code: 'AccessDenied' };
const linked = async (job, action, client = api) => api.wait(await client.act(job, action));
const refusal = async (name, job, action) =>
  (await world.as(name).request('POST', `/v1/jobs/${job.id}/${action}`)).body.code;
const command = (...args) =>
  startCommand(args, { BUCKETSWEEP_URL: world.url(), BUCKETSWEEP_TOKEN: 'admin-token' }).done;
const otherEndpoint = () => `http://localhost:${world.sandbox.port}`;

let isChanged = false;
async function changeStore(settings) {
  isChanged = true;
  await world.restart(configure(world.sandbox, settings));
}
afterEach(async () => {
  if (isChanged) await world.restart();
  isChanged = false;
});

function filled(keys = KEYS, options?) {
  const bucket = world.bucket(options);
  bucket.putMany(keys);
  return { bucket, request: { store: 'changing', bucket: bucket.name, source: prefixSource('p/') } };
}

/** Lets `batches` through, and then pauses the job. */
function pauseAfter(batches: number) {
  world.sandbox.intercept((request) => (isBatch(request) && batches-- <= 0 ? EXPIRED : undefined));
}

describe('the endpoint', () => {
  test.each(['retry', 'restore'])('of a %s is its parent’s', async (action) => {
    const { bucket, request } = filled(KEYS, { versioning: 'enabled' });
    bucket.deny('p/b');
    const job = await api.run(request);
    bucket.deny(undefined);
    await changeStore({ endpoint: otherEndpoint() });

    const child = await linked(job, action);

    expect(child).toMatchObject({ state: 'paused', error: { code: 'store_changed' } });
    expect(bucket.keys()).toEqual(['p/b']);
    expect((await linked(child, 'resume')).state).toBe('completed');
  });

  test.each([
    ['cancel', 'retry'],
    ['pause', 'resume'],
  ])('still binds after a resume that no worker acted on, a %s and a %s', async (stop, goOn) => {
    const { bucket, request } = filled(KEYS);
    const noBucket = { type: 'error', status: 404, code: 'NoSuchBucket' };
    world.sandbox.intercept((sent) => (isBatch(sent) ? noBucket : undefined));
    const job = await api.run(request);
    world.sandbox.intercept(undefined);
    world.hasWorker = false;
    await world.restart();
    await api.act(job, 'resume');
    await api.act(job, stop);
    world.hasWorker = true;
    await changeStore({ endpoint: otherEndpoint() });

    expect((await api.wait(job)).endpoint).toBe(world.sandbox.endpoint);
    expect(await linked(job, goOn)).toMatchObject({ state: 'paused', error: { code: 'store_changed' } });
    expect(bucket.keys()).toEqual(KEYS);
  });

  test('that changes midway is in the certificate beside the first, with counts', async () => {
    const { request } = filled(numbered(30));
    pauseAfter(2);
    const job = await api.run({ ...request, batchSize: 5 });
    world.sandbox.intercept(undefined);
    await changeStore({ endpoint: otherEndpoint() });
    expect((await linked(job, 'resume')).error.code).toBe('store_changed');

    await linked(job, 'resume');

    const { endpoints } = (await api.get(`/v1/jobs/${job.id}/certificate`)).statement;
    expect(Object.fromEntries(endpoints.map(({ location, deleted }) => [location, deleted]))).toEqual({
      [world.sandbox.endpoint]: 10,
      [otherEndpoint()]: 20,
    });
  });

  test.each([
    ['may only delete', DENIED, { state: 'paused', error: { code: 'store_misconfigured' } }, 0],
    ['show a bucket there', undefined, { state: 'completed' }, 2],
  ])('that answers 405 to a batch, with credentials that %s', async (_, toReads, expected, singles) => {
    const { request } = filled();
    const notAllowed = { type: 'error', status: 405, code: 'MethodNotAllowed' };
    world.sandbox.intercept((sent) =>
      isBatch(sent) ? notAllowed : sent.operation === 'deleteOne' ? undefined : toReads,
    );

    const job = await api.run({ ...request, source: keysSource('p/a', 'p/b') });

    expect(job).toMatchObject(expected);
    expect(job.error?.detail ?? 'addressing').toContain('addressing');
    expect(world.requests('deleteOne')).toHaveLength(singles);
  });
});

describe('approval', () => {
  test('is needed by the retry of an approved job, however little is left', async () => {
    const { bucket, request } = filled(numbered(30));
    const job = await world.as('operator').run({ ...request, store: 'strict', batchSize: 5 });
    pauseAfter(1);
    await linked(job, 'approve', world.as('approver'));
    await linked(job, 'cancel', world.as('approver'));
    world.sandbox.intercept(undefined);

    const retry = await linked(job, 'retry', world.as('operator'));

    expect(retry).toMatchObject({ state: 'awaiting_approval', needsSecondPerson: true, counts: { planned: 25 } });
    expect(await refusal('operator', retry, 'approve')).toBe('second_person_required');
    expect(bucket.count()).toBe(25);
    await linked(retry, 'approve', world.as('approver'));
    expect(bucket.count()).toBe(0);
  });

  test('cannot come from the author, whoever retries', async () => {
    const job = await world.as('approver').run({ ...filled(numbered(30)).request, store: 'strict' });
    await api.act(job, 'cancel');

    const retry = await linked(job, 'retry', world.as('operator'));

    expect(retry).toMatchObject({ author: 'approver', createdBy: 'operator' });
    expect(await refusal('approver', retry, 'approve')).toBe('second_person_required');
  });

  test('of another’s plan is not open to an operator who retries it', async () => {
    const job = await world.as('operator').run({ ...filled().request, approval: 'manual' });
    await api.act(job, 'cancel');

    expect(await refusal('colleague', await linked(job, 'retry', world.as('colleague')), 'approve')).toBe('forbidden');
  });
});

describe.each([prefixSource('p/'), keysSource(KEYS)])('a retry of a job from $type', (source) => {
  test.each(['failed', 'pending'])('spares a %s key that was written since', async (outcome) => {
    const { bucket, request } = filled();
    if (outcome === 'failed') bucket.deny(() => true);
    const job = await api.run({
      ...request,
      source,
      approval: outcome === 'failed' ? 'auto' : 'manual',
      onlyIfUnchanged: false,
    });
    if (outcome === 'pending') await api.act(job, 'cancel');
    bucket.deny(undefined);
    bucket.putMany(['p/b']);

    const retry = await linked(job, 'retry');
    if (outcome === 'pending') await linked(retry, 'approve');

    expect(bucket.keys()).toEqual(['p/b']);
  });

  test('does not take up what another retry settled', async () => {
    const { bucket, request } = filled(KEYS, { versioning: 'enabled' });
    bucket.deny((key) => key !== 'p/a');
    const job = await api.run({ ...request, source });
    bucket.deny('p/c');
    await linked(await linked(job, 'retry'), 'restore');
    bucket.deny(undefined);

    const second = await linked(job, 'retry');

    expect(second).toMatchObject({ state: 'completed', parentId: job.id, counts: { planned: 1 } });
    expect((await linked(job, 'retry')).counts.planned).toBe(0);
    expect(bucket.keys()).toEqual(['p/b']);
  });

  test('runs, and says that it could not check, with credentials that may only delete', async () => {
    const { bucket, request } = filled();
    bucket.deny('p/b');
    const job = await api.run({ ...request, source });
    bucket.deny(undefined);
    world.sandbox.intercept((sent) => (isBatch(sent) ? undefined : DENIED));

    const retry = await linked(job, 'retry');

    expect([retry.state, bucket.keys()]).toEqual(['completed', []]);
    expect(warningsOf(retry)).toContain('unchecked');
  });
});

test('of two retries asked for at once, one is refused', async () => {
  const job = await api.run({ ...filled().request, approval: 'manual' });
  await api.act(job, 'cancel');

  const replies = await Promise.all([1, 2].map(() => api.request('POST', `/v1/jobs/${job.id}/retry`)));

  expect(replies.map(({ status }) => status).sort()).toEqual([202, 409]);
});

describe('a restore', () => {
  test('brings back what has been protected since, and so does its retry', async () => {
    const { bucket, request } = filled(KEYS, { versioning: 'enabled' });
    const job = await api.run(request);
    await changeStore({ protect: [`${bucket.name}/p/`] });
    bucket.deny('p/b');

    const restore = await linked(job, 'restore');
    expect([restore.state, bucket.keys()]).toEqual(['completed_with_failures', ['p/a', 'p/c']]);
    bucket.deny(undefined);

    expect([(await linked(restore, 'retry')).state, bucket.keys()]).toEqual(['completed', KEYS]);
  });

  test('says which keys stay hidden and why, and the command fails', async () => {
    const { bucket, request } = filled(KEYS, { versioning: 'enabled' });
    bucket.putMarker('p/a');
    const job = await api.run({ ...request, source: keysSource(KEYS, 'p/never') });
    bucket.putMarker('p/b');

    const { code, json } = await command('restore', job.id, '--yes', '--json');

    expect([code, json().state, bucket.keys()]).toEqual([2, 'completed_with_failures', ['p/c']]);
    expect((await api.report(json())).map(({ cause }) => cause)).toEqual([
      'hidden_before',
      'other_marker',
      null,
      'no_version_left',
    ]);
    expect((await command('status', json().id)).stdout).toMatch(/Still hidden, by cause\n +1 +hidden_before/);
    expect((await api.get(`/v1/jobs/${json().id}/certificate`)).statement.warnings).toEqual(['still_hidden']);
  });

  test('of markers whose ids are unknown is no success', async () => {
    const job = await api.run({ ...filled(KEYS, { versioning: 'enabled' }).request, responseMode: 'quiet' });

    const { code, json } = await command('restore', job.id, '--yes', '--json');

    expect([code, json().hidden]).toMatchObject([2, [{ cause: 'not_restorable', count: 3 }]]);
  });

  test('leaves a marker that came long after an unanswered request', async () => {
    const { bucket, request } = filled(KEYS, { versioning: 'enabled' });
    faultInTurn(world.sandbox, 'deleteBatch', { type: 'reset', applied: false }, EXPIRED);
    const job = await linked(await api.run(request), 'cancel');
    bucket.putMarker('p/b', { modifiedMs: Date.now() + 3_600_000 });

    await linked(job, 'restore');

    expect(bucket.keys()).toEqual(['p/a', 'p/c']);
  });
});
