import { drizzle, type NodePgDatabase } from 'drizzle-orm/node-postgres';
import pg from 'pg';
import { StoreError } from '../../shared/storage/error.ts';
import { openPool } from './session.ts';
import { watchPool } from './watchdog.ts';

/** The pool, or one connection inside a transaction. */
export interface Db {
  orm: NodePgDatabase;
  /** A `name` has the statement prepared once for each connection. */
  query<Row extends pg.QueryResultRow>(text: string, values?: unknown[], name?: string): Promise<Row[]>;
}

export interface Database extends Db {
  pool: pg.Pool;
  transaction<Result>(work: (tx: Db) => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}

export const READ_ONLY = '25006';

const SESSION_SETTINGS = [
  'search_path = bucketsweep',
  // A frozen process must not keep its row locks.
  "idle_in_transaction_session_timeout = '8s'",
  // Nor one that froze halfway through reading a large reply, whose session is not idle.
  "tcp_user_timeout = '8s'",
  // The work tables swing between empty and huge faster than their statistics, and every query has an index.
  'enable_seqscan = off',
  'enable_bitmapscan = off',
  // Planning the hot statements anew costs more than running them.
  'plan_cache_mode = force_generic_plan',
];

const types: pg.CustomTypesConfig = {
  getTypeParser: (oid: number, format?: 'text' | 'binary') =>
    oid === pg.types.builtins.INT8 || oid === pg.types.builtins.NUMERIC
      ? Number
      : pg.types.getTypeParser(oid, format as 'text'),
};

export function openDatabase(url: string, connections: number, onError: (error: Error) => void): Database {
  const pool = openPool(url, SESSION_SETTINGS, { max: connections, idleTimeoutMillis: 60_000, types });
  pool.on('error', onError);
  const watch = watchPool(pool, url);
  // The server was demoted, and only new connections can reach its successor.
  pool.on('release', (error?: NodeJS.ErrnoException) => error?.code === READ_ONLY && watch.dropIdle(error));

  return {
    ...on(pool),
    pool,
    async transaction(work) {
      const client = await pool.connect();
      let broken: Error | undefined;
      try {
        await client.query('BEGIN');
        const result = await work(on(client));
        await client.query('COMMIT');
        return result;
      } catch (error) {
        const cause = rootCause(error);
        if (isUnavailable(cause)) broken = cause;
        await client.query('ROLLBACK').catch(() => {
          broken = cause;
        });
        throw error;
      } finally {
        client.release(broken);
      }
    },
    close: () => pool.end().finally(watch.stop),
  };
}

function on(client: pg.Pool | pg.PoolClient): Db {
  let orm: NodePgDatabase | undefined;
  return {
    get orm() {
      orm ??= drizzle(client);
      return orm;
    },
    query: async (text, values, name) => (await client.query({ text, values, name })).rows,
  };
}

/** The driver's own error. Drizzle wraps it in one whose message quotes the parameters, which can be keys. */
export function rootCause(error: unknown): Error {
  if (!(error instanceof Error)) return new Error(String(error));
  return 'query' in error && error.cause instanceof Error ? error.cause : error;
}

/** Whether Postgres is away, full or read-only, as opposed to having found fault with a statement. */
export function isUnavailable(error: unknown): boolean {
  // A store that is away fails with the same codes.
  if (error instanceof StoreError) return false;
  const cause = rootCause(error);
  const code = (cause as NodeJS.ErrnoException).code ?? '';
  if (cause instanceof pg.DatabaseError) return /^(08|28|3D|53|57P|58|25P03|25006)/.test(code);
  return /^E(CONN|PIPE|TIMEDOUT|HOSTUNREACH|NETUNREACH|NOTFOUND|AI_)/.test(code) || /connect/i.test(cause.message);
}
