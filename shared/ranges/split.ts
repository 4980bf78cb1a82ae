// Splitting decides only how fast a listing is: any ascending points give ranges that cover each key once.
// The constants come from test/support/listing-simulator.ts; `npx tsx test/bench/listing-rounds.ts` shows their effect.
import { compareKeys } from '../keys/key.ts';
import { findStretches, type Stretch } from './stretches.ts';

const MAX_POINT_BYTES = 850;

/** Small jobs are over before a guess could pay for itself. */
const FIRST_GUESS_PAGE = 5;
const MAX_PATIENCE_PAGES = 6;
const LABEL_PATIENCE_PAGES = 16;
const SHORT_NAME_PATIENCE_PAGES = 4;
const FANNED_OUT_PAGES = 16;
const DEEP_GUESSES = 6;
const MAX_GALLOP_POINTS = 6;
const UNSENDABLE = /[\p{Cc}\p{Cs}\uFFFE\uFFFF]/u;

export interface SplitInput {
  prefix: string;
  /** The page just listed, sorted. Keys repeat when listing versions. */
  pageKeys: string[];
  /** The range's last possible key, or undefined if it runs to the end of the prefix. */
  upTo: string | undefined;
  /** Pages listed by this range and by the whole job, this one included. */
  rangePages: number;
  jobPages: number;
  /** The most points to return. */
  wanted: number;
}

/**
 * How many splits a job may have made in all. A split adds at most one request, and from 1,300 pages on this is 23% of
 * them, so a million keys or more take at most 1.3 times the serial requests. The share is larger before that,
 * because early splits save the most time.
 */
export function splitAllowance(pagesListed: number): number {
  const early = Math.min(1.5 * pagesListed, 299 * (pagesListed / 1300) ** 0.43);
  return Math.floor(Math.max(early, 0.23 * pagesListed));
}

/** Ascending points, from the page's last key to just before `upTo`, at which to split the rest of a range. */
export function splitRange(input: SplitInput): string[] {
  const { prefix, pageKeys, upTo, rangePages, jobPages, wanted } = input;
  const lastKey = pageKeys.at(-1);
  if (lastKey === undefined || !lastKey.startsWith(prefix)) return [];

  const piecePages = smallestPiece(rangePages, jobPages);
  // An open range that still finds keys once the job has fanned out is a sign that even labels vary.
  const tryLabels = rangePages % LABEL_PATIENCE_PAGES === 0 || (upTo === undefined && jobPages > FANNED_OUT_PAGES);
  const stretches = findStretches(prefix, pageKeys, upTo, jobPages).filter((stretch) =>
    stretch.isLabel ? tryLabels : stretch.kind !== 'number' || stretch.pages >= piecePages,
  );
  const guesses = stretches.filter((stretch) => !stretch.measured);
  const [largest] = stretches.filter((stretch) => stretch.measured).sort((a, b) => b.pages - a.pages);

  const points = probe(guesses, input);
  // A short name that only looks like a hash seldom uses all of its values, so its range has to last a while first.
  const unproven = largest?.kind === 'random' && largest.isShortSubfolder && rangePages < SHORT_NAME_PATIENCE_PAGES;
  // Inside one of many folders, a counter usually ends long before a gallop would.
  if (largest !== undefined && !(largest.gallops && guesses.length > 0) && !unproven) {
    points.push(...divide(largest, piecePages * (guesses.length > 0 ? 1.4 : 1), wanted - points.length));
  }
  return [...new Set(points)]
    .filter((point) => compareKeys(lastKey, point) <= 0 && (upTo === undefined || compareKeys(point, upTo) < 0))
    .filter((point) => !UNSENDABLE.test(point) && Buffer.byteLength(point) <= MAX_POINT_BYTES)
    .slice(0, wanted)
    .sort(compareKeys);
}

/** Grows with the job, to make the allowance last, and shrinks for a range that keeps outliving its estimates. */
function smallestPiece(rangePages: number, jobPages: number): number {
  return Math.max(1, Math.min(4.4, 2.3 + jobPages / 480) / (1 + rangePages / 18));
}

function divide(stretch: Stretch, piecePages: number, wanted: number): string[] {
  // Numbers often stop well short of their highest value, where hashes fill all of theirs.
  const likelyPages = stretch.kind === 'number' ? stretch.pages / 3 : stretch.pages;
  const worthwhile = Math.floor(likelyPages / piecePages) - 1;
  const count = Math.min(worthwhile, wanted, stretch.gallops ? MAX_GALLOP_POINTS : wanted);
  // A gallop takes growing strides, and its last point starts the range that carries on from there.
  const share = (nth: number): number => (stretch.gallops ? (nth / count) ** 1.3 : nth / (count + 1));
  return Array.from({ length: Math.max(0, count) }, (_, i) => stretch.pointAt(share(i + 1)));
}

/**
 * Looks for sibling folders, outermost first, since one hit there is worth many further in. A range that finds
 * nothing costs one request and ends; one that finds keys probes in its turn, so effort follows the data.
 */
function probe(guesses: Stretch[], { rangePages, jobPages, wanted }: SplitInput): string[] {
  const [outer] = guesses;
  if (outer === undefined || jobPages < FIRST_GUESS_PAGE || rangePages % patience(outer, jobPages) !== 0) return [];
  const points = probePoints(outer, wanted);
  // Leading words are often the same in every key, so try further in as well.
  const likely = outer.narrowed ? undefined : guesses.find((guess) => guess.kind !== 'word');
  if (likely !== undefined && likely !== outer) points.push(...probePoints(likely, wanted - points.length));
  else if (guesses.length > DEEP_GUESSES) points.push((guesses[guesses.length >> 1] as Stretch).pointAt(0));
  return points;
}

function probePoints(guess: Stretch, wanted: number): string[] {
  const far = guess.pointAt(guess.gallops ? 1 : 0.5);
  // Names are sparse. Closing the current folder's range keeps it from bisecting the empty gap that follows it.
  return guess.kind === 'number' || wanted < 2 ? [far] : [far, guess.pointAt(0)];
}

/** Pages between a range's probes: more when the prize is small beside what the job has listed. */
function patience(guess: Stretch, jobPages: number): number {
  const doubt = guess.kind === 'number' ? 0.1 : 0.27;
  const pages = Math.round(0.25 + (doubt * Math.min(jobPages, 600)) / guess.pages);
  return Math.max(1, Math.min(MAX_PATIENCE_PAGES, pages));
}
