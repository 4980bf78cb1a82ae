import type { BucketsweepError } from './error.ts';
import type { Server } from './exchange.ts';
import type { Fetch } from './fetch.ts';

export interface ClientOptions {
  /** Where the server is, with any path that a proxy puts it under. In a page, it may be relative. */
  url: string | URL;
  /** A function is asked before each request, so that the token can change. */
  token: string | (() => string | Promise<string>);
  /** In place of the global one: for a proxy, a private certificate authority, or other timeouts. */
  fetch?: Fetch | undefined;
  /**
   * How long one call keeps trying while the server is away; 0 sends everything once. By default two minutes, or ten
   * seconds until the server has first answered, since that is more likely a wrong address.
   */
  retryForMs?: number | undefined;
  /** Called, and awaited, after each failure that will be tried again. Throw to give up. */
  onRetry?: ((retry: Retry) => void | Promise<void>) | undefined;
}

export interface Retry {
  error: BucketsweepError;
  /** How many tries in a row have failed. */
  failures: number;
  /** The time since the first of them. */
  elapsedMs: number;
}

export function baseUrlOf(url: string | URL): string {
  const page = (globalThis as { location?: { href: string } }).location?.href;
  const wrong = new TypeError('url must be like https://sweep.example.com, with no password or query.');
  // An unset variable must not be read as the page's own address, or as a path named "undefined".
  if (!url) throw wrong;
  let parsed: URL;
  try {
    parsed = new URL(url, page);
  } catch {
    throw wrong;
  }
  if (!/^https?:$/.test(parsed.protocol) || parsed.username || parsed.password || parsed.search) throw wrong;
  return parsed.origin + parsed.pathname.replace(/\/+$/, '');
}

export async function serverOf(url: string, { token, fetch = globalThis.fetch }: ClientOptions): Promise<Server> {
  const given = (typeof token === 'function' ? await token() : token)?.trim();
  // fetch would refuse it too, but in an error that shows the token and looks like an outage.
  if (!/^[\x20-\x7e]+$/.test(given ?? '')) throw new TypeError('token must be printable ASCII, and not empty.');
  return { url, token: given, fetch };
}
