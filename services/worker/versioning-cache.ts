import type { BucketVersioning } from '../../shared/jobs/job.ts';

const FRESH_MS = 5000;

/** Versioning can be switched on while a job waits or runs, and then a delete no longer erases. */
export class VersioningCache {
  readonly #readings = new Map<string, Promise<BucketVersioning>>();

  read(name: string, fresh: () => Promise<BucketVersioning>): Promise<BucketVersioning> {
    const known = this.#readings.get(name);
    if (known) return known;
    const reading = fresh();
    const forget = (): boolean => this.#readings.delete(name);
    this.#readings.set(name, reading);
    reading.then(() => setTimeout(forget, FRESH_MS).unref(), forget);
    return reading;
  }
}
