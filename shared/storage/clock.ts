/** A `Date` header drops the milliseconds, and servers reuse one for up to a second. */
const DATE_RESOLUTION_MS = 1000;

/** Follows the store's clock through the `Date` headers of its replies. */
export class StoreClock {
  offsetMs = 0;

  /** The store wrote `date` at some moment between `sentMs` and `receivedMs` on our clock. */
  observe(date: string | undefined, sentMs: number, receivedMs: number): void {
    const dateMs = Date.parse(date ?? '');
    if (Number.isNaN(dateMs)) return;
    const leastMs = dateMs - receivedMs - DATE_RESOLUTION_MS;
    const mostMs = dateMs - sentMs + 2 * DATE_RESOLUTION_MS;
    const fits = (offsetMs: number): boolean => offsetMs >= leastMs && offsetMs <= mostMs;
    if (fits(this.offsetMs)) return;
    this.offsetMs = fits(0) ? 0 : dateMs + DATE_RESOLUTION_MS / 2 - receivedMs;
  }
}
