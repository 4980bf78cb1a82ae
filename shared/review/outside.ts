import type { List } from '../deletion/markers.ts';
import { compareKeys } from '../keys/key.ts';
import { type PrefixList, rootsOf } from '../selection/prefix-list.ts';
import type { ListQuery } from '../storage/types.ts';

/** Sorts after every other character. */
const LAST_CHARACTER = '\u{10ffff}';
const MOST_PAGES = 20;

/** The entries of a bucket that were found outside a job's scope. */
export interface Outside {
  keys: number;
  /** The listing came to its end. */
  isAll: boolean;
}

/** Lists around the scope until the bucket ends, more than `room` entries are found, or the pages run out. */
export async function countOutside(list: List, scope: string | PrefixList, room: number): Promise<Outside> {
  let keys = 0;
  let query: ListQuery = { prefix: '' };
  for (let pages = 0; pages < MOST_PAGES && keys <= room; pages++) {
    const { items, next } = await list(query);
    const roots = await rootsOf(scope, items);
    keys += roots.filter((root) => root === undefined).length;
    if (!next) return { keys, isAll: true };
    const root = roots.at(-1);
    const after = root === undefined ? '' : root + LAST_CHARACTER;
    query = compareKeys(after, items.at(-1)?.key ?? '') > 0 ? { prefix: '', after } : { prefix: '', cursor: next };
  }
  return { keys, isAll: false };
}
