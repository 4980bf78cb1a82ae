import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DataDirInUseError, startEmbeddedPostgres } from '../../../db/embedded/server.ts';
import { dataDirectory } from '../../../shared/config/secrets.ts';
import type { ConnectFlags, Connection, Need } from '../client/connection.ts';
import { type Address, openApi } from '../client/open.ts';
import { CommandError, usageError } from '../exit.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { shellWord } from '../views/format.ts';
import { readHolder } from './holder.ts';
import type { Host } from './host.ts';
import { storesForTargets } from './stores.ts';

const WAIT_MS = 60_000;
const RETRY_MS = 200;
/** Loading the service holds the thread, so Postgres gets this long to be launched, and then starts meanwhile. */
const LAUNCH_MS = 10;

/**
 * One command at a time holds the local ledger and serves it; others that only look, pause or cancel are its clients.
 * The ledger has a folder of its own, so the jobs of a `serve` on the same data directory are never touched.
 */
export async function connectLocally(terminal: Terminal, flags: ConnectFlags, need: Need): Promise<Connection> {
  if (flags.detach) throw usageError('--detach needs a server to carry the job on. Set BUCKETSWEEP_URL, or drop it.');
  const { env } = terminal.io;
  const dataDir = dataDirectory(flags.dataDir, env);
  const folder = join(dataDir, 'cli');
  const stores = need.type === 'start' ? storesForTargets(need.targets, flags, env) : [];
  // A job must run with the credentials and guards of the command that asked for it, not those of another.
  const mustHold = need.type === 'start' || need.type === 'continue';
  let host: Host | undefined;

  async function locate(): Promise<Address> {
    for (const deadlineMs = performance.now() + WAIT_MS; !host; ) {
      const starting = startEmbeddedPostgres(folder, () => undefined).catch((error: unknown) => {
        if (!(error instanceof DataDirInUseError)) throw error;
      });
      const loading = sleep(LAUNCH_MS).then(() => import('./host.ts'));
      const postgres = await starting;
      if (postgres) {
        host = await (await loading).hostLedger({ terminal, flags, need, stores, dataDir, folder, postgres });
        break;
      }
      const holder = readHolder(folder);
      if (holder && !mustHold) return holder;
      if (holder?.runsJob || performance.now() > deadlineMs) {
        const detail = `Another bucketsweep command${holder ? ` (pid ${holder.pid})` : ''} is at work in ${dataDir}.`;
        throw new CommandError('ledger_busy', `${detail} Let it finish, or give this one another --data-dir.`);
      }
      await sleep(RETRY_MS, undefined, { signal: terminal.interrupt });
    }
    return host.address;
  }

  return {
    api: openApi(await locate(), terminal, locate),
    isLocal: true,
    stores: stores.map(({ name }) => name),
    ledgerFlags: flags.dataDir === undefined ? '' : ` --data-dir ${shellWord(dataDir)}`,
    hasWorker: () => !host || need.type !== 'read',
    close: async () => host?.stop(),
  };
}
