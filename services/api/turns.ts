export interface Turn {
  /** Waits for those who asked before. It does nothing while the turn is held. */
  take(): Promise<void>;
  leave(): void;
}

/** A line in which one is served at a time. Returns how to make a request's handle on it. */
export function openLine(): () => Turn {
  let last = Promise.resolve();
  return () => {
    let end: (() => void) | undefined;
    return {
      async take() {
        if (end) return;
        const before = last;
        last = new Promise((resolve) => {
          end = resolve;
        });
        await before;
      },
      leave() {
        end?.();
        end = undefined;
      },
    };
  };
}
