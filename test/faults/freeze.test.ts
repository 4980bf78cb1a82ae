import { describe, expect, it, onTestFinished } from 'vitest';
import { until } from '../support/processes.ts';
import { hasRedis } from '../support/redis.ts';
import { buildWithoutCommitOnce } from './rig/broken-build.ts';
import { checkJob } from './rig/check.ts';
import { FREEZE_BEFORE_SENDING, freeze, timesFrozen } from './rig/freeze.ts';
import { SLOW, useRig } from './rig/use-rig.ts';
import { plainWorkload } from './rig/workload.ts';

/** Freezes a worker that awaits a reply, lets another finish the job, wakes the first, and returns what is wrong. */
async function freezePastLease(options: object) {
  const rig = await useRig({ external: true, store: { timeoutSeconds: 600 }, ...options });
  await Promise.all([rig.start('api'), rig.start('worker'), rig.start('worker')]);
  const workload = plainWorkload(rig.sandbox, 500, { versioning: 'enabled' });
  const frozen = rig.onRequest('deleteBatch', 1, freeze);
  const job = await rig.api.submit(workload.request);
  const worker = await frozen;
  await rig.settled(job);

  worker.signal('SIGCONT');
  // It drains before it exits, so by then it has done all that it will do with its old tasks.
  expect(await worker.stop()).toBe(0);
  return checkJob(rig, workload, job.id);
}

describe('a worker frozen past its lease', SLOW, () => {
  it.skipIf(!hasRedis)('counts nothing twice and leaves no second marker', async () => {
    expect(await freezePastLease({ redis: true })).toEqual([]);
  });

  it('does not send the delete that it was about to send', async () => {
    const rig = await useRig({ external: true, store: { timeoutSeconds: 600 } });
    await Promise.all([rig.start('api'), rig.start('worker'), rig.start('worker')]);
    const workload = plainWorkload(rig.sandbox, 50, { versioning: 'enabled', onlyIfUnchanged: true });
    // The first listing plans the job. The second is the last look before the delete.
    const frozen = rig.onRequest('list', 2, freeze);
    const job = await rig.api.submit(workload.request);
    const worker = await frozen;
    expect(await rig.api.get(`/v1/jobs/${job.id}`)).toMatchObject({ state: 'running', counts: { pending: 50 } });
    await rig.settled(job);

    // Only the woken worker is left, so it has passed its old task by the time that it finishes a new job.
    await rig.processes.launched.find((one) => one.name === 'worker' && one !== worker).stop();
    worker.signal('SIGCONT');
    const next = await rig.api.submit(plainWorkload(rig.sandbox, 1).request);
    await until('the next job', async () => (await rig.api.wait(next)).state === 'completed');
    expect(await checkJob(rig, workload, job.id)).toEqual([]);
  });

  it('does not write a request whose attempt it had already recorded', async () => {
    const rig = await useRig({ external: true, store: { timeoutSeconds: 600 } });
    const [, worker] = await Promise.all([rig.start('api'), rig.start('worker', { nodeFlags: FREEZE_BEFORE_SENDING })]);
    const workload = plainWorkload(rig.sandbox, 50, { versioning: 'enabled' });
    const job = await rig.api.submit(workload.request);
    await until('the worker to freeze', () => timesFrozen(worker));
    await rig.start('worker');
    await rig.settled(job);

    worker.signal('SIGCONT');
    expect(await worker.stop()).toBe(0);
    expect(await checkJob(rig, workload, job.id)).toEqual([]);
  });

  it('is caught counting twice in a build without the commit-once rule', async () => {
    const broken = buildWithoutCommitOnce();
    onTestFinished(broken.remove);
    const problems = await freezePastLease({ bin: broken.bin });
    expect(problems).toContainEqual(expect.stringMatching(/^counters: \d+ marked, but 500 such records/));
  });
});
