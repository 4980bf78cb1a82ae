const waiting: (() => void)[] = [];

/**
 * Resolves for one caller in each turn of the event loop. Put before work that takes milliseconds, it lets what was
 * begun finish first, so that little is in memory at once and the API in the same process stays quick to answer.
 */
export function turnstile(): Promise<void> {
  return new Promise((resolve) => {
    if (waiting.push(resolve) === 1) setImmediate(admit);
  });
}

function admit(): void {
  waiting.shift()?.();
  if (waiting.length > 0) setImmediate(admit);
}
