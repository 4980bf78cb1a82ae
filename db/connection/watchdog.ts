import type { Socket } from 'node:net';
import pg from 'pg';
import { backendOf } from './session.ts';

const LOOK_MS = 1000;
/** A query that has been silent for this many looks is asked about. */
const SILENT_LOOKS = 3;
const PROBE_TIMEOUT_MS = 3000;
/** The server also looks idle while a large statement is still on its way there, so that gets more looks. */
const SLOW_BYTES_PER_LOOK = 200_000;
const MAX_HEAD_START = 20;

/** What the driver keeps on each connection, but does not declare. */
interface Connection {
  readyForQuery: boolean;
  connection: { stream: Socket };
}

export interface Watch {
  dropIdle(reason: Error): void;
  stop(): void;
}

interface Silence {
  bytes: number;
  looks: number;
}

/**
 * Breaks the pool's connections that wait for an answer which will never come, as after a failover or a network
 * fault; TCP alone takes a quarter of an hour to notice. A time limit cannot do this, since a purge may rightly run
 * for long, so the server is asked over a new connection.
 */
export function watchPool(pool: pg.Pool, url: string): Watch {
  const watched = new Map<Connection, Silence>();
  const inUse = new WeakSet<object>();
  let probing = false;
  pool.on('acquire', (client) => inUse.add(client));
  pool.on('release', (error, client) => error || inUse.delete(client));
  pool.on('connect', (client) => watched.set(client as unknown as Connection, { bytes: 0, looks: 0 }));
  pool.on('remove', (client) => watched.delete(client as unknown as Connection));

  async function look(): Promise<void> {
    for (const [client, silence] of watched) {
      const headStart = Math.min(MAX_HEAD_START, Math.floor((traffic(client) - silence.bytes) / SLOW_BYTES_PER_LOOK));
      silence.looks = isSilent(client, silence) ? silence.looks + 1 : -headStart;
      silence.bytes = traffic(client);
    }
    const suspects = [...watched].filter(([, { looks }]) => looks >= SILENT_LOOKS);
    if (probing || suspects.length === 0) return;
    const before = suspects.map(([client, silence]) => [client, { ...silence }] as const);
    probing = true;
    const atWork = await askWhoWorks(
      url,
      suspects.map(([client]) => backendOf(client)),
    );
    probing = false;
    for (const [, silence] of suspects) silence.looks = 0;

    const dead = before.filter(([client, silence]) => isSilent(client, silence) && !atWork.includes(backendOf(client)));
    if (dead.length === 0) return;
    const reason = new Error('The connection to Postgres went silent.');
    for (const [client] of dead) client.connection.stream.destroy(reason);
    // The idle ones have most likely gone the same way, and each would cost another wait.
    dropIdle(reason);
  }

  function dropIdle(reason: Error): void {
    for (const client of watched.keys()) if (!inUse.has(client)) client.connection.stream.destroy(reason);
  }

  const timer = setInterval(look, LOOK_MS).unref();
  return { dropIdle, stop: () => clearInterval(timer) };
}

function traffic({ connection: { stream } }: Connection): number {
  return stream.bytesRead + stream.bytesWritten;
}

function isSilent(client: Connection, { bytes }: Silence): boolean {
  return !client.readyForQuery && traffic(client) === bytes;
}

/** Those of these server processes that may be running a query. None, if the server cannot be reached. */
async function askWhoWorks(url: string, pids: number[]): Promise<number[]> {
  const limits = { connectionTimeoutMillis: PROBE_TIMEOUT_MS, query_timeout: PROBE_TIMEOUT_MS };
  const client = new pg.Client({ connectionString: url, ...limits }).on('error', () => undefined);
  const { connection } = client as unknown as Connection;
  try {
    await client.connect();
    const { rows } = await client.query(
      "SELECT pid FROM pg_stat_activity WHERE pid = ANY($1) AND state NOT LIKE 'idle%' AND pid <> pg_backend_pid()",
      [pids],
    );
    return rows.map(({ pid }) => pid);
  } catch (error) {
    // A server that refuses us, say for having too many connections, is at least there.
    return error instanceof pg.DatabaseError ? pids : [];
  } finally {
    void client.end().catch(() => undefined);
    connection.stream.unref();
  }
}
