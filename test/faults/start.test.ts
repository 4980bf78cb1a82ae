import { mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { MIGRATION_ADVISORY_LOCK_KEY } from 'bullmq';
import pg from 'pg';
import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { migrate } from '../../db/connection/migrate.ts';
import { apiClient } from '../support/api.ts';
import { createDatabase, sql } from '../support/postgres.ts';
import { until } from '../support/processes.ts';
import { freePort } from '../support/redis.ts';
import { expectDone, SLOW, useRig } from './rig/use-rig.ts';
import { plainWorkload } from './rig/workload.ts';

describe('starting', SLOW, () => {
  it('refuses a second serve on the data directory, and leaves the first at work', async () => {
    const rig = await useRig();
    const first = await rig.start('serve');
    const second = rig.processes.launch(['serve', '--port', '0']);

    expect(await second.exited).toBe(1);
    expect(second.output()).toContain(`Another bucketsweep (pid ${first.pid}) is using ${rig.processes.dataDir}`);
    const workload = plainWorkload(rig.sandbox, 100);
    await expectDone(rig, workload, await rig.api.submit(workload.request));
  });

  it('makes, keeps and prints a token when none is configured, from any folder', async () => {
    const { processes } = await useRig();
    const file = join(processes.dataDir, 'token');
    const printed: string[] = [];
    for (const name of ['here', 'there']) {
      const cwd = join(processes.folder, name);
      mkdirSync(cwd);
      const serve = await processes.start('serve', { cwd });
      const [, token] = await until('the token', () => /^Admin token .*: (\S+)\n/m.exec(serve.output()));
      printed.push(token);
      const status = async (bearer) => (await apiClient(() => serve.url, bearer).request('GET', '/v1/jobs')).status;
      expect([await status(token), await status(undefined)]).toEqual([200, 401]);
      expect(await serve.stop()).toBe(0);
      expect(readdirSync(cwd)).toEqual([]);
    }
    const kept = readFileSync(file, 'utf8').trim();
    expect(printed).toEqual([kept, kept]);
    expect(statSync(file).mode & 0o777).toBe(0o600);
  });

  it.runIf(process.platform === 'linux')('serves, and stops when told, with its log on a full disk', async () => {
    const { processes, databaseUrl } = await useRig({ external: true });
    const port = await freePort();
    const toFullDisk = "data:text/javascript,import fs from 'node:fs'; fs.closeSync(1); fs.openSync('/dev/full', 'w')";
    const env = { DATABASE_URL: databaseUrl, BUCKETSWEEP_TOKEN: 'a-token' };
    const serve = processes.launch(['serve', '--port', String(port)], { env, nodeFlags: ['--import', toFullDisk] });
    const api = apiClient(() => `http://127.0.0.1:${port}`, 'a-token');

    await expect.poll(() => api.get('/readyz'), { timeout: 90_000 }).toMatchObject({ status: 'ready' });
    for (let tries = 0; tries < 3; tries++) expect((await api.request('POST', '/v1/jobs', {})).status).toBe(422);
    expect(await serve.stop()).toBe(0);
    expect(serve.output()).toBe('');
  });

  it('makes the ledger, and goes on when another start is quicker with the queue’s schema', async () => {
    const url = await createDatabase(inject('postgresUrl'));
    const other = new pg.Client(url);
    await other.connect();
    onTestFinished(() => other.end());
    await other.query(`SELECT pg_advisory_lock(${MIGRATION_ADVISORY_LOCK_KEY}, hashtext('bullmq'))`);
    const start = migrate(url);
    const waiting = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'`;
    await until('the start to wait', async () => (await sql(url, waiting)).length === 1);

    // Only the schema: after many changes, Postgres tells other sessions to catch up, which mostly hides the race.
    await other.query('CREATE SCHEMA bullmq');
    await other.query('SELECT pg_advisory_unlock_all()');

    expect((await start).applied).toContain('0001_ledger.sql');
  });

  it('migrates an empty database once when several start together, and refuses a newer schema', async () => {
    const { processes } = await useRig();
    const env = { DATABASE_URL: await createDatabase(inject('postgresUrl')), BUCKETSWEEP_TOKEN: 'a-token' };
    const migrations = [1, 2, 3].map(() => processes.launch(['migrate'], { env }));
    await Promise.all([processes.start('api', { env }), processes.start('worker', { env })]);

    expect(await Promise.all(migrations.map((one) => one.exited))).toEqual([0, 0, 0]);
    expect(await sql(env.DATABASE_URL, 'SELECT id FROM bucketsweep.ledger')).toHaveLength(1);

    await sql(env.DATABASE_URL, 'INSERT INTO bucketsweep.migrations (version) VALUES (9999)');
    const old = processes.launch(['worker'], { env });
    expect(await old.exited).toBe(1);
    expect(old.output()).toMatch(/schema version 9999.*Upgrade bucketsweep/);
  });
});
