// What is sent again when a request or its reply is lost, and what is not.
import { describe, expect, test } from 'vitest';
import { answered, dropped, lost } from './proxy.ts';
import { TOMORROW, useClient } from './rig.ts';

const { world, proxy, connect, filled } = useClient();
const jobsIn = ({ name }) => world.api.all(`/v1/jobs?bucket=${name}`);

describe('a lost reply makes no second', () => {
  test('job or group', async () => {
    const { jobs, groups } = connect();
    const [one, other] = [filled(1), filled(1)];
    proxy.fail(/POST \/v1\/jobs/, lost(), answered(502), lost());
    proxy.fail(/POST \/v1\/groups/, lost());
    const [job, group] = [await jobs.submit(one.request), await groups.submit({ jobs: [other.request] })];
    expect(await jobsIn(one.bucket)).toMatchObject([{ id: job.id }]);
    expect(await jobsIn(other.bucket)).toMatchObject([{ groupId: group.id }]);
    expect((await jobs.submit(one.request)).id).not.toBe(job.id);
  });

  test.each(['retry', 'restore'])('%s, even if the first has finished by then', async (kind) => {
    const { bucket, request } = filled(2, {}, { versioning: 'enabled' });
    bucket.deny((key) => key === 'p/0000001');
    const parent = await world.api.run(request);
    bucket.deny(() => false);
    proxy.fail(
      /POST/,
      lost(async () => world.api.wait((await jobsIn(bucket))[0])),
    );
    const { id } = await connect().jobs[kind](parent.id);
    expect(await jobsIn(bucket)).toMatchObject([{ id, state: 'completed' }, { id: parent.id }]);
  });

  test('run of a policy', async () => {
    proxy.fail(/POST/, lost());
    const { jobId } = await connect().policies.run('nightly');
    expect(await jobsIn({ name: 'nightly' })).toMatchObject([{ id: jobId }]);
  });

  test('job after the client has given up, with the key of its error', async () => {
    const { jobs } = connect({ retryForMs: 0 });
    const { bucket, request } = filled(1);
    proxy.fail(/POST/, lost());
    const error = await jobs.submit(request).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'unreachable', status: 0, transient: true, uncertain: true });
    const { id } = await jobs.submit(request, { idempotencyKey: error.idempotencyKey });
    expect(await jobsIn(bucket)).toMatchObject([{ id }]);
    await expect(jobs.submit(request, { idempotencyKey: '' })).rejects.toThrow(TypeError);
  });
});

describe('a change of state', () => {
  const waiting = () => world.api.run(filled(1, { approval: 'manual' }).request);

  test.each([
    ['arrived is not sent again', lost(), 1],
    ['never arrived is sent again', dropped, 2],
  ])('that %s', async (_, fault, posts) => {
    const job = await waiting();
    proxy.fail(/POST/, fault);
    expect((await connect().jobs.approve(job.id, { planDigest: job.planDigest })).approvedBy).toBe('admin');
    expect(proxy.count(/POST/)).toBe(posts);
  });

  test('is not reported as made if something else came first', async () => {
    const job = await waiting();
    proxy.fail(/POST/, (response) => world.api.act(job, 'cancel').then(() => response.destroy()));
    await expect(connect().jobs.approve(job.id)).rejects.toMatchObject({ code: 'invalid_state' });
  });

  test('does not resume a job that someone has paused again', async () => {
    const { jobs } = connect();
    const job = await world.api.run(filled(1, { notBefore: TOMORROW }).request);
    await jobs.pause(job.id);
    proxy.fail(
      /POST/,
      lost(() => world.api.act(job, 'pause')),
      dropped,
    );
    expect((await jobs.resume(job.id)).state).toBe('paused');
    expect((await jobs.resume(job.id)).state).toBe('scheduled');
  });

  test('does not resume a policy that someone has paused again', async () => {
    const { policies } = connect();
    await policies.pause('nightly');
    proxy.fail(
      /POST/,
      lost(() => world.api.post('/v1/policies/nightly/pause')),
      dropped,
    );
    expect((await policies.resume('nightly')).state).toBe('paused');
    expect((await policies.resume('nightly')).state).toBe('active');
  });
});

test('Retry-After is waited out, unless it is longer than the client may try for', async () => {
  const retries = [];
  const client = connect({ retryForMs: 30_000, onRetry: ({ error }) => void retries.push(error.retryAfterMs) });
  const inAnHour = new Date(Date.now() + 3_600_000).toUTCString();
  proxy.fail(/me/, answered(429, { 'retry-after': '1' }), answered(503, { 'retry-after': inAnHour }));
  await expect(client.me()).rejects.toMatchObject({ status: 503, transient: true });
  expect([retries, proxy.seen.length]).toEqual([[1000], 2]);
});
