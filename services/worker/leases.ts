import { setMaxListeners } from 'node:events';
import type { Db } from '../../db/connection/database.ts';
import { LEASE_MS, type Lease, renewLeases } from '../../db/work/tasks.ts';

/** Nothing is sent in the last part of a lease, so that a successor finds the request finished. */
const SAFE_MS = LEASE_MS - 3000;

/** A worker's side of one lease. */
export interface Hold {
  /** The job stopped or the worker is stopping: give up whatever is safe to give up. */
  interrupt: AbortSignal;
  /** The worker cannot wait any longer: give up deletes in flight too. */
  abandon: AbortSignal;
  /** Notes that a statement begun at this `performance.now()` extended the lease. */
  renewed(atMs: number): void;
  /** False once a successor could be near, as after a freeze. */
  isSafe(): boolean;
}

interface Held extends Lease {
  hold: Hold;
  interrupt: AbortController;
  abandon: AbortController;
}

export class Leases {
  readonly #held = new Map<string, Held>();
  #stopping = false;

  take({ id, lease }: Lease, atMs: number): Hold {
    const [interrupt, abandon] = [new AbortController(), new AbortController()];
    // A task can have many reads in flight, each of which listens.
    setMaxListeners(0, interrupt.signal);
    let safeUntilMs = atMs + SAFE_MS;
    const hold: Hold = {
      interrupt: interrupt.signal,
      abandon: abandon.signal,
      renewed(renewedMs) {
        safeUntilMs = Math.max(safeUntilMs, renewedMs + SAFE_MS);
      },
      isSafe: () => performance.now() < safeUntilMs,
    };
    if (this.#stopping) interrupt.abort();
    this.#held.set(lease, { id, lease, hold, interrupt, abandon });
    return hold;
  }

  drop({ lease }: Lease): void {
    this.#held.delete(lease);
  }

  async renew(db: Db): Promise<void> {
    if (this.#held.size === 0) return;
    const atMs = performance.now();
    for (const { lease, mayRun } of await renewLeases(db, [...this.#held.values()])) {
      const held = this.#held.get(lease);
      held?.hold.renewed(atMs);
      if (!mayRun) held?.interrupt.abort();
    }
  }

  stop(signal: 'interrupt' | 'abandon'): void {
    this.#stopping = true;
    for (const held of this.#held.values()) held[signal].abort();
  }
}
