import { compareKeys } from '../keys/key.ts';
import type { FolderPage } from '../storage/types.ts';

/** The keys in (after, upTo] under a job's prefix. The rest only helps to split it. */
export interface Range {
  after?: string;
  upTo?: string;
  pages: number;
  /** A real key from before the range. Where its own keys differ from this one, names are known to vary. */
  earlier?: string;
  /** The folders whose subfolders are to be listed beside the next page. */
  ask?: { prefix: string; after: string }[];
  known?: Folder[];
  /** Pages beside which the store did not list folders, in this range and those that it came from. */
  unanswered?: number;
}

/** What the store said of a folder that the range is in. */
interface Folder {
  path: string;
  /** Its subfolders that are still ahead, without the path. */
  names: string[];
  /** How far the answer reaches, if not to the folder's end. */
  until?: string;
}

/** A stretch of the keys ahead, which ends where the next begins. */
export interface Part {
  start: string;
  /** How many it is expected to hold. */
  pages: number;
}

/** Takes in one answer for each folder in `range.ask`: undefined where the store gave none. */
export function withAnswers<Own extends Range>(range: Own, answers: (FolderPage | undefined)[]): Own {
  const { ask = [], known = [], unanswered = 0 } = range;
  const learnt = ask.flatMap(({ prefix: path }, index): Folder[] => {
    const page = answers[index];
    return page ? [{ path, names: page.folders.map((folder) => folder.slice(path.length)), until: page.until }] : [];
  });
  return {
    ...range,
    ask: undefined,
    known: [...known.filter(({ path }) => ask.every(({ prefix }) => prefix !== path)), ...learnt],
    unanswered: unanswered + Number(learnt.length < ask.length),
  };
}

/** The part of what is known that bears on the keys between two points. */
export function knownBetween(known: Folder[], from: string, upTo: string | undefined): Folder[] {
  return known
    .filter(({ path }) => from.startsWith(path))
    .map((folder) => {
      const { length } = folder.path;
      const high = upTo?.startsWith(folder.path) ? upTo.slice(length) : undefined;
      const low = from.slice(length);
      return { ...folder, names: folder.names.filter((name) => isBetween(name, low, high)) };
    });
}

export function isBetween(point: string, low: string, high: string | undefined): boolean {
  return compareKeys(low, point) < 0 && (high === undefined || compareKeys(point, high) < 0);
}

/** The first point after every key that starts with `stem`. */
export function past(stem: string): string {
  return stem.replace(/.$/su, (last) => String.fromCodePoint(Math.min((last.codePointAt(0) as number) + 1, 0x10ffff)));
}
