import { compareKeys } from '../../shared/keys/key.ts';
import { splitAllowance, splitRange } from '../../shared/ranges/split.ts';

export interface SimulatedListing {
  /** The stretches of `keys` that pages returned and the worker kept, as [start, end) indexes. */
  pages: [number, number][];
  rounds: number;
  requests: number;
  serialRequests: number;
}

/** Lists sorted keys (repeated for versions) as the worker does, with every request taking one round. */
export function simulateListing(
  keys: string[],
  { prefix = '', pageSize = 1000, concurrency = 64, split = splitRange } = {},
): SimulatedListing {
  const waiting = [{ next: 0, upTo: undefined as string | undefined, pages: 0 }];
  const pages: [number, number][] = [];
  let [rounds, requests, splits, open] = [0, 0, 0, 1];
  for (; waiting.length > 0; rounds++) {
    for (const range of waiting.splice(0, concurrency)) {
      requests++;
      range.pages++;
      const pageEnd = Math.min(range.next + pageSize, keys.length);
      const rangeEnd = range.upTo === undefined ? keys.length : indexAfter(keys, range.upTo);
      pages.push([range.next, Math.min(pageEnd, rangeEnd)]);
      // A range ends only once a page shows a key beyond it, or the end of the listing.
      if (pageEnd > rangeEnd || pageEnd === keys.length) {
        open--;
        continue;
      }
      const { upTo } = range;
      const wanted = Math.min(concurrency - open, splitAllowance(requests) - splits);
      const pageKeys = keys.slice(range.next, pageEnd);
      const input = { prefix, pageKeys, upTo, rangePages: range.pages, jobPages: requests, wanted };
      const points = wanted > 0 ? split(input) : [];
      waiting.push({ next: pageEnd, upTo: points[0] ?? upTo, pages: range.pages });
      waiting.push(
        ...points.map((point, i) => ({ next: indexAfter(keys, point), upTo: points[i + 1] ?? upTo, pages: 0 })),
      );
      splits += points.length;
      open += points.length;
    }
  }
  return { pages, rounds, requests, serialRequests: Math.max(1, Math.ceil(keys.length / pageSize)) };
}

function indexAfter(keys: string[], point: string): number {
  let [low, high] = [0, keys.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareKeys(keys[middle], point) <= 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
