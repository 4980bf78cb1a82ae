import { readdir, readFile } from 'node:fs/promises';
import { runMigrations } from 'bullmq';
import pg from 'pg';
import { QUEUE_SCHEMA } from '../../shared/queue/queue.ts';

const FOLDER = new URL('../migrations/', import.meta.url);
/** "sweep" in ASCII. */
const MIGRATION_LOCK = 0x7377656570;

class SchemaError extends Error {
  override readonly name = 'SchemaError';
}

export interface Migrated {
  ledgerId: string;
  version: number;
  applied: string[];
}

/** Brings the ledger and the queue's tables up to date. Any number of processes may call it at once. */
export async function migrate(url: string): Promise<Migrated> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 10_000 });
  client.on('error', () => undefined);
  await client.connect();
  try {
    await client.query('SELECT pg_advisory_lock($1)', [MIGRATION_LOCK]);
    const files = (await readdir(FOLDER)).filter((file) => file.endsWith('.sql')).sort();
    const current = await currentVersion(client);
    if (current > files.length) {
      throw new SchemaError(
        `The database has schema version ${current}, and this release knows only ${files.length}. Upgrade bucketsweep.`,
      );
    }
    const applied = files.slice(current);
    for (const [index, file] of applied.entries()) {
      await client.query('BEGIN');
      await client.query(await readFile(new URL(file, FOLDER), 'utf8'));
      await client.query('INSERT INTO bucketsweep.migrations (version) VALUES ($1)', [current + index + 1]);
      await client.query('COMMIT');
    }
    await runMigrations(client, QUEUE_SCHEMA);
    const { rows } = await client.query('SELECT id FROM bucketsweep.ledger');
    return { ledgerId: rows[0].id, version: files.length, applied };
  } finally {
    await client.end();
  }
}

async function currentVersion(client: pg.Client): Promise<number> {
  const { rows } = await client.query(
    "SELECT current_setting('server_encoding') AS encoding, to_regclass('bucketsweep.migrations') AS known",
  );
  if (rows[0].encoding !== 'UTF8') {
    throw new SchemaError(`The database is in ${rows[0].encoding}, which cannot hold every key. Create one in UTF8.`);
  }
  if (!rows[0].known) {
    await client.query(`
      CREATE SCHEMA IF NOT EXISTS bucketsweep;
      CREATE TABLE bucketsweep.migrations (version integer PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now())`);
  }
  return (await client.query('SELECT coalesce(max(version), 0) AS version FROM bucketsweep.migrations')).rows[0]
    .version;
}
