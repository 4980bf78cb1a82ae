import { isPassing } from '../deletion/faults.ts';
import { StoreError } from './error.ts';
import type { Reply } from './http/reply.ts';
import type { FailingBucket } from './types.ts';

const FAILING_AFTER_MS = 10_000;
/** Longer than the wait between tries. A bucket that has not been tried since is no longer wanted. */
const FORGET_MS = 15_000;

interface Silence {
  sinceMs: number;
  waiting: number;
  failure?: { atMs: number; code: string };
}

/** How long each bucket has gone without a useful answer. One that hangs shows here long before a request times out. */
export class Silences {
  readonly #buckets = new Map<string, Silence>();

  async watch(bucket: string, request: Promise<Reply>): Promise<Reply> {
    const known = this.#buckets.get(bucket);
    const silence: Silence = known && !isOver(known) ? known : { sinceMs: performance.now(), waiting: 0 };
    this.#buckets.set(bucket, silence);
    const failed = (error: unknown): boolean => {
      if (!(error instanceof StoreError && isPassing(error))) return false;
      silence.failure = { atMs: performance.now(), code: error.code };
      return true;
    };
    silence.waiting++;
    try {
      const reply = await request;
      if (!failed(reply.error)) Object.assign(silence, { sinceMs: performance.now(), failure: undefined });
      return reply;
    } catch (error) {
      failed(error);
      throw error;
    } finally {
      silence.waiting--;
    }
  }

  failing(): FailingBucket[] {
    for (const [bucket, silence] of this.#buckets) if (isOver(silence)) this.#buckets.delete(bucket);
    return [...this.#buckets]
      .filter(([, { sinceMs, waiting, failure }]) => {
        const untilMs = waiting > 0 || !failure ? performance.now() : failure.atMs;
        return untilMs - sinceMs >= FAILING_AFTER_MS;
      })
      .map(([bucket, { failure }]) => ({ bucket, problem: failure?.code ?? 'no answer' }));
  }
}

function isOver({ waiting, failure }: Silence): boolean {
  return waiting === 0 && (!failure || performance.now() - failure.atMs > FORGET_MS);
}
