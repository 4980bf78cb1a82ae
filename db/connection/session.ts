import pg from 'pg';

const CONNECT_TIMEOUT_MS = 5000;

/** What every statement of ours relies on, whatever the URL's `options`, the role or the server would have. */
export const BASE_SETTINGS = [
  'timezone = UTC',
  'datestyle = ISO',
  'standard_conforming_strings = on',
  "default_transaction_isolation = 'read committed'",
  'jit = off',
];

const backends = new WeakMap<object, number>();

/**
 * Settings are made by statement and not as start-up options, which a pooler refuses or drops, and which the
 * `options` of a URL would replace.
 */
export async function beginSession(client: pg.ClientBase, settings: string[]): Promise<void> {
  // A pooler may hand over a session that it has not reset.
  const text = ['DEALLOCATE ALL', ...settings.map((setting) => `SET ${setting}`), 'SELECT pg_backend_pid() AS pid'];
  const results: unknown = await withinTime(client, text.join('; '));
  backends.set(client, (results as pg.QueryResult[]).at(-1)?.rows[0].pid);
}

/** For the first statement on a connection, which a pooler holds back until it has a session to give. */
export function withinTime(client: pg.ClientBase, text: string): Promise<pg.QueryResult> {
  const query = { text, query_timeout: CONNECT_TIMEOUT_MS };
  return client.query(query).catch((error: Error) => {
    if (error.message !== 'Query read timeout') throw error;
    throw new Error('A new connection got no session. If it goes through a pooler, raise the size of its pool.');
  });
}

/** The server's process for this connection. The id that the driver has is made up where there is a pooler. */
export function backendOf(client: object): number {
  return backends.get(client) ?? 0;
}

export function openPool(url: string, settings: string[], config: pg.PoolConfig): pg.Pool {
  const pool = new pg.Pool({
    connectionString: url,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    application_name: 'bucketsweep',
    onConnect: (client) => beginSession(client, [...BASE_SETTINGS, ...settings]),
    ...config,
  });
  // A connection that breaks while checked out fails its query; unheard, the event would also end the process.
  return pool.on('connect', (client) => client.on('error', () => undefined));
}

/** One connection, for the caller to end. */
export async function connect(url: string): Promise<pg.Client> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 2 * CONNECT_TIMEOUT_MS });
  await client.on('error', () => undefined).connect();
  return client;
}
