import { commonPrefix, compareKeys } from '../keys/key.ts';
import { guessName, MAX_UNSEEN_PAGES, UNSEEN_VALUES } from './guess.ts';
import { isBetween, type Part, past, type Range } from './range.ts';
import { Sample } from './sample.ts';

/** A folder that holds less of the page than this says too little about its insides. */
const MIN_SHARE = 0.23;
/** A folder is worth a question if it holds this much of the page, in at most this many of the sample's names. */
const ASK_SHARE = 0.4;
const ASK_NAMES = 11;
const MAX_UNANSWERED = 2;

export interface Listed {
  /** The job's. */
  prefix: string;
  /** The page just listed, in order. Keys repeat when listing versions. */
  keys: string[];
}

/** The rest of a folder, whose subfolders the store could name. */
interface Question extends Part {
  path: string;
}

/** What lies between a page and its range's bound: parts in order, and questions from the outermost folder inwards. */
export function lookAhead(range: Range, page: Listed): { parts: Part[]; questions: Question[] } {
  const { upTo, earlier, known = [], unanswered = 0 } = range;
  const sample = new Sample(page.keys);
  const { last, forks } = sample;
  const fixed = Math.max(page.prefix.length, upTo === undefined ? 0 : commonPrefix(last, upTo).length);
  const varied = earlier === undefined ? undefined : commonPrefix(earlier, last).length;
  const parts: Part[] = [];
  const questions: Question[] = [];
  // The size of the name at hand, which grows into that of its folder.
  let pages = MIN_SHARE;
  let to = Math.min(last.length - 1, ...forks.slice(Math.floor(forks.length * (1 - MIN_SHARE))));
  while (to >= fixed) {
    const start = Math.max(page.prefix.length, last.slice(0, to).lastIndexOf('/') + 1);
    const path = last.slice(0, start);
    const end = last.indexOf('/', start);
    const [share, seen] = [sample.share(start), sample.namesUnder(start)];
    const guess = guessName(sample, { from: Math.max(start, fixed), to, pages, varied });
    const guessed = guess.parts.filter((part) => isBetween(part.start, last, upTo));
    const folder = known.find((other) => other.path === path && isBetween(last, path, other.until));
    // Names that differ only in their last character are a count, and are guessed as well as they could be told.
    const isCounted = seen > 2 && sample.firstSharing(end - 1) === sample.firstSharing(start);
    const next = past(last.slice(0, end + 1));

    if (folder) {
      const { names, until } = folder;
      // Where only this subfolder has been seen, it stands for the others, but less so the more there are.
      const like = Math.min(Math.max(share / seen, pages), MAX_UNSEEN_PAGES) * (names.length || 1) ** -0.2;
      const each = seen > 2 ? share / (seen - 1) : like;
      parts.push(...names.map((name) => ({ start: path + name, pages: each })));
      pages = Math.max(pages, each * (names.length + seen));
      if (until !== undefined && isBetween(until, last, upTo)) {
        parts.push({ start: until, pages: 1 }, ...guessed.filter((part) => compareKeys(part.start, until) > 0));
        pages = Math.max(pages, guess.pages);
      }
    } else if (end >= 0 && unanswered < MAX_UNANSWERED && seen <= ASK_NAMES && share >= ASK_SHARE && !isCounted) {
      pages = Math.max(pages, share) * UNSEEN_VALUES;
      const likely = seen > 2 ? pagesOf(guessed) : Math.min(pages, MAX_UNSEEN_PAGES);
      if (isBetween(next, last, upTo)) questions.unshift({ path, start: next, pages: likely });
    } else {
      parts.push(...guessed);
      pages = guess.pages;
    }
    to = start - 1;
  }
  return { parts, questions };
}

export function pagesOf(parts: Part[]): number {
  return parts.reduce((sum, { pages }) => sum + pages, 0);
}
