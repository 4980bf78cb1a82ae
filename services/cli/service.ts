import type { Logger } from 'pino';
import { openDatabase, rootCause } from '../../db/connection/database.ts';
import { migrate } from '../../db/connection/migrate.ts';
import { startEmbeddedPostgres } from '../../db/embedded/server.ts';
import type { Config, TokenConfig } from '../../shared/config/schema.ts';
import { loadSigningKey } from '../../shared/config/secrets.ts';
import { closeStores, openStores } from '../../shared/config/stores.ts';
import { openDoorbell } from '../../shared/queue/queue.ts';
import { startApi } from '../api/server.ts';
import { startWorker } from '../worker/worker.ts';

export interface ServiceOptions {
  config: Config;
  /** For credentials and the signing key. The two URLs below are never taken from it. */
  env: NodeJS.ProcessEnv;
  dataDir: string;
  /** Without one, the embedded Postgres runs in `dataDir`. */
  databaseUrl?: string;
  /** From a caller that has already migrated that database. */
  ledgerId?: string;
  redisUrl?: string;
  api?: { host: string; port: number; tokens: TokenConfig[] };
  worker: boolean;
  log: Logger;
}

export interface Service {
  /** The API's address, if it runs. */
  url?: string;
  databaseUrl: string;
  /** Rejects unless Postgres answers. */
  check(): Promise<void>;
  /** Lets work in flight land, then stops everything that was started. */
  stop(): Promise<void>;
}

const API_CONNECTIONS = 8;
const WORKER_CONNECTIONS = 8;
const REPEAT_LOG_MS = 10_000;

/** The one way in which the parts are put together, whichever of them a command runs. */
export async function startService(options: ServiceOptions): Promise<Service> {
  const { config, env, dataDir, redisUrl, log } = options;
  const onError = passingFaultLogger(log);
  const stops: (() => Promise<void>)[] = [];
  const stop = async (): Promise<void> => {
    for (const stopOne of stops.splice(0).reverse()) await stopOne().catch(onError);
  };

  try {
    const embedded = options.databaseUrl
      ? undefined
      : await startEmbeddedPostgres(dataDir, (message) => log.info(message));
    if (embedded) stops.push(() => embedded.stop());
    const databaseUrl = (options.databaseUrl ?? embedded?.url) as string;
    const queue = { databaseUrl, redisUrl, ledgerId: options.ledgerId ?? (await migrate(databaseUrl)).ledgerId };
    const stores = openStores(config, env);
    const doorbell = openDoorbell(queue, onError);
    // Apart, so that a busy worker never keeps a poll waiting for a connection.
    const apiDb = openDatabase(databaseUrl, API_CONNECTIONS, onError);
    const workerDb = openDatabase(databaseUrl, WORKER_CONNECTIONS, onError);
    const leaseDb = openDatabase(databaseUrl, 1, onError);
    stops.push(apiDb.close, workerDb.close, leaseDb.close, doorbell.close, () => closeStores(stores));

    let url: string | undefined;
    if (options.api) {
      const wake = (): void => void doorbell.ring([{ type: 'wake' }]).catch(onError);
      const parts = { db: apiDb, config, stores, tokens: options.api.tokens, log, wake, checkQueue: doorbell.check };
      const api = await startApi(parts, options.api);
      stops.push(api.stop);
      url = api.url;
    }
    if (options.worker) {
      const signingKey = loadSigningKey(config, dataDir, env);
      const parts = { db: workerDb, leaseDb, config, stores, queue, doorbell, signingKey, log, onError };
      stops.push((await startWorker(parts)).stop);
    }
    return { url, databaseUrl, stop, check: async () => void (await apiDb.query('SELECT 1')) };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** An outage repeats one error many times a second; the log gets it once in a while. */
function passingFaultLogger(log: Logger): (error: unknown) => void {
  const recent = new Set<string>();
  return (error) => {
    const cause = rootCause(error);
    const message = cause.message || String((cause as NodeJS.ErrnoException).code);
    const kind = message.replace(/\d+/g, '');
    if (recent.has(kind)) return;
    recent.add(kind);
    setTimeout(() => recent.delete(kind), REPEAT_LOG_MS).unref();
    log.warn({ problem: message }, 'Postgres or the queue had a fault; carrying on');
  };
}
