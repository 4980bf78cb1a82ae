import { reconnectMs } from '../pacing/backoff.ts';
import { within } from './queue-error.ts';

const CLOSE_TIMEOUT_MS = 2000;
/** A part that lasted this long did not fail for the reason that the one before it did. */
const SOUND_MS = 10_000;

export interface Opened<Part> {
  part: Part;
  /** `now` leaves whatever is under way. */
  close(now: boolean): Promise<unknown>;
}

export interface KeptOpen<Part> {
  /** Rejects at once between a fault and the next try, so that calls do not pile up. */
  use(action: (part: Part) => Promise<unknown>): Promise<void>;
  close(): Promise<void>;
}

/**
 * Replaces a queue or a worker, with its connections, after any fault. Left to itself, BullMQ remembers for good that
 * its first connection failed, stays with a server that has been demoted, and repeats a refused command without a pause.
 */
export function keepOpen<Part>(
  open: (fail: (error: Error) => void) => Opened<Part>,
  /** Returns the error as callers are to see it. */
  report: (error: Error) => Error,
): KeptOpen<Part> {
  let current: (Opened<Part> & { fail(error: Error): void }) | undefined;
  let fault = new Error('The queue is closed.');
  let failures = 0;
  let timer: NodeJS.Timeout | undefined;

  const attempt = (): void => {
    const openedMs = performance.now();
    const fail = (error: Error): void => {
      if (current?.fail !== fail) return;
      // Not within an error event, whose other listeners would throw. Nor on a later turn, which never comes while
      // a worker retries a failure that it remembers.
      void Promise.resolve(current).then(closeNow);
      current = undefined;
      fault = report(error);
      failures = performance.now() - openedMs > SOUND_MS ? 1 : failures + 1;
      if (failures === 1) attempt();
      else timer = setTimeout(attempt, reconnectMs(failures));
    };
    current = { ...open(fail), fail };
  };
  attempt();

  return {
    async use(action) {
      if (!current) throw fault;
      const { part, fail } = current;
      await action(part).catch((error: Error) => {
        fail(error);
        throw fault;
      });
    },
    async close() {
      const last = current;
      current = undefined;
      clearTimeout(timer);
      // Messages that are still being handled come back by themselves.
      if (last) await within(CLOSE_TIMEOUT_MS, last.close(false)).catch(() => closeNow(last));
    },
  };
}

function closeNow({ close }: Opened<unknown>): void {
  close(true).catch(() => undefined);
}
