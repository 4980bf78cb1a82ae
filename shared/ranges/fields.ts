import { commonPrefix } from '../keys/key.ts';
import { type Alphabet, DIGITS, letterAlphabet, randomAlphabet, scriptAlphabet } from './alphabets.ts';

const SAMPLE_SIZE = 24;
const MAX_WIDTH = 20;
const YEARS_AHEAD = 5;
const LIMITS_AFTER_YEAR = [13, 32, 24, 60, 60];

/** A UUID, a run of ASCII letters and digits, or a run of another script. */
const RUN = /[0-9A-Fa-f]{8}(?:-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12}|[0-9A-Za-z]+|[^\0-\x9f]+/g;
/** A year, then as many of month, day, hour, minute and second as follow, with room for names such as `/month=`. */
const DATE =
  /(?<![0-9a-f])(20[0-3]\d|19[7-9]\d)(?:\D{0,7}(0\d|1[0-2])(?:\D{0,5}([0-3]\d)(?:\D{0,6}([0-2]\d)(?:\D?([0-5]\d)(?:\D?([0-5]\d))?)?)?)?)?(?![0-9a-f])/d;

/** A part of a key that varies as a unit: a counter, a month, a hash, a word. */
export interface Field {
  kind: 'number' | 'random' | 'word';
  start: number;
  end: number;
  alphabet: Alphabet;
  /** How many characters to read as its value. */
  width: number;
  /** The first value that it is unlikely to reach, where its meaning gives one. */
  limit?: bigint;
  isPadded: boolean;
  /** A word that seldom varies, such as the `part` of `part-0001`. */
  isLabel: boolean;
}

/** The fields of a page's last key, after the prefix. The other keys show what each can hold. */
export function readFields(prefix: string, pageKeys: string[]): Field[] {
  const key = pageKeys.at(-1) as string;
  const sharedLength = commonPrefix(pageKeys[0] as string, key).length;
  const stride = Math.ceil(pageKeys.length / SAMPLE_SIZE);
  const sample = pageKeys.filter((_, i) => i % stride === 0);
  const dates = dateFields(key);

  function word(start: number, end: number, alphabet: Alphabet): Field[] {
    // The start that the whole page shares behaves like a folder.
    if (start < sharedLength && sharedLength < end) {
      return [...word(start, sharedLength, alphabet), ...word(sharedLength, end, alphabet)];
    }
    const startsSegment = start === prefix.length || key[start - 1] === '/';
    const isLabel = !startsSegment || /^(=|[-_]?\d)/.test(key.slice(end, end + 2));
    return [{ ...field('word', key, start, end, alphabet), isLabel }];
  }

  function number(start: number, end: number, siblings: string[]): Field {
    const longest = Math.max(end - start, ...siblings.map((other) => other.slice(start).search(/\D|$/)));
    const width = Math.min(MAX_WIDTH, longest);
    return { ...field('number', key, start, end, DIGITS), width, isPadded: key[start] === '0' };
  }

  return [...key.slice(prefix.length).matchAll(RUN)].flatMap(({ 0: text, index }): Field[] => {
    const start = prefix.length + index;
    const end = start + text.length;
    const dated = dates.filter((date) => date.start >= start && date.end <= end);
    if (dated.length > 0) return dated;
    if (text.charCodeAt(0) > 0x7f) return word(start, end, scriptAlphabet(text, sample));

    const before = key.slice(0, start);
    const siblings = end < sharedLength ? [] : sample.filter((other) => other.startsWith(before));
    const values = siblings.map((other) => other.slice(start, end));
    const random = randomAlphabet(text, values);
    if (random !== undefined) return [field('random', key, start, end, random)];
    return [...text.matchAll(/\d+|\D+/g)].flatMap(({ 0: piece, index: offset }) => {
      const [from, to] = [start + offset, start + offset + piece.length];
      return /\d/.test(piece) ? number(from, to, siblings) : word(from, to, letterAlphabet(piece));
    });
  });
}

function dateFields(key: string): Field[] {
  const match = DATE.exec(key);
  if (match?.indices === undefined) return [];
  const limits = [Number(match[1]) + YEARS_AHEAD, ...LIMITS_AFTER_YEAR];
  return limits.flatMap((limit, i) => {
    const place = match.indices?.[i + 1];
    return place === undefined ? [] : { ...field('number', key, ...place, DIGITS), limit: BigInt(limit) };
  });
}

function field(kind: Field['kind'], key: string, start: number, end: number, alphabet: Alphabet): Field {
  const width = Math.min(MAX_WIDTH, [...key.slice(start, end)].length);
  return { kind, start, end, alphabet, width, isPadded: false, isLabel: false };
}
