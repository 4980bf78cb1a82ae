import pMap from 'p-map';
import { evenly } from '../keys/evenly.ts';
import { compareKeys } from '../keys/key.ts';
import { isAddress } from './candidates.ts';
import type { Lookup } from './lookup.ts';
import type { ListSample, Sampled } from './sample.ts';

export interface Found {
  present: Sampled[];
  absent: Sampled[];
}

export const AT_ONCE = 16;
/** One page can answer for a list of up to this many keys. */
const SMALL_LIST = 1000;
const KEYS_PER_QUESTION = 2000;
const LEAST_OF_LONG_LIST = 8;
/** This many are asked for before it is said that none exists. */
const BEFORE_NONE_FOUND = 16;

/** Which of a list's sampled keys exist. Those that the store was not asked about, or would not tell of, are in neither. */
export async function lookUpSample(lookup: Lookup, { keys, total }: ListSample, bucket: string): Promise<Found> {
  const ask = (asked: Sampled[]): Promise<unknown> =>
    pMap(new Set(asked.map(({ key }) => key)), (key) => lookup.has(key), { concurrency: AT_ONCE });
  const known = (exists: boolean): Sampled[] => keys.filter(({ key }) => lookup.knows(key) === exists);
  const spread = keys.filter(({ kind }) => !kind);
  const odd = keys.filter(({ kind }) => kind);
  const addressed = evenly(
    spread.filter(({ key }) =>
      key.split('/').some((part, at, all) => at < all.length - 1 && isAddress(`${part}/`, bucket)),
    ),
    2,
  );

  if (total <= SMALL_LIST) {
    await lookup.listFrom(keys.map(({ key }) => key).sort(compareKeys));
    const seenKinds = new Set(known(true).map(({ kind }) => kind));
    const unseen = odd.filter(({ kind }) => !seenKinds.has(kind));
    await ask(addressed.some(({ key }) => lookup.knows(key)) ? unseen : [...unseen, ...addressed]);
  } else {
    await ask([...odd, ...addressed, ...evenly(spread, Math.max(LEAST_OF_LONG_LIST, total / KEYS_PER_QUESTION))]);
  }
  // Credentials that are refused twice are not tried on the rest.
  if (known(true).length + known(false).length === 0) await ask(spread.slice(0, 1));
  if (known(true).length === 0 && known(false).length > 0) await ask(evenly(spread, BEFORE_NONE_FOUND));
  return { present: known(true), absent: known(false) };
}
