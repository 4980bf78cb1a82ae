/** A `Date` header drops the milliseconds, and servers reuse one for up to a second. */
const DATE_RESOLUTION_MS = 1000;
/** Ceph's comes from a clock that moves only with the kernel's tick, so it can still show the second before. */
const TICK_MS = 20;

/** Follows the store's clock through the `Date` headers of its replies. */
export class StoreClock {
  /** For signing, which needs a steady guess more than an exact one. */
  offsetMs = 0;
  /** The true offset lies between these. Each reply can narrow them. */
  #leastMs = Number.NEGATIVE_INFINITY;
  #mostMs = Number.POSITIVE_INFINITY;

  /** The store wrote `date` at some moment between `sentMs` and `receivedMs` on our clock. */
  observe(date: string | undefined, sentMs: number, receivedMs: number): void {
    const dateMs = Date.parse(date ?? '');
    if (Number.isNaN(dateMs)) return;
    const leastMs = dateMs - receivedMs;
    const mostMs = dateMs + DATE_RESOLUTION_MS - sentMs;
    const wasReset = leastMs > this.#mostMs + TICK_MS || mostMs < this.#leastMs - TICK_MS;
    this.#leastMs = wasReset ? leastMs : Math.max(leastMs, this.#leastMs);
    this.#mostMs = wasReset ? mostMs : Math.min(mostMs, this.#mostMs);

    const fits = (offsetMs: number): boolean =>
      offsetMs >= leastMs - DATE_RESOLUTION_MS && offsetMs <= mostMs + DATE_RESOLUTION_MS;
    if (fits(this.offsetMs)) return;
    this.offsetMs = fits(0) ? 0 : dateMs + DATE_RESOLUTION_MS / 2 - receivedMs;
  }

  /** Our own time while the replies agree with it, and otherwise the earliest that the store's clock can show. */
  timeAt(ourMs: number): number {
    return this.#leastMs <= 0 && this.#mostMs >= 0 ? ourMs : ourMs + Math.min(this.#leastMs, this.#mostMs);
  }
}
