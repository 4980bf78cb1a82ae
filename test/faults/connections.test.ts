import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { openDatabase } from '../../db/connection/database.ts';
import { createDatabase, sql } from '../support/postgres.ts';
import { until } from '../support/processes.ts';

async function open() {
  const url = await createDatabase(inject('postgresUrl'));
  const db = openDatabase(url, 1, () => undefined);
  onTestFinished(db.close);
  return { url, db };
}

describe('a connection to Postgres', { timeout: 120_000 }, () => {
  it('is left alone while the server works on a long query', async () => {
    const { db } = await open();
    expect(await db.query('SELECT 1 AS done FROM pg_sleep(7)')).toEqual([{ done: 1 }]);
  });

  it.runIf(process.platform === 'linux')('loses its locks when its process stops reading a large reply', async () => {
    const { url, db } = await open();
    const client = await db.pool.connect();
    client.connection.stream.pause();
    const reading = client.query("SELECT pg_advisory_xact_lock(1), repeat('x', 30000000)").catch(() => 'dropped');
    const locks = `SELECT 1 FROM pg_locks JOIN pg_database d ON d.oid = database
      WHERE locktype = 'advisory' AND datname = current_database()`;
    try {
      await until('the lock to be taken', async () => (await sql(url, locks)).length === 1);
      await until('the lock to be freed', async () => (await sql(url, locks)).length === 0, 45_000);
      client.connection.stream.resume();
      expect(await reading).toBe('dropped');
    } finally {
      client.release(true);
    }
  });
});
