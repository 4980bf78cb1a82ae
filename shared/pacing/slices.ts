import { setImmediate as nextTurn } from 'node:timers/promises';

export const SLICE_ITEMS = 1000;
const BUSY_MS = 4;

/** For long work on the event loop: returns a call to await between its steps, which now and then lets others run. */
export function breather(): () => Promise<void> {
  let sinceMs = performance.now();
  return async () => {
    if (performance.now() - sinceMs < BUSY_MS) return;
    await nextTurn();
    sinceMs = performance.now();
  };
}

/** Gives a long list a slice at a time, with the index at which it starts, so that polls are answered meanwhile. */
export async function* slicesOf<Item>(items: Item[]): AsyncGenerator<[slice: Item[], start: number]> {
  const breathe = breather();
  for (let start = 0; start < items.length; start += SLICE_ITEMS) {
    yield [items.slice(start, start + SLICE_ITEMS), start];
    await breathe();
  }
}
