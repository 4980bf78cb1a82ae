import pg from 'pg';
import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { openDatabase } from '../../db/connection/database.ts';
import { migrate } from '../../db/connection/migrate.ts';
import { hasPgBouncer, startPgBouncer } from '../support/pgbouncer.ts';
import { createDatabase, sql } from '../support/postgres.ts';
import { until } from '../support/processes.ts';
import { complaints } from './rig/faults.ts';
import { expectDone, SLOW, useRig } from './rig/use-rig.ts';
import { plainWorkload } from './rig/workload.ts';

const ADVISORY_LOCKS = `SELECT pid FROM pg_locks JOIN pg_database d ON d.oid = database
  WHERE locktype = 'advisory' AND datname = current_database()`;

async function usePooler(databaseUrl: string, settings = {}) {
  const pooler = await startPgBouncer(databaseUrl, settings);
  onTestFinished(pooler.stop);
  return pooler.url;
}

describe('a DATABASE_URL with options of its own', SLOW, () => {
  const options = [
    'statement_timeout=45s',
    'search_path=public',
    'DateStyle=German',
    'TimeZone=Asia/Shanghai',
    'default_transaction_isolation=serializable',
    'standard_conforming_strings=off',
  ];
  const query = `&options=${encodeURIComponent(options.map((option) => `-c ${option}`).join(' '))}`;

  it('runs a job', async () => {
    const rig = await useRig({ external: true });
    const serve = await rig.start('serve', { env: { DATABASE_URL: rig.databaseUrl + query } });
    const workload = plainWorkload(rig.sandbox, 1000, { versioning: 'enabled' });
    const job = await rig.api.submit(workload.request);

    await expectDone(rig, workload, job);
    expect(Math.abs(Date.parse(job.createdAt) - Date.now())).toBeLessThan(SLOW.timeout);
    expect(complaints(serve)).toEqual([]);
  });

  it('keeps those that the service does not depend on', async () => {
    const db = openDatabase((await createDatabase(inject('postgresUrl'))) + query, 1, () => undefined);
    onTestFinished(db.close);
    expect(await db.query('SHOW statement_timeout')).toEqual([{ statement_timeout: '45s' }]);
  });
});

describe.skipIf(!hasPgBouncer)('PgBouncer', SLOW, () => {
  it.each([[['serve']], [['api', 'worker']]])(
    'in session mode, with its defaults, carries %j under load',
    async (kinds) => {
      const rig = await useRig({ external: true });
      const env = { DATABASE_URL: await usePooler(rig.databaseUrl) };
      const started = await Promise.all(kinds.map((kind) => rig.start(kind, { env })));
      const workloads = Array.from({ length: 10 }, () => plainWorkload(rig.sandbox, 200));
      const jobs = await Promise.all(workloads.map(({ request }) => rig.api.submit(request)));

      await Promise.all(jobs.map((job, index) => expectDone(rig, workloads[index], job)));
      expect(started.flatMap(complaints)).toEqual([]);
      expect(await Promise.all(started.map((one) => one.stop()))).toEqual(kinds.map(() => 0));
      expect(await sql(rig.databaseUrl, ADVISORY_LOCKS)).toEqual([]);
    },
  );

  it.each([
    { pool_mode: 'transaction' },
    { pool_mode: 'transaction', server_round_robin: 1 },
    { pool_mode: 'transaction', default_pool_size: 1 },
    { pool_mode: 'statement' },
  ])('is refused with the cause, and left as it was, given %j', async (settings) => {
    const direct = await createDatabase(inject('postgresUrl'));
    const pooled = await usePooler(direct, settings);
    // Other clients have left it two sessions to choose from.
    await Promise.all([1, 2].map(() => sql(pooled, 'SELECT pg_sleep(0.2)')));

    await expect(migrate(pooled)).rejects.toThrow(/transaction or statement mode.*pool_mode = session/);
    expect(await sql(direct, ADVISORY_LOCKS)).toEqual([]);
    const changed = "SELECT name FROM pg_settings WHERE source = 'session' AND name <> 'application_name'";
    expect(await sql(pooled, changed)).toEqual([]);
    expect((await migrate(direct)).applied).toContain('0001_ledger.sql');
  });

  it('that has no session left says so', async () => {
    const pooled = await usePooler(await createDatabase(inject('postgresUrl')), { default_pool_size: 1 });
    await expect(migrate(pooled)).rejects.toThrow(/raise the size of its pool/);
  });
});

describe('a start that finds the migration lock held', SLOW, () => {
  it('says who holds it, can be stopped, and goes on once it is free; with nothing to migrate it does not wait', async () => {
    const rig = await useRig({ external: true });
    const holder = new pg.Client(rig.databaseUrl);
    await holder.connect();
    onTestFinished(() => holder.end());
    const lock = (verb: string) => holder.query(`SELECT pg_advisory_${verb}(${0x7377656570})`);
    await lock('lock');
    const env = { DATABASE_URL: rig.databaseUrl };
    const [stopped, patient] = [['worker'], ['migrate']].map((args) => rig.processes.launch(args, { env }));

    const told = `migration lock, which Postgres process ${holder.processID} holds`;
    await until('both to say so', () => [stopped, patient].every((one) => one.output().includes(told)));
    expect(await stopped.stop()).toBe(0);
    await lock('unlock');
    expect(await patient.exited).toBe(0);
    expect(patient.output().split(told)).toHaveLength(2);

    await lock('lock');
    expect(await migrate(rig.databaseUrl)).toMatchObject({ applied: [] });
  });
});
