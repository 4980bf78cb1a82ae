/** Heartbeats further apart than this mean that Postgres was away, or that this process was frozen. */
const GAP_MS = 4000;
/** Time enough for every live worker to connect again and renew its leases. */
const GRACE_MS = 6000;

/**
 * Whether this worker is in a position to call another dead. While Postgres is away nobody can renew a lease, so
 * afterwards all of them look abandoned, though their deletes may still be on the way.
 */
export class Contact {
  #lastBeatMs = performance.now();
  #steadyFromMs = 0;

  beat(): void {
    const nowMs = performance.now();
    if (nowMs - this.#lastBeatMs > GAP_MS) this.#steadyFromMs = nowMs + GRACE_MS;
    this.#lastBeatMs = nowMs;
  }

  isSteady(): boolean {
    const nowMs = performance.now();
    return nowMs >= this.#steadyFromMs && nowMs - this.#lastBeatMs <= GAP_MS;
  }
}
