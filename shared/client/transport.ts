// Decides which requests are sent again, and when.

import { sleep } from './abort.ts';
import { BucketsweepError, hasCode } from './error.ts';
import { type Call, exchange, type Reply, readJson } from './exchange.ts';
import { baseUrlOf, type ClientOptions, serverOf } from './options.ts';
import type { Abortable, Repeatable } from './types.ts';

const RETRY_FOR_MS = 120_000;
const FIRST_CONTACT_MS = 10_000;
/** Longer than the wait for a certificate, and than the gap between two events. */
export const SILENCE_MS = 45_000;
/** The time that a large body gets on top, as on a link of 256 kbit/s. */
const BYTES_PER_MS = 32;

/** Waits before the next try, or throws the error if there is to be none. */
type BackOff = (error: unknown) => Promise<void>;

export class Transport {
  readonly #options: ClientOptions;
  readonly #url: string;
  #hasAnswered = false;

  constructor(options: ClientOptions) {
    this.#options = options;
    this.#url = baseUrlOf(options.url);
  }

  async send(call: Call): Promise<Reply> {
    try {
      const reply = await exchange(await serverOf(this.#url, this.#options), call);
      this.#hasAnswered = true;
      return reply;
    } catch (error) {
      if (error instanceof BucketsweepError && error.status > 0) this.#hasAnswered = true;
      throw error;
    }
  }

  /** One try. */
  async read<Value>(path: string, { signal, ...query }: Abortable & { wait?: number } = {}): Promise<Value> {
    const silenceMs = SILENCE_MS + Math.min(query.wait ?? 0, 300) * 1000;
    return readJson(await this.send({ method: 'GET', path, query, signal, silenceMs }));
  }

  async #write<Value>(path: string, body: string, { signal, idempotencyKey }: Repeatable): Promise<Value> {
    const headers = {
      'content-type': 'application/json',
      ...(idempotencyKey && { 'idempotency-key': idempotencyKey }),
    };
    const silenceMs = SILENCE_MS + body.length / BYTES_PER_MS;
    return readJson(await this.send({ method: 'POST', path, headers, body, signal, silenceMs }));
  }

  get<Value>(path: string, options: Abortable = {}): Promise<Value> {
    return this.persist(() => this.read(path, options), options.signal);
  }

  /** Makes one job, group or run, however often the request has to be sent. */
  async create<Made>(path: string, body: object, { signal, idempotencyKey = newKey() }: Repeatable): Promise<Made> {
    // A header loses the spaces around it, and an empty one would be no key at all.
    if (!/^[\x21-\x7e]([\x20-\x7e]{0,253}[\x21-\x7e])?$/.test(idempotencyKey)) {
      throw new TypeError('idempotencyKey must be 1 to 255 printable ASCII characters, with no space at either end.');
    }
    const text = JSON.stringify(body);
    try {
      return await this.#change(() => this.#write<Made>(path, text, { signal, idempotencyKey }), signal);
    } catch (error) {
      if (error instanceof BucketsweepError) error.idempotencyKey = idempotencyKey;
      throw error;
    }
  }

  /**
   * Changes a state, for which the API takes no key. After a lost reply it is sent again only if `outcome`, which
   * returns the subject once the change shows, finds that it did not arrive.
   */
  act<Value>(path: string, { signal, ...body }: Abortable, outcome: () => Promise<Value | undefined>): Promise<Value> {
    const text = JSON.stringify(body);
    const send = (): Promise<Value> => this.#write(path, text, { signal });
    const sendAgain = async (): Promise<Value> =>
      (await outcome()) ??
      send().catch(async (error: unknown) => {
        // The first request may have been still on its way when we looked.
        const made = hasCode(error, 'invalid_state') && (await outcome());
        if (made) return made;
        throw error;
      });
    return this.#change((mayHaveArrived) => (mayHaveArrived ? sendAgain() : send()), signal);
  }

  /** Acts on the subject at `path`, whose own fields show whether the change was made. */
  actOn<Value>(path: string, action: string, options: Abortable, shows: (now: Value) => boolean): Promise<Value> {
    return this.act(`${path}/${action}`, options, async () => {
      const subject = await this.read<Value>(path, { signal: options.signal });
      return shows(subject) ? subject : undefined;
    });
  }

  async #change<Value>(attempt: (mayHaveArrived: boolean) => Promise<Value>, signal?: AbortSignal): Promise<Value> {
    let mayHaveArrived = false;
    const noted = (error: unknown): never => {
      if (!(error instanceof BucketsweepError)) throw error;
      mayHaveArrived ||= error.status === 0 || error.status >= 500;
      error.uncertain = mayHaveArrived;
      throw error;
    };
    return this.persist(() => attempt(mayHaveArrived).catch(noted), signal);
  }

  async persist<Value>(attempt: () => Promise<Value>, signal: AbortSignal | undefined): Promise<Value> {
    const backOff = this.outage(signal);
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        await backOff(error);
      }
    }
  }

  /** For one run of failures. Its clock starts at the first. */
  outage(signal: AbortSignal | undefined): BackOff {
    let failures = 0;
    let beganMs: number | undefined;
    return async (error) => {
      if (!(error instanceof BucketsweepError && error.transient)) throw error;
      beganMs ??= performance.now();
      const elapsedMs = performance.now() - beganMs;
      const { retryForMs = this.#hasAnswered ? RETRY_FOR_MS : FIRST_CONTACT_MS, onRetry } = this.#options;
      // Uneven, so that the clients of a restarted server do not all come back at once.
      const ownMs = Math.min(2000, 100 * 2 ** failures++) * (0.75 + Math.random() / 4);
      const delayMs = Math.max(ownMs, error.retryAfterMs ?? 0);
      if (elapsedMs + delayMs > retryForMs) throw error;
      await onRetry?.({ error, failures, elapsedMs });
      await sleep(delayMs, signal);
    };
  }
}

/** randomUUID is missing on a page served over plain HTTP. */
export function newKey(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, '0')).join('');
}
