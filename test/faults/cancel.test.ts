import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { sql } from '../support/postgres.ts';
import { until } from '../support/processes.ts';
import { SLOW, useRig } from './rig/use-rig.ts';
import { plainWorkload } from './rig/workload.ts';

it('does not call a cancelled job finished while a worker is claiming one of its tasks', SLOW, async () => {
  const rig = await useRig({ external: true });
  await rig.start('api');
  const job = await rig.api.submit(plainWorkload(rig.sandbox, 1).request);
  const claim = new pg.Client({ connectionString: rig.databaseUrl });
  await claim.connect();
  onTestFinished(() => claim.end());
  await claim.query("BEGIN; UPDATE bucketsweep.tasks SET status = 'leased', lease = gen_random_uuid()");

  const cancelling = rig.api.act(job, 'cancel');
  const doneOrBlocked = `SELECT 1 FROM bucketsweep.jobs WHERE state = 'cancelled'
    UNION SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'transactionid'`;
  await until('the cancel to meet the claim', async () => (await sql(rig.databaseUrl, doneOrBlocked)).length > 0);
  await claim.query('COMMIT');
  expect(await cancelling).toMatchObject({ state: 'cancelled', finishedAt: null });

  // The lease is over at once, as if that worker had died.
  await rig.start('worker');
  expect(await rig.settled(job)).toMatchObject({ state: 'cancelled', inFlight: 0 });
});
