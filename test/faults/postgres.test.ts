import { describe, expect, it } from 'vitest';
import { sql } from '../support/postgres.ts';
import { until } from '../support/processes.ts';
import { expectDone, SLOW, useRig } from './rig/use-rig.ts';
import { plainWorkload } from './rig/workload.ts';

describe('Postgres', SLOW, () => {
  it.each(['cut', 'silence'])('lost by %s gives 503s, no unrecorded delete, and then a whole job', async (loss) => {
    const rig = await useRig({ external: true });
    await Promise.all([rig.start('api'), rig.start('worker')]);
    const workload = plainWorkload(rig.sandbox, 2000, { versioning: 'enabled' });
    const lost = rig.onRequest('deleteBatch', 3, () => rig.postgres[loss]());
    const job = await rig.api.submit(workload.request);
    await lost;

    const { request } = rig.api;
    const calls = [request('GET', `/v1/jobs/${job.id}`), request('POST', '/v1/jobs', workload.request)];
    for (const reply of await Promise.all([...calls, request('GET', '/readyz')])) {
      expect(reply).toMatchObject({ status: 503, body: { code: 'unavailable' } });
    }
    expect((await request('GET', '/healthz')).status).toBe(200);
    const running = "SELECT 1 FROM bucketsweep.tasks WHERE status = 'leased' AND due_at > now()";
    await until('the leases to run out', async () => (await sql(rig.databaseUrl, running)).length === 0);
    const [{ attempts }] = await sql(rig.databaseUrl, 'SELECT count(*)::int AS attempts FROM bucketsweep.attempts');
    expect(rig.sandbox.stats().operations.deleteBatch).toBeLessThanOrEqual(attempts);
    expect(attempts).toBeLessThan(40);

    rig.postgres.mend();
    await expectDone(rig, workload, job);
  });

  it('away for longer than a lease does not take a slow delete from its worker', async () => {
    const rig = await useRig({ external: true });
    await Promise.all([rig.start('api'), rig.start('worker'), rig.start('worker')]);
    const workload = plainWorkload(rig.sandbox, 50, { versioning: 'enabled' });
    const leases = (where: string) =>
      sql(rig.databaseUrl, `SELECT lease FROM bucketsweep.tasks WHERE status = 'leased' AND ${where}`);
    let carryOut: () => void;
    const held = rig.onRequest('deleteBatch', 1, () => new Promise<void>((resolve) => (carryOut = resolve)));
    const job = await rig.api.submit(workload.request);
    const holder = await held;
    const before = await leases('true');
    rig.postgres.cut();
    await until('the lease to run out', async () => (await leases('due_at < now()')).length > 0);

    // The holder comes back second, so that the other worker has the first chance at its task.
    holder.signal('SIGSTOP');
    const [{ now }] = await sql(rig.databaseUrl, 'SELECT now()::text');
    rig.postgres.mend();
    const seen = "SELECT 1 FROM bucketsweep.workers WHERE seen_at > $1::timestamptz + interval '1.5 s'";
    await until('the other worker', async () => (await sql(rig.databaseUrl, seen, [now])).length > 0);
    holder.signal('SIGCONT');
    await until('the lease to be decided', async () => (await leases('due_at < now()')).length === 0);
    expect(await leases('true')).toEqual(before);

    carryOut();
    await expectDone(rig, workload, job);
  });

  it('is started again by the embedded service after a crash', async () => {
    const rig = await useRig();
    const serve = await rig.start('serve');
    const workload = plainWorkload(rig.sandbox, 1000, { versioning: 'enabled' });
    rig.onRequest('deleteBatch', 3, () => void rig.processes.signalPostgres('SIGKILL'));

    await expectDone(rig, workload, await rig.api.submit(workload.request));
    expect(serve.output()).toContain('The embedded Postgres is back');
  });
});
