import { Redis } from 'ioredis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { sql } from '../support/postgres.ts';
import { until } from '../support/processes.ts';
import { hasRedis } from '../support/redis.ts';
import { expectDone, SLOW, useRig } from './rig/use-rig.ts';
import { plainWorkload } from './rig/workload.ts';

describe.skipIf(!hasRedis)('Redis', SLOW, () => {
  it.each(['flushed', 'restarted'])('%s with messages in it loses no work and repeats none', async (fate) => {
    const rig = await useRig({ external: true, redis: true });
    const [, worker] = await Promise.all([rig.start('api'), rig.start('worker')]);
    const redis = new Redis(rig.redisUrl).on('error', () => undefined);
    onTestFinished(() => redis.disconnect());
    const workload = plainWorkload(rig.sandbox, 1000);
    const struck = rig.onRequest('deleteBatch', 3, async () => {
      // While the queue is paused, the worker's dispatcher fills it and nobody empties it.
      const [meta] = await redis.keys('*:meta');
      await redis.hset(meta, 'paused', 1);
    });
    const job = await rig.api.submit(workload.request);
    await struck;
    await until('only unclaimed messages to be left', async () => {
      const rows = await sql(rig.databaseUrl, "SELECT DISTINCT status FROM bucketsweep.tasks WHERE status <> 'idle'");
      return rows.length === 1 && rows[0].status === 'queued' && (await redis.keys('*:task-*')).length > 0;
    });

    await (fate === 'flushed' ? redis.flushall() : rig.restartRedis());
    await expectDone(rig, workload, job);
    expect(rig.sandbox.stats().operations.deleteBatch).toBe(20);
    expect(await worker.stop()).toBe(0);
  });

  it('away keeps no process from starting and no job from being accepted', async () => {
    const rig = await useRig({ external: true, redis: true });
    await rig.stopRedis();
    await Promise.all([rig.start('api'), rig.start('worker')]);
    const workload = plainWorkload(rig.sandbox, 500);

    const job = await rig.api.submit(workload.request);
    expect(await rig.api.get('/readyz')).toMatchObject({ status: 'degraded', queue: 'down' });
    await rig.restartRedis();
    await expectDone(rig, workload, job);
    await expect.poll(() => rig.api.get('/readyz')).toMatchObject({ status: 'ready', queue: 'up' });
  });
});
