import { Agent, type Dispatcher } from 'undici';
import { StoreError } from '../error.ts';
import { createDispatcher } from '../http/dispatcher.ts';
import { exchange, type HttpReply } from '../http/exchange.ts';
import type { StoreOptions } from '../types.ts';
import { unavailable } from './origin.ts';

/** A metadata service is next door, or is not there at all. */
const METADATA_TIMEOUT_MS = 5000;

/** A service that hands out credentials. Redirects are not followed, and an error quotes only a reply's code. */
export class Issuer {
  readonly name: string;
  readonly #url: URL;
  readonly #open: () => Dispatcher;
  readonly #timeoutMs: number;

  private constructor(name: string, endpoint: string, open: () => Dispatcher, timeoutMs: number) {
    this.#url = new URL(endpoint);
    this.name = `${name} at ${this.#url.origin}`;
    this.#open = open;
    this.#timeoutMs = timeoutMs;
  }

  /** Never through a proxy, which would see the keys, or answer with those of its own machine. */
  static metadata(endpoint: string, timeoutMs: number): Issuer {
    return new Issuer('The metadata service', endpoint, () => new Agent(), Math.min(timeoutMs, METADATA_TIMEOUT_MS));
  }

  /** Reached as the store is, through its proxy and with its authorities. */
  static tokens(endpoint: string, store: StoreOptions, env: NodeJS.ProcessEnv, timeoutMs: number): Issuer {
    return new Issuer('The token service', endpoint, () => createDispatcher({ ...store, endpoint }, env), timeoutMs);
  }

  async ask(method: string, path: string, headers: Record<string, string> = {}, text?: string): Promise<HttpReply> {
    const dispatcher = this.#open();
    const { origin, pathname } = this.#url;
    const body = text === undefined ? undefined : Buffer.from(text);
    const request = { origin, method, path: pathname.replace(/\/$/, '') + path, headers, body };
    try {
      const reply = await exchange(dispatcher, { ...request, timeoutMs: this.#timeoutMs }).catch((error: unknown) => {
        throw unavailable(`${this.name} did not answer (${error instanceof StoreError ? error.code : 'BadRequest'}).`);
      });
      // Tencent reports a failure under a 200.
      const code = /"(?:code|error_code)"\s*:\s*"([a-z][\w.]{0,79})"/i.exec(reply.body.toString())?.[1];
      if (reply.status < 300 && (code === undefined || code === 'Success')) return reply;
      throw unavailable(
        `${this.name} answered ${code ?? reply.status}. Check that the role exists, and is granted here.`,
      );
    } finally {
      await dispatcher.destroy();
    }
  }

  async text(...request: Parameters<Issuer['ask']>): Promise<string> {
    return (await this.ask(...request)).body.toString().trim();
  }
}
