const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 10_000;

/** Doubles with each failure, and is jittered so that requests that failed together do not return together. */
export function backoffMs(failures: number, random: number = Math.random()): number {
  const ceiling = Math.min(MAX_DELAY_MS, FIRST_DELAY_MS * 2 ** Math.max(0, failures - 1));
  return Math.round(ceiling * (0.5 + random / 2));
}

/** For Postgres and the queue. It stays under 2 s, so that leases are renewed soon after they are back. */
export function reconnectMs(failures: number): number {
  return backoffMs(Math.min(failures, 5));
}
