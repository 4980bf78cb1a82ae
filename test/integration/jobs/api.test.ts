import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { describe, expect, test } from 'vitest';
import { MAX_BODY_BYTES } from '../../../services/api/input.ts';
import { ROUTES } from '../../../services/api/routes.ts';
import { ROLES } from '../../../shared/jobs/roles.ts';
import { keysSource, prefixSource } from '../../support/api.ts';
import { holdRequests, isBatch } from '../../support/gate.ts';
import { useService } from '../../support/service.ts';

const world = useService(() => ({
  tokens: [{ name: 'cos-only', token: 'cos-only-token', role: 'admin', stores: ['cos'] }],
}));
const { api } = world;
const GOOD = { store: 's3', bucket: 'target', source: keysSource('a') };

function target() {
  const bucket = world.bucket({}, 'target');
  bucket.putMany(['a', 'run-1/a', 'run-10/a']);
  return bucket;
}

describe('bad input is refused by name, and makes no job', () => {
  test.each([
    ['{"store": ', 400, /not valid JSON/],
    [Buffer.from('{"source":{"type":"keys","keys":["\xff"]}}', 'latin1'), 400, /not UTF-8/],
    ['[]', 422, /the body/],
    [{ dryrun: true }, 422, /dryrun is not a known field/],
    [{ dryRun: 'false' }, 422, /dryRun/],
    [{ store: undefined }, 422, /store is required/],
    [{ store: 'nope' }, 422, /"nope" is not configured.*s3/],
    [{ store: 'constructor' }, 422, /not configured/],
    [{ endpoint: 'http://127.0.0.1:1' }, 422, /endpoint is not a known field/],
    [{ bucket: 'Bad/Name' }, 422, /^bucket /],
    [{ store: 'cos' }, 422, /^bucket .*APPID/i],
    [{ source: keysSource('a', '') }, 422, /source\.keys\[1\] is empty/],
    [{ source: keysSource('é'.repeat(513)) }, 422, /keys\[0\] is 1026 bytes/],
    [{ source: keysSource('a\ud800') }, 422, /lone surrogate/],
    [{ source: keysSource(7) }, 422, /keys\[0\] must be a key as a string/],
    [{ source: keysSource({ key: 'a', versionID: 'v' }) }, 422, /versionID is not a known field/],
    [{ source: keysSource({ key: 'a', versionId: '' }) }, 422, /versionId is empty/],
    [{ source: { type: 'keys', keys: Array(250_001).fill('a') } }, 422, /manifest/],
    [{ store: 'oss', source: keysSource('/a') }, 422, /keys\[0\]/],
    [{ source: prefixSource('run-1') }, 422, /no closing slash.*run-10.*partial/],
    [{ source: prefixSource('') }, 422, /wholeBucket/],
    [{ source: { ...prefixSource('run-1/'), wholeBucket: true } }, 422, /wholeBucket/],
    [{ source: { type: 'glob' } }, 422, /source\.type/],
    [{ source: keysSource({ key: 'a', versionId: 'v' }), versions: 'all' }, 422, /names a version/],
    [{ keepNewest: 1 }, 422, /keepNewest/],
    [{ abortUploads: true }, 422, /abortUploads/],
    [{ batchSize: 1001 }, 422, /batchSize/],
    [{ filter: { minSize: 1 } }, 422, /minSize cannot be answered/],
    [{ filter: { exclude: ['s3://target/a'] } }, 422, /filter\.exclude\[0\]/],
    [{ filter: { modifiedBefore: '01/02/2024' } }, 422, /modifiedBefore must be a date/],
    [{ store: 'oss', responseMode: 'quiet' }, 422, /responseMode/],
    [{ store: 'obs', bypassGovernance: true }, 422, /bypassGovernance/],
    [{ reason: 'a\0b' }, 422, /reason/],
  ])('case %#', async (change, status, detail) => {
    const body = typeof change === 'string' || Buffer.isBuffer(change) ? change : { ...GOOD, ...change };

    const reply = await api.request('POST', '/v1/jobs', body);

    expect(reply.body).toMatchObject({ status, code: expect.any(String), detail: expect.stringMatching(detail) });
    expect(reply.headers.get('content-type')).toMatch(/^application\/problem\+json/);
    expect((await api.get('/v1/jobs')).items).toEqual([]);
  });

  test.each([
    ['POST', '/v1/jobs?dryRun=true', 422],
    ['GET', '/v1/jobs?limit=0', 422],
    ['GET', '/v1/jobs?cursor=x', 422],
    ['GET', '/v1/jobs?bucket=one&bucket=two', 422],
    ['GET', '/v1/audit?bucket=target&key=%ff', 400],
    ['GET', '/v1/jobs/%ff', 400],
    ['GET', '/v1/jobs/not-an-id', 404],
    ['GET', '/v1/nothing', 404],
    ['DELETE', '/v1/jobs', 405],
  ])('%s %s gives %i', async (method, path, status) => {
    expect((await api.request(method, path, method === 'POST' ? GOOD : undefined)).body.status).toBe(status);
  });

  test('a body past the limit is refused before it is sent', async () => {
    const headers = { authorization: 'Bearer admin-token', 'content-length': MAX_BODY_BYTES + 1 };
    const request = httpRequest(`${world.url()}/v1/jobs`, { method: 'POST', headers }).on('error', () => undefined);
    request.flushHeaders();

    const [response] = await once(request, 'response');
    request.destroy();

    expect(response.statusCode).toBe(413);
  });
});

describe('jobs', () => {
  test('a partial prefix works once it is confirmed', async () => {
    const bucket = target();

    const reply = await api.request('POST', '/v1/jobs', {
      ...GOOD,
      source: { ...prefixSource('run-1'), partial: true },
    });
    await api.wait(reply.body);

    expect([reply.status, reply.headers.get('location')]).toEqual([202, `/v1/jobs/${reply.body.id}`]);
    expect(bucket.keys()).toEqual(['a']);
  });

  test('an Idempotency-Key makes one job, even in a race, and refuses another body', async () => {
    target();
    const submit = (body, client = api) => client.request('POST', '/v1/jobs', body, { 'idempotency-key': 'once' });

    const replies = await Promise.all([1, 2, 3, 4].map(() => submit(GOOD)));

    expect(new Set(replies.map(({ status, body }) => `${status} ${body.id}`))).toEqual(
      new Set([`202 ${replies[0].body.id}`]),
    );
    expect((await submit({ ...GOOD, source: keysSource('b') })).body).toMatchObject({
      status: 409,
      code: 'idempotency_conflict',
    });
    expect((await submit(GOOD, world.as('operator'))).body.id).not.toBe(replies[0].body.id);
  });

  test('the list is newest first, and pages', async () => {
    const bucket = world.bucket();
    const ids = [];
    for (let job = 0; job < 3; job++) ids.unshift((await api.run({ ...GOOD, bucket: bucket.name })).id);

    const first = await api.get(`/v1/jobs?bucket=${bucket.name}&state=completed&limit=2`);
    const second = await api.get(`/v1/jobs?bucket=${bucket.name}&limit=2&cursor=${first.nextCursor}`);

    expect([...first.items, ...second.items].map((job) => job.id)).toEqual(ids);
    expect(second.nextCursor).toBeNull();
  });

  test('a running job can be polled, paged and followed', async () => {
    target();
    const gate = holdRequests(world.sandbox, isBatch);
    const job = await api.submit(GOOD);
    await gate.reached;
    const events = await fetch(`${world.url()}/v1/jobs/${job.id}/events`, {
      headers: { authorization: 'Bearer viewer-token' },
    });

    expect(await api.get(`/v1/jobs/${job.id}?wait=0.1`)).toMatchObject({
      state: 'running',
      inFlight: 1,
      counts: { pending: 1 },
    });
    // The store has the request and has not answered, so this shows that the attempt was recorded first.
    expect((await api.get(`/v1/jobs/${job.id}/keys`)).items).toMatchObject([
      { outcome: 'pending', attempts: 1, cause: 'unconfirmed' },
    ]);
    expect((await api.request('GET', `/v1/jobs/${job.id}/certificate`)).status).toBe(409);
    gate.open();
    const states = [...(await events.text()).matchAll(/^data: (.*)$/gm)].map(([, data]) => JSON.parse(data).state);
    expect([states[0], states.at(-1)]).toEqual(['running', 'completed']);
  });
});

describe('roles', () => {
  // Spelt out, so that a route cannot be added or loosened without a change here.
  const LEAST_ROLE = {
    viewer:
      'listJobs getJob watchJob listKeys getReport getCertificate getHistory getTimeline auditKey listStores listSigningKeys whoAmI getMetrics ' +
      'listPrefixes listRetained listGroups getGroup getGroupReport getGroupCertificate getGroupHistory listPolicies getPolicy ' +
      'getReview getBreakdown getFreed',
    operator:
      'submitJob approveJob pauseJob resumeJob cancelJob retryJob restoreJob uploadManifest checkStore ' +
      'submitGroup approveGroup pauseGroup resumeGroup cancelGroup runPolicy pausePolicy resumePolicy',
    admin: 'purgeJob purgeGroup',
  };

  test.each(ROUTES)('$method $path', async ({ id, method, path }) => {
    const least = ROLES.findIndex((role) => LEAST_ROLE[role]?.split(' ').includes(id));
    const url = path.replace(':id', '00000000-0000-4000-8000-000000000000').replace(':name', 's3');
    const statusAs = async (name?) => (await world.as(name).request(method.toUpperCase(), url)).status;

    expect(least).toBeGreaterThanOrEqual(0);
    expect([await statusAs(), await statusAs('wrong')]).toEqual([401, 401]);
    for (const [rank, role] of ROLES.entries()) {
      const status = await statusAs(role);
      expect([role, status === 403, status === 401 || status >= 500]).toEqual([role, rank < least, false]);
    }
  });

  test('a token limited to one store neither sees nor touches another', async () => {
    const bucket = target();
    const job = await api.run({ ...GOOD, approval: 'manual' });
    const limited = world.as('cos-only');

    expect((await limited.request('POST', '/v1/jobs', GOOD)).status).toBe(403);
    for (const { method, path } of ROUTES.filter((route) => route.path.includes(':id'))) {
      expect([path, (await limited.request(method.toUpperCase(), path.replace(':id', job.id))).status]).toEqual([
        path,
        404,
      ]);
    }
    for (const path of ['/v1/jobs', '/v1/jobs?store=s3', '/v1/audit?bucket=target&key=a'])
      expect((await limited.get(path)).items).toEqual([]);
    expect((await limited.get('/v1/stores')).items).toMatchObject([{ name: 'cos' }]);
    expect(await limited.get('/metrics')).not.toContain('store="s3"');
    expect(bucket.has('a')).toBe(true);
  });

  test('only an admin bypasses governance, in a job or in its retry', async () => {
    target().deny('a');
    const request = { ...GOOD, bypassGovernance: true };
    const job = await api.run(request);

    expect((await world.as('approver').request('POST', '/v1/jobs', request)).status).toBe(403);
    expect((await world.as('approver').request('POST', `/v1/jobs/${job.id}/retry`)).status).toBe(403);
  });

  test('operators may approve their own manual job', async () => {
    const bucket = target();
    const operator = world.as('operator');

    await operator.wait(await operator.act(await operator.run({ ...GOOD, approval: 'manual' }), 'approve'));

    expect(bucket.has('a')).toBe(false);
  });

  test('health and readiness need no token', async () => {
    expect(await world.as().get('/healthz')).toEqual({ status: 'ok' });
    expect(await world.as().get('/readyz')).toEqual({ status: 'ready', queue: 'up', workers: 1 });
  });
});
