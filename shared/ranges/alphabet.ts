import { compareKeys } from '../keys/key.ts';
import type { Sample } from './sample.ts';

const DIGITS = '0123456789';
const LOWER = 'abcdefghijklmnopqrstuvwxyz';
const UPPER = LOWER.toUpperCase();
/** Characters this close behind a place are taken to be of its kind. */
const NEARBY = 3;
export const PUNCTUATION = /[\0-/:-@[-`{-\x7f]/;
/** What comes before a digit of a month, a day or an hour, with room for names such as `/month=`. */
const IN_DATE = /(?<![0-9a-f])(?:19|20)\d\d\D{0,7}([01]\d\D{0,5}([0-3]\d\D{0,6})?)?(\d?)$/;

export function characterAt(key: string, place: number): string {
  return place < key.length ? String.fromCodePoint(key.codePointAt(place) as number) : '';
}

/** The characters that are likely at one place of the last key, in order, going by those that tell the page's keys apart. */
export function alphabetAt(sample: Sample, place: number): string[] {
  const { keys, forks, last } = sample;
  const own = characterAt(last, place);
  if (own > '\x7f') return scriptAt(sample, place);
  const seen = new Set([own]);
  forks.forEach((fork, i) => {
    const key = keys[i + 1] as string;
    if (fork >= place && fork <= place + NEARBY && !PUNCTUATION.test(key.slice(place, fork)))
      seen.add(key.charAt(fork));
  });
  const has = (kind: string): boolean => kind.includes(own) || [...seen].filter((one) => kind.includes(one)).length > 2;
  const isHex = has(DIGITS) && !/[g-z]/i.test([...seen].join(''));
  const letters = [UPPER, LOWER].filter(has).map((kind) => (isHex ? kind.slice(0, 6) : kind));
  if (letters.length === 0 && DIGITS.includes(own)) return digitsAfter(last.slice(0, place), own);
  return [...(has(DIGITS) ? DIGITS : ''), ...letters.join('')];
}

/** Real names use a small part of a large script, so the sample stands in for it. */
function scriptAt(sample: Sample, place: number): string[] {
  const { keys, last } = sample;
  const used = keys.flatMap((key) => key.slice(place, place + NEARBY + 1).match(/[^\0-\x7f\p{Cs}]/gu) ?? []);
  const own = last.codePointAt(place) as number;
  if (used.some((character) => (character.codePointAt(0) as number) > own)) return [...new Set(used)].sort(compareKeys);
  // It shows nothing that is still to come, as with names of one character: go on at the page's own pace.
  const began = Math.max(0x80, keys[sample.firstSharing(place)]?.codePointAt(place) ?? 0);
  const step = Math.max(1, (own - began) / 4);
  return Array.from({ length: 64 }, (_, i) => String.fromCodePoint(Math.min(Math.floor(began + i * step), 0x10ffff)));
}

function digitsAfter(stem: string, own: string): string[] {
  const [date, month, day, tens] = IN_DATE.exec(stem) ?? [];
  const highest = day ? '23' : month ? '31' : '12';
  const digits = [...DIGITS].filter((digit) => `${tens}${digit}` <= highest);
  return date && digits.includes(own) ? digits : [...DIGITS];
}
