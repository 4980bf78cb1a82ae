export interface Loop {
  /** Runs the work as soon as the current run, if any, has ended. */
  wake(): void;
  stop(): Promise<void>;
}

const RETRY_MS = 1000;

/** Runs `work` now and again, never twice at once. It returns how many milliseconds to wait before the next run. */
export function startLoop(work: () => Promise<number>, onError: (error: unknown) => void): Loop {
  let stopped = false;
  let woken = false;
  let endWait: (() => void) | undefined;

  const running = (async (): Promise<void> => {
    while (!stopped) {
      woken = false;
      const waitMs = await work().catch((error: unknown) => {
        onError(error);
        return RETRY_MS;
      });
      if (woken || stopped) continue;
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
      endWait?.();
    },
    stop() {
      stopped = true;
      endWait?.();
      return running;
    },
  };
}
