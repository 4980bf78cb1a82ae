import { compareKeys } from '../../shared/keys/key.ts';
import { costOf, PAGE } from '../../shared/ranges/allowance.ts';
import { past, type Range, withAnswers } from '../../shared/ranges/range.ts';
import { splitRange } from '../../shared/ranges/split.ts';

export interface SimulatedListing {
  /** The stretches of `keys` that pages returned and the worker kept, as [start, end) indexes. */
  pages: [number, number][];
  rounds: number;
  /** Listings of folders included. */
  requests: number;
  serialRequests: number;
}

/**
 * Lists sorted keys (repeated for versions) as the worker does. Every request takes one round and one of
 * `concurrency` slots. A small `pageSize` lets each key stand for several. `folders: false` is a store that lists none.
 */
export function simulateListing(
  keys: string[],
  { prefix = '', pageSize = PAGE, concurrency = 64, folders = true, split = splitRange } = {},
): SimulatedListing {
  const waiting: { next: number; range: Range }[] = [{ next: 0, range: { pages: 0 } }];
  const job = { listed: 0, wasted: 0, ranges: 1, slots: concurrency };
  const pages: [number, number][] = [];
  let [rounds, requests] = [0, 0];
  for (; waiting.length > 0; rounds++) {
    const roundEnd = requests + concurrency;
    for (let turns = waiting.length; turns > 0 && requests < roundEnd; turns--) {
      const { next, range } = waiting.shift();
      const answers = (range.ask ?? []).map((query) => (folders ? listFolders(keys, query, pageSize) : undefined));
      requests += 1 + answers.length;
      const pageEnd = Math.min(next + pageSize, keys.length);
      const rangeEnd = range.upTo === undefined ? keys.length : indexAfter(keys, range.upTo);
      const end = Math.min(pageEnd, rangeEnd);
      pages.push([next, end]);
      const entries = ((end - next) * PAGE) / pageSize;
      job.listed += entries;
      // A range ends only once a page shows a key beyond it, or the end of the listing.
      if (pageEnd > rangeEnd || pageEnd === keys.length) {
        job.wasted -= entries;
        job.ranges--;
        continue;
      }
      const rest = { ...withAnswers(range, answers), pages: range.pages + 1 };
      const ranges = split(rest, { prefix, keys: keys.slice(next, end) }, job);
      waiting.push(...ranges.map((one, i) => ({ next: i === 0 ? end : indexAfter(keys, one.after), range: one })));
      job.wasted += costOf(ranges);
      job.ranges += ranges.length - 1;
    }
  }
  return { pages, rounds, requests, serialRequests: Math.max(1, Math.ceil(keys.length / pageSize)) };
}

function listFolders(keys: string[], { prefix, after }: { prefix: string; after: string }, pageSize: number) {
  const folders: string[] = [];
  let room = PAGE;
  for (let next = indexAfter(keys, after); keys[next]?.startsWith(prefix); ) {
    const key = keys[next++];
    const folder = key.slice(0, key.indexOf('/', prefix.length) + 1);
    if (folder) {
      folders.push(folder);
      next = indexAfter(keys, past(folder), false);
    }
    room -= folder ? 1 : PAGE / pageSize;
    if (room <= 0) return { folders, until: folder || key };
  }
  return { folders };
}

/** The first key past `point`, or at it too unless `strictly`. */
function indexAfter(keys: string[], point: string, strictly = true): number {
  let [low, high] = [0, keys.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareKeys(keys[middle], point) < Number(strictly)) low = middle + 1;
    else high = middle;
  }
  return low;
}
