import { regionOf } from './address.ts';
import { amazonDomain } from './dialects.ts';
import type { Reply } from './http/reply.ts';
import type { StoreOptions } from './types.ts';

/**
 * Where each S3 bucket is. Only the name of a region is taken from a reply: the host is made from it here, and a
 * configured endpoint stays as it is.
 */
export class BucketRegions {
  readonly #options: StoreOptions;
  readonly #moved = new Map<string, StoreOptions>();
  /** These have answered, so a job may hold their endpoint, and it no longer changes. */
  readonly #settled = new Set<string>();

  constructor(options: StoreOptions) {
    this.#options = options;
  }

  optionsFor(bucket: string): StoreOptions {
    return this.#moved.get(bucket) ?? this.#options;
  }

  /** Whether the bucket's endpoint is known without asking. */
  isSettled(bucket: string): boolean {
    const { provider, endpoint } = this.#options;
    return provider !== 's3' || endpoint !== undefined || this.#settled.has(bucket);
  }

  /** Notes the reply to a request that was sent with `used`, and says whether another region is now worth a try. */
  learn(bucket: string, used: StoreOptions, { status, error, region }: Reply): boolean {
    if (used.provider !== 's3') return false;
    const current = this.optionsFor(bucket);
    // A configured endpoint that redirects is the wrong one, however a request to it is signed.
    const isTurnedAway = status === 400 || (used.endpoint === undefined && (status === 301 || status === 307));
    const isElsewhere = isTurnedAway && region !== undefined && region !== regionOf(used);
    if (!isElsewhere) {
      if (used === current && (!error || error.kind === 'denied')) this.#settled.add(bucket);
      return false;
    }
    // A request that was sent beside this one has found the way already.
    if (region === regionOf(current)) return true;
    // Each of Amazon's partitions has its own accounts, and its own bucket of this name.
    const staysPut = this.#settled.has(bucket) || amazonDomain(region) !== amazonDomain(regionOf(used));
    if (used.endpoint === undefined && staysPut) return false;
    this.#moved.set(bucket, { ...used, region });
    return true;
  }
}
