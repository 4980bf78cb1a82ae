import { describe, expect, it } from 'vitest';
import { prefixSource, warningsOf } from '../support/api.ts';
import { hasRedis } from '../support/redis.ts';
import { expectOver, expectShown } from './rig/faults.ts';
import { expectDone, SLOW, useRig } from './rig/use-rig.ts';
import { BYSTANDERS, plainWorkload } from './rig/workload.ts';

const KEYS_PER_SECOND = 500;
const BATCH = 50;

describe('a store under real processes', SLOW, () => {
  it.skipIf(!hasRedis)('has its keysPerSecond held across workers and jobs', async () => {
    const rig = await useRig({ external: true, redis: true, store: { keysPerSecond: KEYS_PER_SECOND } });
    await Promise.all(['api', 'worker', 'worker', 'worker'].map((kind) => rig.start(kind)));
    const { bucket, request } = plainWorkload(rig.sandbox, 3000);
    const senders = new Set();
    rig.intercept(({ operation }, sender) => void (operation === 'deleteBatch' && senders.add(sender)));

    // A request can arrive late but never early, so the bound is counted from before the first.
    const startedMs = Date.now();
    const sources = ['p/0000', 'p/0001', 'p/0002'].map((prefix) => ({ ...prefixSource(prefix), partial: true }));
    await Promise.all(sources.map((source) => rig.api.run({ ...request, source })));

    expect(bucket.keys()).toEqual(BYSTANDERS.toSorted());
    expect(senders.size).toBeGreaterThan(1);
    let sent = 0;
    for (const { atMs, keyCount } of rig.sandbox.requests.filter(({ operation }) => operation === 'deleteBatch')) {
      sent += keyCount;
      expect(sent).toBeLessThanOrEqual(((atMs - startedMs) / 1000) * KEYS_PER_SECOND + BATCH);
    }
  });

  it('with a bucket that hangs says so on that bucket’s job alone, long before a request times out', async () => {
    const rig = await useRig({ external: true, store: { timeoutSeconds: 600 } });
    await rig.start('api');
    const [hanging, slow] = [
      plainWorkload(rig.sandbox, 500),
      plainWorkload(rig.sandbox, 500, { batchSize: 1, keysPerSecond: 1 }),
    ];
    let answer: () => void;
    const answering = new Promise<void>((resolve) => (answer = resolve));
    rig.intercept(({ operation, bucket }) =>
      operation === 'deleteBatch' && bucket === hanging.bucket.name ? answering : undefined,
    );
    const [job, other] = await Promise.all([hanging, slow].map(({ request }) => rig.api.submit(request)));
    expect(warningsOf(await rig.api.get(`/v1/jobs/${job.id}`))).toEqual(['no_worker']);
    const worker = await rig.start('worker');

    await expectShown(rig, job, 'store_failing');
    expect(await rig.api.get(`/v1/jobs/${other.id}`)).toMatchObject({ state: 'running', warnings: [] });
    answer();
    await expectDone(rig, hanging, job);
    await expectOver(rig, job, 'store_failing', worker);
  });

  it('pauses a job that is being planned when it resets every connection', async () => {
    const rig = await useRig({ external: true, worker: { outageSeconds: 1 } });
    await rig.start('serve');
    const { request } = plainWorkload(rig.sandbox, 10);
    rig.intercept(() => ({ type: 'reset', applied: false }));

    expect(await rig.api.run(request)).toMatchObject({ state: 'paused', error: { code: 'store_unavailable' } });
  });
});
