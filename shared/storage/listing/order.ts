import type { Item } from '../../keys/item.ts';
import { compareKeys } from '../../keys/key.ts';
import { quoted } from '../classify.ts';
import { StoreError } from '../error.ts';

/** Some stores list a page's markers apart from its versions. Each group is in order, so the two are merged. */
export function interleave(items: Item[]): Item[] {
  const split = items.findIndex((item) => item.marker !== items[0]?.marker);
  // A page that goes back and forth is in the store's own order, which is truer than its timestamps.
  if (split < 0 || items.findLastIndex((item) => item.marker === items[0]?.marker) > split) return items;
  const merged: Item[] = [];
  let left = 0;
  let right = split;
  while (merged.length < items.length) {
    const takeLeft =
      left < split && (right === items.length || newestFirst(items[left] as Item, items[right] as Item) <= 0);
    merged.push(items[takeLeft ? left++ : right++] as Item);
  }
  return merged;
}

export function newestFirst(a: Item, b: Item): number {
  return (
    compareKeys(a.key, b.key) ||
    Number(b.latest ?? false) - Number(a.latest ?? false) ||
    (b.modifiedMs ?? 0) - (a.modifiedMs ?? 0)
  );
}

/** Why the page is not in key order, if it is not. `floor` is the key that it has to start at or after. */
export function orderProblem(items: Item[], floor: string | undefined, repeats: boolean): string | undefined {
  let previous = floor ?? '';
  for (let i = 0; i < items.length; i++) {
    const { key } = items[i] as Item;
    const order = compareKeys(previous, key);
    if (order > 0 || (order === 0 && i > 0 && !repeats)) {
      return `The store listed ${quoted(key)} after ${quoted(previous)}, which is not the order of their UTF-8 bytes`;
    }
    previous = key;
  }
  return undefined;
}

export function checkPrefix(keys: (string | undefined)[], prefix: string, requestId?: string): void {
  const stray = keys.find((key) => key !== undefined && !key.startsWith(prefix));
  if (stray === undefined) return;
  const problem = `The store listed ${quoted(stray)} when asked for the prefix ${quoted(prefix)}`;
  throw badListing('ListingOutsidePrefix', problem, requestId);
}

const IRREGULAR = ['ListingOutOfOrder', 'ListingHasFolders', 'ListingSkips', 'ListingStuck'];

/** The listing cannot be read in ranges, but may be read whole, from its start, with `anyOrder`. */
export function isIrregular(error: unknown): error is StoreError {
  return error instanceof StoreError && IRREGULAR.includes(error.code);
}

/** Asking again would get the same answer, so this is not a passing failure. */
export function badListing(code: string, problem: string, requestId?: string): StoreError {
  const message = `${problem}. Check the store's provider, endpoint and addressing, or submit the keys as a list.`;
  return new StoreError({ kind: 'misconfigured', code, message, requestId });
}
