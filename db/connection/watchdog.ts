import type { Socket } from 'node:net';
import pg from 'pg';

const LOOK_MS = 1000;
/** A query that has been silent for this many looks is asked about. */
const SILENT_LOOKS = 3;
const PROBE_TIMEOUT_MS = 3000;
/** The server also looks idle while a large statement is still on its way there, so that gets more looks. */
const SLOW_BYTES_PER_LOOK = 200_000;
const MAX_HEAD_START = 20;

/** What the driver keeps on each connection, but does not declare. */
interface Connection {
  processID: number;
  readyForQuery: boolean;
  connection: { stream: Socket };
}

interface Silence {
  bytes: number;
  looks: number;
}

/**
 * Breaks the pool's connections that wait for an answer which will never come, as after a failover or a network
 * fault; TCP alone takes a quarter of an hour to notice. A time limit cannot do this, since a purge may rightly run
 * for long, so the server is asked over a new connection. Returns how to stop watching.
 */
export function watchPool(pool: pg.Pool, url: string): () => void {
  const watched = new Map<Connection, Silence>();
  let probing = false;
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
      suspects.map(([client]) => client.processID),
    );
    probing = false;
    for (const [, silence] of suspects) silence.looks = 0;

    const dead = before.filter(([client, silence]) => isSilent(client, silence) && !atWork.includes(client.processID));
    if (dead.length === 0) return;
    // The idle ones have most likely gone the same way, and each would cost another wait.
    const idle = [...watched.keys()].filter((client) => client.readyForQuery);
    for (const client of [...dead.map(([client]) => client), ...idle]) {
      client.connection.stream.destroy(new Error('The connection to Postgres went silent.'));
    }
  }

  const timer = setInterval(look, LOOK_MS).unref();
  return () => clearInterval(timer);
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
      `SELECT pg_backend_pid() AS own,
         ARRAY(SELECT pid FROM pg_stat_activity WHERE pid = ANY($1) AND state NOT LIKE 'idle%') AS working`,
      [pids],
    );
    // A pooler makes up the process ids, and then nothing can be told from them.
    return rows[0].own === (client as unknown as Connection).processID ? rows[0].working : pids;
  } catch (error) {
    // A server that refuses us, say for having too many connections, is at least there.
    return error instanceof pg.DatabaseError ? pids : [];
  } finally {
    void client.end().catch(() => undefined);
    connection.stream.unref();
  }
}
