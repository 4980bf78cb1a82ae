import { CREDENTIALS_LATE, StoreError } from '../error.ts';
import type { Credentials } from '../signing/signer.ts';
import type { Issued, Origin } from './origin.ts';

const RENEW_AHEAD_MS = 5 * 60_000;
/** The least time between two renewals that nothing waits for. */
const PAUSE_MS = 1000;
const AFTER_FAILURE_MS = 10_000;
const BETWEEN_DOUBTS_MS = 30_000;
/** A source that has worked may fail for this long before that is a fault which pauses jobs. */
const PATIENCE_MS = 60_000;

/** Holds a store's credentials, and replaces them before they expire. One lookup serves every request that waits. */
export class CredentialKeeper {
  readonly #choose: () => Origin;
  /** Expiry is the issuer's time, which the store's clock tells better than ours. */
  readonly #nowMs: () => number;
  #held?: Issued;
  #label?: string;
  #renewAtMs = 0;
  #doubtedAtMs = Number.NEGATIVE_INFINITY;
  #failingSinceMs?: number;
  #fetching?: Promise<Issued>;

  constructor(choose: () => Origin, nowMs: () => number) {
    this.#choose = choose;
    this.#nowMs = nowMs;
  }

  label(): string {
    return this.#label ?? this.#choose().label;
  }

  async get(): Promise<Credentials> {
    const held = this.#held;
    if (!held) return this.#fetch();
    const nowMs = this.#nowMs();
    if (nowMs < this.#renewAtMs) return held;
    if (nowMs >= expiryMs(held)) return this.#fetchPatiently();
    // While they are good no request waits, and an issuer that is away has until they expire to come back.
    this.#fetch().catch(() => {
      this.#renewAtMs = Math.min(this.#nowMs() + AFTER_FAILURE_MS, expiryMs(held));
    });
    return held;
  }

  /** Those that are held stay in use until there are others. */
  reread(): void {
    if (this.#held) this.#fetch().catch(() => undefined);
  }

  /** Looks for credentials to replace those that the store refused, and says whether it found any. */
  async replace(refused: Credentials): Promise<boolean> {
    if (this.#hasOtherThan(refused)) return true;
    return !same(await (this.#held ? this.#fetchPatiently() : this.#fetch()), refused);
  }

  /** The same for a refusal that may have another cause, so it looks only now and then, and never fails. */
  async doubt(refused: Credentials): Promise<boolean> {
    if (this.#fetching || this.#nowMs() - this.#doubtedAtMs >= BETWEEN_DOUBTS_MS) {
      this.#doubtedAtMs = this.#nowMs();
      if (!this.#hasOtherThan(refused)) await this.#fetch().catch(() => undefined);
    }
    return this.#hasOtherThan(refused);
  }

  #hasOtherThan(refused: Credentials): boolean {
    return this.#held !== undefined && !same(this.#held, refused);
  }

  #fetchPatiently(): Promise<Issued> {
    return this.#fetch().catch((error: unknown) => {
      this.#failingSinceMs ??= this.#nowMs();
      if (!(error instanceof StoreError) || this.#nowMs() - this.#failingSinceMs > PATIENCE_MS) throw error;
      throw new StoreError({ kind: 'unreachable', code: CREDENTIALS_LATE, message: error.message });
    });
  }

  #fetch(): Promise<Issued> {
    this.#fetching ??= this.#ask().finally(() => {
      this.#fetching = undefined;
    });
    return this.#fetching;
  }

  async #ask(): Promise<Issued> {
    const { label, fetch, everyMs = Number.POSITIVE_INFINITY } = this.#choose();
    const issued = checked(await fetch());
    const nowMs = this.#nowMs();
    const lifeMs = expiryMs(issued) - nowMs;
    const keepMs = Math.max(lifeMs - RENEW_AHEAD_MS, lifeMs / 2, PAUSE_MS);
    this.#renewAtMs = nowMs + Math.min(keepMs, everyMs);
    this.#held = issued;
    this.#label = label;
    this.#failingSinceMs = undefined;
    return issued;
  }
}

function expiryMs({ expiration }: Issued): number {
  return expiration?.getTime() ?? Number.POSITIVE_INFINITY;
}

function same(a: Credentials, b: Credentials): boolean {
  return (
    a.accessKeyId === b.accessKeyId && a.secretAccessKey === b.secretAccessKey && a.sessionToken === b.sessionToken
  );
}

function checked(credentials: Issued): Issued {
  if (/^[\x21-\x7e]+$/.test(credentials.accessKeyId + (credentials.sessionToken ?? ''))) return credentials;
  throw new StoreError({
    kind: 'credentials',
    code: 'MalformedCredentials',
    message:
      'The access key id or the session token has a space, a line end or a character outside ASCII; copy it again.',
  });
}
