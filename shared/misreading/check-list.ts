import pMap from 'p-map';
import { compileGlob, globProblem } from '../globs/glob.ts';
import { compareKeys } from '../keys/key.ts';
import type { Lookup } from './lookup.ts';
import { otherReadings, READ_AS, readAs } from './readings.ts';
import type { ListSample, Sampled } from './sample.ts';

/** An absent key, and an object that it may have meant. */
export type Misreading = { sampled: Sampled; exists: string } & (
  | { as: 'key'; readAs: string /** The reading would change no sampled key that exists. */; suitsAll?: boolean }
  | { as: 'folder'; folder: string }
  | { as: 'pattern'; folder: string; pattern: string }
);

export interface Found {
  present: Sampled[];
  absent: Sampled[];
}

const AT_ONCE = 16;
/** One page can answer for a list of up to this many keys. */
const SMALL_LIST = 1000;
const KEYS_PER_QUESTION = 2000;
/** This many are asked for before it is said that none exists. */
const BEFORE_NONE_FOUND = 16;
const MOST_TO_EXPLAIN = 24;
const READINGS_PER_KEY = 16;

/** Which of a list's sampled keys exist. Those that the store was not asked about, or would not tell of, are in neither. */
export async function lookUpSample(lookup: Lookup, { keys, total }: ListSample): Promise<Found> {
  const ask = (asked: Sampled[]): Promise<unknown> =>
    pMap(new Set(asked.map(({ key }) => key)), (key) => lookup.has(key), { concurrency: AT_ONCE });
  const known = (exists: boolean): Sampled[] => keys.filter(({ key }) => lookup.knows(key) === exists);
  const spread = keys.filter(({ kind }) => !kind);
  const odd = keys.filter(({ kind }) => kind);

  if (total <= SMALL_LIST) {
    await lookup.listFrom(keys.map(({ key }) => key).sort(compareKeys));
    const seenKinds = new Set(known(true).map(({ kind }) => kind));
    await ask(odd.filter(({ kind }) => !seenKinds.has(kind)));
  } else {
    await ask([...odd, ...evenly(spread, Math.max(4, total / KEYS_PER_QUESTION))]);
  }
  // Credentials that are refused twice are not tried on the rest.
  if (known(true).length + known(false).length === 0) await ask(spread.slice(0, 1));
  if (known(true).length === 0 && known(false).length > 0) await ask(evenly(spread, BEFORE_NONE_FOUND));
  return { present: known(true), absent: known(false) };
}

/**
 * Looks for an object that an absent key may have meant. One that the list names anyway proves nothing:
 * `firstListedFrom` gives the list's first key at or after some text.
 */
export async function findMisreading(
  lookup: Lookup,
  { present, absent }: Found,
  list: { bucket: string; firstListedFrom(text: string): Promise<string | undefined> },
): Promise<Misreading | undefined> {
  const asKey = async (sampled: Sampled): Promise<Misreading | undefined> => {
    const { key, name = key } = sampled;
    for (const names of otherReadings(name, list.bucket, READINGS_PER_KEY)) {
      // Where some key exists with just such slashes, they are meant.
      if (
        /^(after-slash-\d+|single-slashes)$/.test(names) &&
        present.some((other) => dropsAlike(names, other, sampled))
      )
        continue;
      const exists = reread(names, sampled);
      if (!(await lookup.has(exists)) || (await list.firstListedFrom(exists)) === exists) continue;
      return { sampled, exists, as: 'key', readAs: names };
    }
    return undefined;
  };
  const asFolder = async (sampled: Sampled): Promise<Misreading | undefined> => {
    const folder = sampled.key.replace(/\/?$/, '/');
    const first = (await lookup.under(folder)).find(({ marker }) => !marker);
    // A list that names what is in a folder often names the folder too.
    if (!first || (await list.firstListedFrom(`${folder}\0`))?.startsWith(folder)) return undefined;
    return (await list.firstListedFrom(first.key)) === first.key
      ? undefined
      : { sampled, exists: first.key, as: 'folder', folder };
  };

  const distinct = absent.filter(({ key }, index) => absent.findIndex((other) => other.key === key) === index);
  const firstOfKind = distinct.filter(({ kind }, index) => distinct[index - 1]?.kind !== kind);
  const suspects = [...new Set([...firstOfKind, ...evenly(distinct, MOST_TO_EXPLAIN)])];
  const explain = async (sampled: Sampled): Promise<Misreading | undefined> =>
    (await asKey(sampled)) ?? (await asFolder(sampled)) ?? asPattern(lookup, sampled);
  // In rounds, since the first few usually tell.
  for (let from = 0; from < suspects.length; from += AT_ONCE) {
    const found = (await Promise.all(suspects.slice(from, from + AT_ONCE).map(explain))).filter(
      (one) => one !== undefined,
    );
    if (found.length > 0) return mostTelling(found, present);
  }
  return undefined;
}

/** Prefers a reading that explains every line that was found out, since it will be applied to the whole list. */
function mostTelling(found: Misreading[], present: Sampled[]): Misreading | undefined {
  const keys = found.filter((one) => one.as === 'key');
  const each = keys.map((one) => one.readAs);
  const together = [...new Set(each.flatMap((names) => names.split(',')))].join(',');
  const explainsAll = (names: string): boolean =>
    keys.every(({ sampled, exists }) => reread(names, sampled) === exists);
  const [first] = keys;
  if (!first) return found[0];
  const names = [...each, together].filter((one) => READ_AS.test(one)).find(explainsAll) ?? first.readAs;
  return { ...first, readAs: names, suitsAll: present.every((sampled) => reread(names, sampled) === sampled.key) };
}

/** Whether the reading changes both keys, and they start with the same folder. */
function dropsAlike(names: string, a: Sampled, b: Sampled): boolean {
  const start = ({ key, name = key }: Sampled): string | undefined => name.split('/', 1)[0];
  return reread(names, a) !== a.key && start(a) === start(b);
}

function reread(names: string, { key, name = key }: Sampled): string {
  return key.slice(0, key.length - name.length) + readAs(names, name);
}

async function asPattern(lookup: Lookup, sampled: Sampled): Promise<Misreading | undefined> {
  const { key } = sampled;
  const start = key.search(/[*?]|\{[^{}]*,|\[[^\]]-[^\]]\]/);
  if (start < 0) return undefined;
  const folder = key.slice(0, key.lastIndexOf('/', start) + 1);
  const items = (await lookup.under(key.slice(0, start), true)).filter(({ marker }) => !marker);
  const written = key.slice(folder.length);
  for (const pattern of [written, written.replace(/\*+/g, '**')].filter((glob) => !globProblem(glob))) {
    const matches = compileGlob(pattern);
    const exists = items.find((item) => matches(item.key.slice(folder.length)))?.key;
    if (exists) return { sampled, exists, as: 'pattern', folder, pattern };
  }
  return undefined;
}

function evenly<Value>(values: Value[], most: number): Value[] {
  const stride = Math.ceil(values.length / most);
  return values.filter((_, index) => index % stride === 0);
}
