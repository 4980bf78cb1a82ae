import { describe, expect, it } from 'vitest';
import { sql } from '../support/postgres.ts';
import { until } from '../support/processes.ts';
import { hasRedis } from '../support/redis.ts';
import { expectDone, SLOW, useRig } from './rig/use-rig.ts';
import { plainWorkload } from './rig/workload.ts';

describe('SIGTERM', SLOW, () => {
  it.for(['serve', 'worker'] as const)('lets %s record the delete in flight, and exit 0', async (kind, { skip }) => {
    const scaled = kind === 'worker';
    skip(scaled && !hasRedis);
    const rig = await useRig({ external: scaled, redis: scaled });
    await Promise.all([rig.start(kind), scaled && rig.start('api')]);
    const workload = plainWorkload(rig.sandbox, 1000);
    const signalled = rig.onRequest('deleteBatch', 3, async (sender) => {
      sender.signal('SIGTERM');
      await until('the drain to begin', () => sender.output().includes('draining'));
    });
    const job = await rig.api.submit(workload.request);

    expect(await (await signalled).exited).toBe(0);
    expect(rig.processes.postgresRuns()).toBe(false);
    await rig.start(kind);
    await expectDone(rig, workload, job);
    expect(new Set((await rig.api.report(job)).map((record) => record.attempts))).toEqual(new Set([1]));
  });

  it('lets the API answer a held poll, and exit 0', async () => {
    const rig = await useRig({ external: true });
    const api = await rig.start('api');
    const job = await rig.api.submit(plainWorkload(rig.sandbox, 1).request);
    const [{ now }] = await sql(rig.databaseUrl, 'SELECT now()::text');
    const poll = rig.api.wait(job);
    const asked = `SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'bucketsweep'
      AND query_start > $1`;
    await until('the poll to arrive', async () => (await sql(rig.databaseUrl, asked, [now])).length > 0);

    expect(await api.stop()).toBe(0);
    expect(await poll).toMatchObject({ id: job.id, state: 'planning' });
  });

  it.skipIf(!hasRedis)('ends an API and a worker whose Redis and Postgres are away', async () => {
    const rig = await useRig({ external: true, redis: true });
    const both = await Promise.all([rig.start('api'), rig.start('worker')]);
    await rig.stopRedis();
    rig.postgres.silence();
    await until('both to notice', () => both.every((one) => one.output().includes('had a fault')));

    expect(await Promise.all(both.map((one) => one.stop()))).toEqual([0, 0]);
  });
});
