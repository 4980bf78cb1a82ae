import { alphabetAt, characterAt, PUNCTUATION } from './alphabet.ts';
import { type Part, past } from './range.ts';
import type { Sample } from './sample.ts';

/** A name that has not been seen is never expected to hold more pages than this. */
export const MAX_UNSEEN_PAGES = 40;
/** How many more values a place that has not varied yet is expected to have. */
export const UNSEEN_VALUES = 3;
/** Words use few of their letters at any one place, where digits and hashes use them all. */
const LETTERS_USED = 0.25;
const HEX_DIGITS = 16;

interface Name {
  /** The places of the last key to guess at, both included. */
  from: number;
  to: number;
  /** The pages under the last key's start, up to and including `to`. */
  pages: number;
  /** A place at which the range's keys differ from an earlier one. */
  varied: number | undefined;
}

/**
 * Guesses what follows the last key within one name, a character at a time from the inside out. Where the keys vary,
 * each character still to come is a part. Where they have not yet, one part stands for all that lies beyond: its first
 * page shows the next place that varies, or that nothing does. `pages` is the size of all the name's values.
 */
export function guessName(sample: Sample, name: Name): { parts: Part[]; pages: number } {
  const { keys, last } = sample;
  const parts: Part[] = [];
  let { pages } = name;
  /** The alphabet of the place after this one, if that varies. */
  let inner: string[] | undefined = [];
  for (let place = name.to; place >= name.from; place--) {
    const own = characterAt(last, place);
    if (!own.isWellFormed()) continue;
    const stem = last.slice(0, place);
    const first = sample.firstSharing(place);
    const varies = sample.firstSharing(place + 1) > first;
    // Hashes begin at 000…, where a counter's leading zeros may never change.
    const beginsHash: boolean = !varies && inner !== undefined && inner.length > 10 && own === inner[0];
    // Below a digit that varies, so do the next few.
    const inNumber = inner !== undefined && /^\d{2,4}$/.test(last.slice(name.varied ?? place, place + 1));
    if (!varies && !beginsHash && !inNumber && place !== name.varied) {
      if (inner && (!PUNCTUATION.test(own) || place === name.from)) {
        parts.push({ start: past(stem + own), pages: Math.min(pages, MAX_UNSEEN_PAGES) * UNSEEN_VALUES });
        pages *= UNSEEN_VALUES;
        inner = undefined;
      }
      continue;
    }
    const alphabet: string[] = beginsHash && inner ? inner : alphabetAt(sample, place);
    const began = characterAt(keys[first] as string, place);
    const passed = alphabet.filter((character) => began <= character && character < own).length;
    const share = sample.share(place);
    const unseen = Math.min(Math.max(pages, share - sample.share(place + 1)), MAX_UNSEEN_PAGES);
    const likeOwn = beginsHash || inNumber ? pages : unseen;
    // A step of one may be no more than the page crossing from one large value into the next.
    const each = passed > 1 ? share / passed : likeOwn;
    const isSparse = passed <= 1 && !beginsHash && alphabet.length > HEX_DIGITS;
    for (const character of alphabet.filter((other) => other > own)) {
      parts.push({ start: stem + character, pages: isSparse ? each * LETTERS_USED : each });
    }
    pages = Math.max(pages, each * alphabet.length);
    inner = alphabet;
  }
  return { parts, pages };
}
