import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, inject, it } from 'vitest';
import { sql } from '../support/postgres.ts';
import { until } from '../support/processes.ts';
import { expectOver, expectShown } from './rig/faults.ts';
import type { Rig } from './rig/rig.ts';
import { expectDone, SLOW, useRig } from './rig/use-rig.ts';
import { plainWorkload } from './rig/workload.ts';

/** On a full disk a table cannot grow, while rows that have room in their page still change. */
async function fill({ databaseUrl }: Rig, table: string) {
  await sql(
    databaseUrl,
    `CREATE FUNCTION no_space() RETURNS trigger LANGUAGE plpgsql AS $$
       BEGIN RAISE disk_full USING MESSAGE = 'could not extend file: No space left on device'; END $$;
     CREATE TRIGGER no_space BEFORE INSERT ON bucketsweep.${table} FOR EACH ROW EXECUTE FUNCTION no_space()`,
  );
  return () => sql(databaseUrl, 'DROP FUNCTION no_space CASCADE');
}

describe('Postgres', SLOW, () => {
  it('out of space while a job is planned is backed off from, shown, logged once and outlasted', async () => {
    const rig = await useRig({ external: true });
    const [, worker] = await Promise.all([rig.start('api'), rig.start('worker')]);
    const workload = plainWorkload(rig.sandbox, 500);
    const free = await fill(rig, 'pieces');
    const job = await rig.api.submit(workload.request);

    await expectShown(rig, job, 'ledger_full');
    await sleep(4000);
    // However slow the machine, the waits allow no more than this for the time that has passed.
    const seconds = (Date.now() - Date.parse(job.createdAt)) / 1000;
    const listings = rig.sandbox.requests.filter(({ operation }) => operation === 'list');
    expect(listings.length).toBeGreaterThan(1);
    expect(listings.length).toBeLessThan(10 + seconds / 3);
    const refused = await rig.api.request('POST', '/v1/jobs', {
      ...workload.request,
      source: { type: 'keys', keys: ['p'] },
    });
    expect(refused).toMatchObject({ status: 503, body: { detail: expect.stringContaining('out of space') } });

    await free();
    await expectDone(rig, workload, job);
    await expectOver(rig, job, 'ledger_full', worker);
  });

  it.each(['attempts', 'results'])('with no space for %s has no delete go unrecorded or twice', async (table) => {
    const rig = await useRig({ external: true });
    await rig.start('serve');
    const workload = plainWorkload(rig.sandbox, 1000, { versioning: 'enabled' });
    const free = await fill(rig, table);
    const job = await rig.api.submit(workload.request);

    await expectShown(rig, job, 'ledger_full');
    await free();
    await expectDone(rig, workload, job);
    expect(rig.sandbox.stats().operations.deleteBatch).toBe(20);
  });

  it('turned read-only is left for its successor', async () => {
    const rig = await useRig({ external: true });
    await Promise.all([rig.start('api'), rig.start('worker')]);
    const workload = plainWorkload(rig.sandbox, 1000, { versioning: 'enabled' });
    const name = new URL(rig.databaseUrl).pathname.slice(1);
    // A session keeps this setting for life, as a connection keeps the server that it reached.
    const newSessions = (readOnly: boolean) =>
      sql(inject('postgresUrl'), `ALTER DATABASE ${name} SET default_transaction_read_only = ${readOnly}`);
    const demoted = rig.onRequest('deleteBatch', 3, async () => {
      await newSessions(true);
      rig.postgres.cut();
      rig.postgres.mend();
    });
    const job = await rig.api.submit(workload.request);
    await demoted;

    await until('the API to be back', async () => (await rig.api.request('GET', '/readyz')).body.faults);
    await expectShown(rig, job, 'ledger_read_only');
    const refused = await rig.api.request('POST', '/v1/jobs', workload.request);
    expect(refused).toMatchObject({ status: 503, body: { detail: expect.stringContaining('read-only') } });
    await newSessions(false);
    await expectDone(rig, workload, job);
    await expect.poll(() => rig.api.get('/readyz')).toMatchObject({ status: 'ready' });
  });
});
