import type { Logger } from 'pino';
import { openDatabase } from '../../db/connection/database.ts';
import { faultOf } from '../../db/connection/faults.ts';
import { migrate } from '../../db/connection/migrate.ts';
import { openPool } from '../../db/connection/session.ts';
import { startEmbeddedPostgres } from '../../db/embedded/server.ts';
import { ledgerClock, type PolicyClock } from '../../db/policies/clock.ts';
import { reloadStores } from '../../shared/config/reload.ts';
import type { Config, TokenConfig } from '../../shared/config/schema.ts';
import { loadSigningKey } from '../../shared/config/secrets.ts';
import { closeStores, openStores, type Stores } from '../../shared/config/stores.ts';
import { FaultRegister } from '../../shared/faults/register.ts';
import { openDoorbell, type QueueLocation } from '../../shared/queue/queue.ts';
import { waker } from '../../shared/queue/wake.ts';
import { type Health, openHealth } from '../api/health.ts';
import { startApi } from '../api/server.ts';
import { startLoop } from '../worker/loop.ts';
import { type RunningWorker, startWorker } from '../worker/worker.ts';
import { startMonitor } from './monitor.ts';
import { policyAdopter } from './policies.ts';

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
  /** The clock that schedules follow. Only a server has one: without it, the service has no policies. */
  policyClock?: PolicyClock;
  log: Logger;
  /** Gives up a start that is waiting for another. */
  signal?: AbortSignal;
}

export interface Service {
  /** The API's address, if it runs. */
  url?: string;
  databaseUrl: string;
  health: Health;
  stores: Stores;
  /** Puts the stores' credentials and limits, the references, the policies and these tokens, in force. */
  reload(config: Config, tokens: TokenConfig[]): void;
  /** Lets work in flight land, then stops everything that was started. */
  stop(): Promise<void>;
}

/** For GET requests, and as many again for the others. */
const API_CONNECTIONS = 4;
const WORKER_CONNECTIONS = 8;

/** The one way in which the parts are put together, whichever of them a command runs. */
export async function startService(options: ServiceOptions): Promise<Service> {
  const { env, dataDir, redisUrl, log, signal, policyClock } = options;
  const policiesOf = ({ policies }: Config): Config['policies'] => (policyClock ? { ...policies } : {});
  // Every part reads this one value, which a reload changes.
  const config = { ...options.config, policies: policiesOf(options.config) };
  const faults = new FaultRegister(log);
  const onError = (error: unknown): void => void faults.note(faultOf(error));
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
    const { ledgerId, pooled } = options.ledgerId
      ? { ledgerId: options.ledgerId, pooled: false }
      : await migrate(databaseUrl, { say: (message) => log.warn(message), signal });
    // A pooler has 20 sessions unless it is told otherwise, and a connection beyond those only waits.
    const share = (connections: number): number => (pooled ? Math.ceil(connections / 2) : connections);
    const queue: QueueLocation = {
      redisUrl,
      ledgerId,
      openPool: (settings, pool) => openPool(databaseUrl, settings, { ...pool, max: share(pool.max) }),
    };
    const stores = openStores(config, env);
    const doorbell = openDoorbell(queue, onError);
    // Apart, so that a busy worker never keeps a poll waiting for a connection.
    const apiDb = openDatabase(databaseUrl, share(API_CONNECTIONS), onError);
    const readingDb = openDatabase(databaseUrl, share(API_CONNECTIONS), onError);
    const workerDb = openDatabase(databaseUrl, share(WORKER_CONNECTIONS), onError);
    const leaseDb = openDatabase(databaseUrl, 1, onError);
    const faultDb = openDatabase(databaseUrl, 1, onError);
    stops.push(...[apiDb, readingDb, workerDb, leaseDb, faultDb].map((db) => db.close));
    stops.push(doorbell.close, () => closeStores(stores));
    const health = openHealth(readingDb, doorbell, faults);
    stops.push(startMonitor(faultDb, stores, faults, health).stop);

    const adopt = policyClock
      ? policyAdopter(options.api ? apiDb : workerDb, config, policyClock)
      : async () => undefined;
    const policies = { clock: policyClock ?? ledgerClock, adopt };

    let tokens = options.api?.tokens ?? [];
    const reload = (next: Config, nextTokens: TokenConfig[]): void => {
      reloadStores(stores, next, env);
      tokens = nextTokens;
      config.references = next.references;
      config.policies = policiesOf(next);
      adopt().catch(onError);
    };

    let worker: RunningWorker | undefined;
    let url: string | undefined;
    if (options.api) {
      const ring = waker(doorbell, onError);
      // Any dispatcher serves every worker, and one in this process needs no message.
      const wake = (): void => (worker ? worker.wake() : ring());
      const parts = { db: apiDb, readingDb, config, stores, tokens: () => tokens, log, wake, health, policies };
      const api = await startApi(parts, options.api);
      stops.push(api.stop);
      url = api.url;
    }
    if (options.worker) {
      const signingKey = loadSigningKey(config, dataDir, env);
      const parts = { db: workerDb, leaseDb, config, stores, queue, doorbell, signingKey, log, faults, onError };
      worker = await startWorker({ ...parts, policies: policyClock && policies });
      stops.push(worker.stop);
    }
    // Last, so that a start which fails puts no file in force. The loop waits out a ledger that takes no writes.
    await adopt().catch(onError);
    if (policyClock) stops.push(startLoop(() => adopt().then(() => 1000), onError).stop);
    return { url, databaseUrl, stop, health, stores, reload };
  } catch (error) {
    await stop();
    throw error;
  }
}
