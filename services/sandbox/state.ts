import type { Credentials } from './auth/authenticate.ts';
import type { Interceptor } from './conditions/fault.ts';
import { RandomFaults } from './conditions/random-faults.ts';
import type { Settings } from './conditions/settings.ts';
import { Throttle } from './conditions/throttle.ts';
import { RequestLog } from './request-log.ts';
import { Bucket, type BucketOptions } from './store/bucket.ts';

export const BUCKET_NAME = /^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/;

/** Everything that one sandbox holds. */
export class SandboxState {
  credentials: Credentials;
  readonly buckets = new Map<string, Bucket>();
  /** Bucket names by custom domain. */
  readonly domains = new Map<string, string>();
  readonly log = new RequestLog();
  settings: Settings = {};
  throttle?: Throttle;
  randomFaults?: RandomFaults;
  interceptor?: Interceptor;

  constructor(credentials: Credentials) {
    this.credentials = credentials;
  }

  /** The store's clock. It skips whole seconds, which a client must take for rounded times, so that tests repeat. */
  now(): number {
    const nowMs = Date.now() + (this.settings.clockSkewMs ?? 0);
    return nowMs % 1000 === 0 ? nowMs + 1 : nowMs;
  }

  createBucket(name: string, options: BucketOptions = {}): Bucket {
    const bucket = new Bucket(name, options, () => this.now());
    this.buckets.set(name, bucket);
    return bucket;
  }

  configure(changes: Settings): void {
    this.settings = { ...this.settings, ...changes };
    const { throttleKeysPerSecond: rate, randomFaults } = changes;
    if ('throttleKeysPerSecond' in changes) this.throttle = rate ? new Throttle(rate) : undefined;
    if ('randomFaults' in changes) this.randomFaults = randomFaults ? new RandomFaults(randomFaults) : undefined;
  }
}
