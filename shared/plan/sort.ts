import { breather, SLICE_ITEMS } from '../pacing/slices.ts';
import { compareEntries, type Entry, sortEntries } from './entry.ts';

/** What `sortEntries` returns, without holding up the event loop. */
export async function sortInSlices(entries: Entry[], breathe = breather()): Promise<Entry[]> {
  await breathe();
  if (entries.length <= SLICE_ITEMS) return sortEntries(entries);
  const half = entries.length >> 1;
  const left = await sortInSlices(entries.slice(0, half), breathe);
  const right = await sortInSlices(entries.slice(half), breathe);
  const merged: Entry[] = [];
  let [l, r] = [0, 0];
  // Lists often come sorted.
  const inOrder = compareEntries(left.at(-1) as Entry, right[0] as Entry) < 0;
  while (!inOrder && l < left.length && r < right.length) {
    const order = compareEntries(left[l] as Entry, right[r] as Entry);
    merged.push((order <= 0 ? left[l++] : right[r]) as Entry);
    if (order >= 0) r++;
    if (merged.length % SLICE_ITEMS === 0) await breathe();
  }
  return merged.concat(left.slice(l), right.slice(r));
}
