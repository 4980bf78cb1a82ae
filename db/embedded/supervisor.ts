import type { Cluster } from './cluster.ts';
import { isAlive } from './pid-file.ts';
import { type Postmaster, startPostmaster, stopPostmaster } from './postmaster.ts';

const WATCH_MS = 100;
const MAX_RESTARTS = 8;
const FIRST_BACKOFF_MS = 250;
/** A server that stayed up this long has recovered, and its earlier restarts are forgotten. */
const RECOVERED_MS = 10_000;

/** Restarts Postgres on the same port when it dies, so that its URL stays good. Returns how to stop both. */
export function supervise(cluster: Cluster, first: Postmaster, log: (message: string) => void): () => Promise<void> {
  let current: Postmaster | undefined = first;
  let startedAt = performance.now();
  let restarts = 0;
  let stopped = false;
  let timer: NodeJS.Timeout | undefined;
  let restarting: Promise<void> | undefined;

  function later(delayMs: number, step: () => void): void {
    if (!stopped) timer = setTimeout(step, delayMs).unref();
  }

  // An adopted server is not our child, so there is no exit event to wait for.
  function watch(): void {
    if (current !== undefined && isAlive(current.pid)) {
      if (performance.now() - startedAt > RECOVERED_MS) restarts = 0;
      later(WATCH_MS, watch);
      return;
    }
    current = undefined;
    if (restarts === MAX_RESTARTS) {
      log(`The embedded Postgres keeps failing. Mend the cause given in ${cluster.logFile}, then restart bucketsweep.`);
      return;
    }
    later(restarts === 0 ? 0 : FIRST_BACKOFF_MS * 2 ** (restarts - 1), () => {
      restarting = restart();
    });
  }

  async function restart(): Promise<void> {
    restarts++;
    log(`The embedded Postgres is down; restarting it (try ${restarts} of ${MAX_RESTARTS})`);
    try {
      current = await startPostmaster(cluster, log, first.port);
      startedAt = performance.now();
      log('The embedded Postgres is back');
    } catch (error) {
      log((error as Error).message);
    }
    watch();
  }

  watch();
  return async () => {
    stopped = true;
    clearTimeout(timer);
    await restarting;
    if (current !== undefined) await stopPostmaster(current);
  };
}
