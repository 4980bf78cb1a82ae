import type { Item } from '../keys/item.ts';
import { canBeReplaced, type Entry } from '../plan/entry.ts';

const SECOND_MS = 1000;

/** Many stores give whole seconds, some rounded down and some up, so such a time can be a second out either way. */
function slackOf(timeMs: number): number {
  return timeMs % SECOND_MS === 0 ? SECOND_MS - 1 : 0;
}

/** Whether the item was surely written before this time on the store's clock. */
export function isBefore({ modifiedMs }: Item, timeMs: number): boolean {
  return modifiedMs !== undefined && modifiedMs + slackOf(modifiedMs) < timeMs;
}

/** Whether it was surely written at this time or later. An item can be neither before nor since. */
export function isSince({ modifiedMs }: Item, timeMs: number): boolean {
  return modifiedMs !== undefined && modifiedMs - slackOf(modifiedMs) >= timeMs;
}

export function hasFingerprint({ etag, modifiedMs }: Entry): boolean {
  return etag !== undefined || modifiedMs !== undefined;
}

/** Whether what the store holds under an entry's name is still what was planned. In doubt, it is not. */
export function isAsPlanned(entry: Entry, item: Item, plannedFromMs: number): boolean {
  const agree = <Value>(a: Value | undefined, b: Value | undefined): boolean =>
    a === undefined || b === undefined || a === b;
  if (!agree(entry.size, item.size) || !agree(entry.marker, item.marker)) return false;
  if (hasFingerprint(entry)) {
    return agree(entry.etag?.toLowerCase(), item.etag?.toLowerCase()) && isSameTime(entry.modifiedMs, item.modifiedMs);
  }
  return !canBeReplaced(entry) || isBefore(item, plannedFromMs);
}

/** An inventory or a HEAD may give in whole seconds what a listing gives exactly. */
function isSameTime(a: number | undefined, b: number | undefined): boolean {
  return a === undefined || b === undefined || Math.abs(a - b) <= Math.max(slackOf(a), slackOf(b));
}
