import { reconnectMs } from '../../shared/pacing/backoff.ts';

export interface Loop {
  /** Runs the work as soon as the current run, if any, has ended. It does not cut short the wait after a failure. */
  wake(): void;
  stop(): Promise<void>;
}

/** Runs `work` now and again, never twice at once. It returns how many milliseconds to wait before the next run. */
export function startLoop(work: () => Promise<number>, onError: (error: unknown) => void): Loop {
  let stopped = false;
  let woken = false;
  let failures = 0;
  let endWait: (() => void) | undefined;

  const running = (async (): Promise<void> => {
    while (!stopped) {
      woken = false;
      const waitMs = await work().then(
        (asked) => {
          failures = 0;
          return asked;
        },
        (error: unknown) => {
          onError(error);
          return reconnectMs(++failures);
        },
      );
      if ((woken && failures === 0) || stopped) continue;
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, waitMs);
        endWait = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
  })();

  return {
    wake() {
      woken = true;
      if (failures === 0) endWait?.();
    },
    stop() {
      stopped = true;
      endWait?.();
      return running;
    },
  };
}
