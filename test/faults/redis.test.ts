import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { sql } from '../support/postgres.ts';
import { until } from '../support/processes.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { expectOver, expectShown } from './rig/faults.ts';
import { startProxy } from './rig/proxy.ts';
import { expectDone, SLOW, useRig } from './rig/use-rig.ts';
import { plainWorkload } from './rig/workload.ts';

/** A Redis behind an address that can move, with an API and a worker on it. */
async function useRedis(flags: string[] = []) {
  const rig = await useRig({ external: true });
  const server = await startRedis(undefined, flags);
  const address = await startProxy(server.url);
  const redis = new Redis(server.url).on('error', () => undefined);
  onTestFinished(async () => {
    redis.disconnect();
    await Promise.all([address.close(), server.stop()]);
  });
  const env = { REDIS_URL: address.url };
  const [, worker] = await Promise.all([rig.start('api', { env }), rig.start('worker', { env })]);
  const workload = plainWorkload(rig.sandbox, 1000, { versioning: 'enabled' });
  /** Submits the job, and runs `act` while it deletes. */
  async function strike(act: () => Promise<unknown>) {
    const struck = rig.onRequest('deleteBatch', 3, async () => void (await act()));
    const job = await rig.api.submit(workload.request);
    await struck;
    return job;
  }
  async function expectWhole(job) {
    await expectDone(rig, workload, job);
    expect(rig.sandbox.stats().operations.deleteBatch).toBe(20);
  }
  return { rig, redis, address, worker, strike, expectWhole };
}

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

  it('demoted to a replica is backed off from, shown, logged once, and left for its successor', async () => {
    const { rig, redis, address, worker, strike, expectWhole } = await useRedis();
    const successor = await startRedis();
    onTestFinished(successor.stop);
    const startedMs = Date.now();
    const job = await strike(() => redis.replicaof('127.0.0.1', successor.port));

    await expectShown(rig, job, 'queue_read_only');
    expect(await rig.api.get('/readyz')).toMatchObject({ queue: 'down' });
    await sleep(3000);
    const refused = Number(/errorstat_READONLY:count=(\d+)/.exec(await redis.info('errorstats'))[1]);
    expect(refused).toBeLessThan(100 + (20 * (Date.now() - startedMs)) / 1000);

    address.moveTo(successor.port);
    await expectWhole(job);
    await expectOver(rig, job, 'queue_read_only', worker);
    expect(await worker.stop()).toBe(0);
  });

  it('out of memory is shown and outlasted', async () => {
    const { rig, redis, strike, expectWhole } = await useRedis();
    const job = await strike(() => redis.config('SET', 'maxmemory', 1));

    await expectShown(rig, job, 'queue_full');
    await redis.config('SET', 'maxmemory', 0);
    await expectWhole(job);
  });

  it('loading its data is shown and outlasted', async () => {
    const slowly = ['--key-load-delay', '50000', '--loading-process-events-interval-bytes', '1024'];
    const { rig, redis, strike, expectWhole } = await useRedis(['--enable-debug-command', 'local', ...slowly]);
    for (let index = 0; index < 160; index++) await redis.set(`ballast-${index}`, randomBytes(1024));
    const job = await strike(async () => void redis.call('DEBUG', 'RELOAD').catch(() => undefined));

    await expectShown(rig, job, 'queue_away');
    await expectWhole(job);
    expect(await redis.info('errorstats')).toContain('LOADING');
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
