import { compileGlob, globProblem } from '../globs/glob.ts';
import { evenly } from '../keys/evenly.ts';
import { type Candidate, isKeyLike, otherReadings } from './candidates.ts';
import { droppedShape } from './dropped.ts';
import { AT_ONCE, type Found } from './look-up-sample.ts';
import type { Lookup } from './lookup.ts';
import { readAs } from './readings.ts';
import type { Sampled } from './sample.ts';

/** How to read a line: with these readings, if any, and with or without the job's folder before it. */
export interface Way {
  names: string;
  whole: boolean;
}

/** An absent key, and an object that it may have meant. */
export type Misreading = { sampled: Sampled; exists: string } & (
  | { as: 'key'; way: Way }
  | { as: 'several' }
  | { as: 'cut' }
  | { as: 'folder'; folder: string }
  | { as: 'pattern'; folder: string; pattern: string }
);

/** A key that exists, and another object that it names if it is encoded. */
export interface Twin {
  sampled: Sampled;
  exists: string;
}

export interface List {
  bucket: string;
  /** The list's first key at or after some text. */
  firstListedFrom(text: string): Promise<string | undefined>;
}

interface Inquiry extends Found {
  lookup: Lookup;
  list: List;
}

const MOST_TO_EXPLAIN = 24;
/** The first few lines usually tell, so they get the larger share of the requests. */
const FIRST_FEW = 3;
const READINGS_OF_FIRST_FEW = 40;
const READINGS_OF_OTHERS = 8;

/** Looks for objects that absent keys may have meant. It stops at the first few. */
export async function findMisreadings(lookup: Lookup, found: Found, list: List): Promise<Misreading[]> {
  const inquiry = { ...found, lookup, list };
  const distinct = found.absent.filter(({ key }, index, all) => all.findIndex((other) => other.key === key) === index);
  const firstOfKind = distinct.filter(({ kind }, index) => distinct[index - 1]?.kind !== kind);
  const suspects = [...new Set([...evenly(distinct, FIRST_FEW), ...firstOfKind, ...evenly(distinct, MOST_TO_EXPLAIN)])];
  for (let from = 0; from < suspects.length; ) {
    const [count, most] = from === 0 ? [FIRST_FEW, READINGS_OF_FIRST_FEW] : [AT_ONCE, READINGS_OF_OTHERS];
    const round = await Promise.all(suspects.slice(from, from + count).map((one) => explain(inquiry, one, most)));
    if (round.some(Boolean)) return round.filter((one) => one !== undefined);
    from += count;
  }
  return [];
}

export async function findTwin(lookup: Lookup, found: Found, list: List): Promise<Twin | undefined> {
  for (const sampled of found.present.filter(({ kind, mayBeEncoded }) => kind && mayBeEncoded)) {
    const exists = keyBy({ names: 'url-decoded', whole: false }, sampled);
    if (await existsUnlisted({ ...found, lookup, list }, exists)) return { sampled, exists };
  }
  return undefined;
}

export function keyBy({ names, whole }: Way, { key, name = key }: Sampled): string {
  return (whole ? '' : key.slice(0, key.length - name.length)) + (names ? readAs(names, name).name : name);
}

export function shapeBy({ names }: Way, { key, name = key }: Sampled): string {
  return names && droppedShape(readAs(names, name));
}

async function explain(inquiry: Inquiry, sampled: Sampled, most: number): Promise<Misreading | undefined> {
  const candidates = otherReadings(sampled.name ?? sampled.key, inquiry.list.bucket).filter(
    (candidate) => !isRuledOut(candidate, sampled, inquiry.present),
  );
  let found = (await asSeveral(inquiry, sampled)) ?? (await asKey(inquiry, sampled, candidates.slice(0, most)));
  const likely = candidates.filter(({ weak }) => !weak).slice(0, 2);
  for (const { names } of [{ names: '' }, ...likely]) {
    const text = keyBy({ names, whole: false }, sampled);
    found ??= (await asFolder(inquiry, sampled, text)) ?? (await asPattern(inquiry, sampled, text));
  }
  return found ?? asCut(inquiry, sampled);
}

/** Keys that exist as written show that their like are meant as written too. */
function isRuledOut({ names, weak }: Candidate, sampled: Sampled, present: Sampled[]): boolean {
  if (weak) return present.length > 0;
  if (!/^(after-slash-\d+|single-slashes)$/.test(names)) return false;
  const start = ({ key, name = key }: Sampled): string | undefined => name.split('/', 1)[0];
  return present.some(
    (other) => keyBy({ names, whole: false }, other) !== other.key && start(other) === start(sampled),
  );
}

/** An object that the list names anyway proves nothing. */
async function existsUnlisted({ lookup, list }: Inquiry, key: string): Promise<boolean> {
  return (await lookup.has(key)) === true && (await list.firstListedFrom(key)) !== key;
}

async function asKey(inquiry: Inquiry, sampled: Sampled, candidates: Candidate[]): Promise<Misreading | undefined> {
  const folder = sampled.key.slice(0, sampled.key.length - (sampled.name ?? sampled.key).length);
  for (const { names, weak } of [{ names: '', weak: false }, ...candidates]) {
    const mayBeWhole = folder !== '' && keyBy({ names, whole: true }, sampled).startsWith(folder);
    for (const way of (mayBeWhole ? [true, false] : [false]).map((whole) => ({ names, whole }))) {
      const exists = keyBy(way, sampled);
      if (!(await existsUnlisted(inquiry, exists))) continue;
      if (!weak || (await explainsAnother(inquiry, way, sampled))) return { sampled, exists, as: 'key', way };
    }
  }
  return undefined;
}

/** One object under a weak reading may be chance. Two lines of one shape are not. */
async function explainsAnother(inquiry: Inquiry, way: Way, sampled: Sampled): Promise<boolean> {
  const alike = inquiry.absent.filter(
    (other) => keyBy(way, other) !== keyBy(way, sampled) && shapeBy(way, other) === shapeBy(way, sampled),
  );
  for (const other of evenly(alike, FIRST_FEW)) if (await existsUnlisted(inquiry, keyBy(way, other))) return true;
  return false;
}

async function asSeveral(inquiry: Inquiry, sampled: Sampled): Promise<Misreading | undefined> {
  const { key, name = key } = sampled;
  const folder = key.slice(0, key.length - name.length);
  for (const between of [/["']?\s*[,;|\t]\s*["']?/, /["']?\s+["']?/]) {
    const [first = '', second = ''] = name.replace(/^[[(]?["']?|["']?[\])]?$/g, '').split(between, 2);
    if (!isKeyLike(first) || !isKeyLike(second) || first === second) continue;
    if ((await existsUnlisted(inquiry, folder + first)) && (await inquiry.lookup.has(folder + second)))
      return { sampled, exists: folder + first, as: 'several' };
  }
  return undefined;
}

async function asCut(inquiry: Inquiry, sampled: Sampled): Promise<Misreading | undefined> {
  const isFile = (key: string): boolean => /\.[a-z]\w*$/i.test(key);
  if (isFile(sampled.key) || [...inquiry.present, ...inquiry.absent].some(({ key }) => key.includes(' ')))
    return undefined;
  const exists = (await inquiry.lookup.under(`${sampled.key} `)).find(({ key }) => isFile(key))?.key;
  return exists === undefined ? undefined : { sampled, exists, as: 'cut' };
}

async function asFolder({ lookup, list }: Inquiry, sampled: Sampled, text: string): Promise<Misreading | undefined> {
  const folder = text.replace(/\/?$/, '/');
  const first = (await lookup.under(folder)).find(({ marker }) => !marker);
  // A list that names what is in a folder often names the folder too.
  if (!first || (await list.firstListedFrom(`${folder}\0`))?.startsWith(folder)) return undefined;
  if ((await list.firstListedFrom(first.key)) === first.key) return undefined;
  return { sampled, exists: first.key, as: 'folder', folder };
}

async function asPattern({ lookup }: Inquiry, sampled: Sampled, text: string): Promise<Misreading | undefined> {
  const start = text.search(/[*?]|\{[^{}]*,|\[[^\]]-[^\]]\]/);
  if (start < 0) return undefined;
  const folder = text.slice(0, text.lastIndexOf('/', start) + 1);
  const written = text.slice(folder.length);
  const tests = [written, written.replace(/\*+/g, '**')]
    .filter((glob) => !globProblem(glob))
    .map((pattern) => ({ pattern, matches: compileGlob(pattern) }));
  for await (const items of lookup.pagesUnder(text.slice(0, start))) {
    for (const { pattern, matches } of tests) {
      const exists = items.find(({ key, marker }) => !marker && matches(key.slice(folder.length)))?.key;
      if (exists) return { sampled, exists, as: 'pattern', folder, pattern };
    }
  }
  return undefined;
}
