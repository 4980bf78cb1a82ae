import { readdir, readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { assertSchemaCompatibility, LATEST_SCHEMA_VERSION, runMigrations } from 'bullmq';
import type pg from 'pg';
import { QUEUE_SCHEMA } from '../../shared/queue/queue.ts';
import { findPooler } from './pooler.ts';
import { BASE_SETTINGS, beginSession, connect } from './session.ts';

const FOLDER = new URL('../migrations/', import.meta.url);
/** "sweep" in ASCII. */
const MIGRATION_LOCK = 0x7377656570;
const LOCK_RETRY_MS = 100;
const UNIQUE_VIOLATION = '23505';

class SchemaError extends Error {
  override readonly name = 'SchemaError';
}

export interface Migrated {
  ledgerId: string;
  version: number;
  applied: string[];
  /** A pooler stands between, so connections are scarce. */
  pooled: boolean;
}

export interface Waiting {
  /** Hears why the start is held up. */
  say?(message: string): void;
  signal?: AbortSignal;
}

/** Brings the ledger and the queue's tables up to date. Any number of processes may call it at once. */
export async function migrate(url: string, waiting: Waiting = {}): Promise<Migrated> {
  const client = await connect(url);
  try {
    const pooler = await findPooler(client, url);
    if (pooler === 'shared') {
      throw new SchemaError(
        'DATABASE_URL leads to a pooler in transaction or statement mode, where a connection does not keep its session. ' +
          'Use session mode (pool_mode = session in PgBouncer), or connect to Postgres directly.',
      );
    }
    await beginSession(client, [...BASE_SETTINGS, 'statement_timeout = 0', 'lock_timeout = 0']);
    const files = (await readdir(FOLDER)).filter((file) => file.endsWith('.sql')).sort();
    const applied: string[] = [];
    // With nothing to do, a start takes no lock and writes nothing.
    while ((await currentVersion(client, files)) < files.length) {
      await beginLocked(client, waiting);
      applied.push(...(await applyNext(client, files)));
      await client.query('COMMIT');
    }
    await migrateQueue(client);
    const { rows } = await client.query('SELECT id FROM bucketsweep.ledger');
    return { ledgerId: rows[0].id, version: files.length, applied, pooled: pooler === 'session' };
  } finally {
    await client.end();
  }
}

async function migrateQueue(client: pg.Client): Promise<void> {
  // Whatever makes this look fail, the migration mends it or says what it is.
  const version = await assertSchemaCompatibility(client, QUEUE_SCHEMA).catch(() => 0);
  if (version >= LATEST_SCHEMA_VERSION) return;
  // A session remembers that the schema was missing while it waits for BullMQ's lock, and so makes it a second time
  // if another start was quicker. A new transaction sees it.
  await runMigrations(client, QUEUE_SCHEMA).catch((error: pg.DatabaseError) => {
    if (error.code !== UNIQUE_VIOLATION) throw error;
    return runMigrations(client, QUEUE_SCHEMA);
  });
}

/** The lock belongs to the transaction, so it cannot outlive it in a session that a pooler keeps. */
async function beginLocked(client: pg.Client, { say, signal }: Waiting): Promise<void> {
  for (let told: number | undefined; ; await sleep(LOCK_RETRY_MS, undefined, { signal })) {
    await client.query('BEGIN');
    if ((await client.query('SELECT pg_try_advisory_xact_lock($1) AS ours', [MIGRATION_LOCK])).rows[0].ours) return;
    await client.query('ROLLBACK');
    const { rows } = await client.query(
      `SELECT pid FROM pg_locks JOIN pg_database d ON d.oid = database AND datname = current_database()
       WHERE locktype = 'advisory' AND granted AND objsubid = 1 AND (classid::bigint << 32) + objid::bigint = $1`,
      [MIGRATION_LOCK],
    );
    const pid: number | undefined = rows[0]?.pid ?? told;
    if (pid === told) continue;
    told = pid;
    say?.(
      `Waiting for the migration lock, which Postgres process ${pid} holds. ` +
        `If no other bucketsweep is starting, free it with: SELECT pg_terminate_backend(${pid})`,
    );
  }
}

/** Applies nothing if another process got there first. */
async function applyNext(client: pg.Client, files: string[]): Promise<string[]> {
  const current = await currentVersion(client, files);
  const file = files[current];
  if (file === undefined) return [];
  if (current === 0) {
    await client.query(`
      CREATE SCHEMA IF NOT EXISTS bucketsweep;
      CREATE TABLE IF NOT EXISTS bucketsweep.migrations (
        version integer PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now())`);
  }
  await client.query(await readFile(new URL(file, FOLDER), 'utf8'));
  await client.query('INSERT INTO bucketsweep.migrations (version) VALUES ($1)', [current + 1]);
  return [file];
}

async function currentVersion(client: pg.Client, files: string[]): Promise<number> {
  const { rows } = await client.query(
    `SELECT current_setting('server_encoding') AS encoding,
       EXISTS (SELECT FROM pg_tables WHERE schemaname = 'bucketsweep' AND tablename = 'migrations') AS known`,
  );
  if (rows[0].encoding !== 'UTF8') {
    throw new SchemaError(`The database is in ${rows[0].encoding}, which cannot hold every key. Create one in UTF8.`);
  }
  if (!rows[0].known) return 0;
  const { version } = (await client.query('SELECT coalesce(max(version), 0) AS version FROM bucketsweep.migrations'))
    .rows[0];
  if (version <= files.length) return version;
  throw new SchemaError(
    `The database has schema version ${version}, and this release knows only ${files.length}. Upgrade bucketsweep.`,
  );
}
