import type { Doorbell } from './queue.ts';

const QUIET_MS = 15;
const CROWDED_MS = 200;

/** Returns how to wake a dispatcher. A lone call rings at once, and a crowd of them shares a few rings a second. */
export function waker(doorbell: Doorbell, onError: (error: unknown) => void): () => void {
  let isResting = false;
  let isWanted = false;
  const ring = (restMs: number): void => {
    [isResting, isWanted] = [true, false];
    doorbell.ring([{ type: 'wake' }]).catch(onError);
    setTimeout(() => {
      isResting = false;
      if (isWanted) ring(CROWDED_MS);
    }, restMs).unref();
  };
  return () => {
    if (isResting) isWanted = true;
    else ring(QUIET_MS);
  };
}
