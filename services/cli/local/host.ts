import { randomBytes } from 'node:crypto';
import { userInfo } from 'node:os';
import { pino } from 'pino';
import { type Database, openDatabase } from '../../../db/connection/database.ts';
import { migrate } from '../../../db/connection/migrate.ts';
import type { EmbeddedPostgres } from '../../../db/embedded/server.ts';
import { expireLeases } from '../../../db/work/tasks.ts';
import { loadConfig } from '../../../shared/config/load.ts';
import { configSchema } from '../../../shared/config/schema.ts';
import type { ConnectFlags, Need } from '../client/connection.ts';
import type { Address } from '../client/open.ts';
import { CommandError } from '../exit.ts';
import { type Service, startService } from '../service.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { announceHolder, withdrawHolder } from './holder.ts';
import { pauseLeftovers } from './leftovers.ts';
import { keepRecipe, readRecipe } from './recipe.ts';
import { type LocalStore, storeForJobs } from './stores.ts';

export interface HostOptions {
  terminal: Terminal;
  flags: ConnectFlags;
  need: Need;
  /** For a `start`. They come from one configuration. */
  stores: LocalStore[];
  dataDir: string;
  folder: string;
  postgres: EmbeddedPostgres;
}

export interface Host {
  address: Address;
  stop(): Promise<void>;
}

/** Serves the local ledger for the length of one command, and stops `postgres` afterwards. */
export async function hostLedger(options: HostOptions): Promise<Host> {
  const { terminal, flags, need, dataDir, folder, postgres } = options;
  const db = openDatabase(postgres.url, 1, () => undefined);
  let service: Service | undefined;
  const pauseAll = async (): Promise<void> => {
    for (const [id, kind] of await pauseLeftovers(db)) {
      if (service || need.type !== 'continue' || need.id !== id)
        terminal.note(`${kind} ${id} was left unfinished, and is now paused. Resume or cancel it.`);
    }
  };
  const stop = async (): Promise<void> => {
    withdrawHolder(folder);
    // Should this fail, the next command pauses the job before it starts a worker.
    if (service) await pauseAll().catch(() => undefined);
    await service?.stop();
    await db.close().finally(postgres.stop);
  };

  try {
    withdrawHolder(folder);
    const { ledgerId } = await migrate(postgres.url);
    await pauseAll();
    await expireLeases(db);
    const used = need.type === 'continue' ? await recallStores(db, need.id, options) : options.stores;
    for (const { recipe } of new Map(options.stores.map((one) => [one.name, one])).values()) keepRecipe(folder, recipe);
    const [store] = used;
    const env = store?.env ?? terminal.io.env;
    const given = store?.config ?? (need.type === 'read' ? configSchema.parse({}) : loadConfig(flags.config, env));
    // Policies, webhooks and retention are a server's: this ledger also holds jobs of other configurations.
    const stores = Object.fromEntries(used.map(({ name, settings }) => [name, settings]));
    const config = { ...given, stores, policies: {}, webhooks: [], retentionDays: undefined };
    const token = randomBytes(24).toString('base64url');
    service = await startService({
      config,
      env,
      dataDir,
      databaseUrl: postgres.url,
      ledgerId,
      api: { host: '127.0.0.1', port: 0, tokens: [{ name: accountName(), token, role: 'admin' }] },
      worker: need.type !== 'read',
      log: pino({ level: env.BUCKETSWEEP_LOG_LEVEL || 'error' }, { write: (line) => terminal.note(line.trimEnd()) }),
    });
    const address = { url: service.url as string, token };
    announceHolder(folder, { ...address, pid: process.pid, runsJob: store !== undefined });
    return { address, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** The stores of a job or a group. A member brings those of its whole group, which its worker may carry on too. */
async function recallStores(db: Database, id: string, { terminal, flags, folder }: HostOptions): Promise<LocalStore[]> {
  const rows = await db.query<{ store: string; buckets: string[] }>(
    `SELECT store, array_agg(DISTINCT bucket) AS buckets FROM jobs
     WHERE id = $1 OR group_id = $1 OR group_id = (SELECT group_id FROM jobs WHERE id = $1 AND finished_at IS NULL)
     GROUP BY store`,
    [id],
  );
  if (rows.length === 0)
    throw new CommandError('not_found', `There is no job ${id} in ${folder}. bucketsweep jobs lists them.`);
  return rows.map(({ store, buckets }) =>
    storeForJobs(readRecipe(folder, store), buckets, flags.config, terminal.io.env),
  );
}

function accountName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container can run as a user that has no name.
    return `uid-${process.getuid?.()}`;
  }
}
