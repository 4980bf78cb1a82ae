import type pg from 'pg';
import { connect, withinTime } from './session.ts';

/** Which of two connections asks, in an order that no way of taking turns at sessions keeps apart. */
const TURNS = [0, 0, 1, 1, 0, 1, 1, 0];

/**
 * What stands between this new connection and Postgres. A pooler that shares sessions would lose our settings,
 * prepared statements and subscriptions, and pass them to other clients, so the test leaves nothing in a session.
 */
export async function findPooler(client: pg.Client, url: string): Promise<'none' | 'session' | 'shared'> {
  if ((await askBackend(client)) === (client as unknown as { processID: number }).processID) return 'none';
  const other = await connect(url);
  try {
    const seen = [new Set<number>(), new Set<number>()];
    for (const turn of TURNS) seen[turn]?.add(await askBackend(turn === 0 ? client : other));
    const backends = seen.flatMap((pids) => [...pids]);
    return backends.length === 2 && backends[0] !== backends[1] ? 'session' : 'shared';
  } finally {
    await other.end();
  }
}

async function askBackend(client: pg.Client): Promise<number> {
  // Some poolers give a client a session of its own once it has set something. All of them put this one back.
  await withinTime(client, "SET application_name = 'bucketsweep'");
  return (await withinTime(client, 'SELECT pg_backend_pid() AS pid')).rows[0].pid;
}
