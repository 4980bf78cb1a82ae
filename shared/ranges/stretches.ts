import { commonPrefix } from '../keys/key.ts';
import { type Field, readFields } from './fields.ts';
import { Numbering } from './numbers.ts';

/** A folder that holds less of the page than this says too little about its insides. */
const MIN_PAGE_SHARE = 0.17;
/** A number with leading zeros is expected to reach this many times its present value. */
const PADDED_REACH = 30;
/** A larger estimate means a clock or a counter that fills little of its digits. */
const BELIEVABLE_PAGES = 19_000;
/** A gallop goes this many times as far as the job has come. */
const GALLOP_REACH = 31;
/** Guesses, for fields that did not change within the page. */
const SIBLING_NAMES = 8;
const FAN_OUT = { number: 5.3, random: 2.6, word: 2.6 };
const MAX_FOLDER_PAGES = 23;
const SHORT_NAME = 3;

/** The keys still to come that first differ from the last listed key in one field. */
export interface Stretch {
  kind: Field['kind'];
  isLabel: boolean;
  /** How many pages it is expected to hold. */
  pages: number;
  /** Whether the field changed within the page, so that `pages` is more than a guess. */
  measured: boolean;
  /** Whether it stops short of the field's last value, which is too far off to be likely. */
  gallops: boolean;
  /** Whether the range's bound cuts it short. */
  narrowed: boolean;
  /** Whether the field is a folder's short name, inside another folder. */
  isShortSubfolder: boolean;
  /** A point with this share of the stretch before it. */
  pointAt(share: number): string;
}

/** What may lie between a page and its range's bound, outermost field first. */
export function findStretches(
  prefix: string,
  pageKeys: string[],
  upTo: string | undefined,
  jobPages: number,
): Stretch[] {
  const lastKey = pageKeys.at(-1) as string;
  const fixedLength = upTo === undefined ? prefix.length : commonPrefix(lastKey, upTo).length;
  const fields = readFields(prefix, pageKeys).filter((field) => field.end > fixedLength);
  const stretches: Stretch[] = [];
  // The size of all that shares one value of the field at hand, worked out from the innermost field outwards.
  let folderPages = 1;
  for (const field of fields.reverse()) {
    const { kind, start } = field;
    const before = lastKey.slice(0, start);
    const firstIndex = firstWithPrefix(pageKeys, before);
    const pageShare = 1 - firstIndex / pageKeys.length;
    if (pageShare < MIN_PAGE_SHARE) continue;

    const numbering = new Numbering(field.alphabet, field.width);
    const value = numbering.read(lastKey.slice(start));
    const span = Number(value - numbering.read((pageKeys[firstIndex] as string).slice(start)));
    const bound = upTo !== undefined && fixedLength >= start ? numbering.read(upTo.slice(start)) : undefined;
    const limit = lowest(numbering.size, bound, field.limit);
    const room = Number(limit - value - 1n);
    const measured = span > 0;
    const isLabel = field.isLabel && !measured && bound === undefined;
    const valuePages = pagesPerValue(span, pageShare, folderPages);

    let reach = field.isPadded ? Math.min(room, Number(value + 1n) * PADDED_REACH) : room;
    const gallopPages = GALLOP_REACH * (jobPages + 2.5);
    if (measured && kind !== 'word' && reach * valuePages > BELIEVABLE_PAGES + gallopPages) {
      reach = gallopPages / valuePages;
    }
    const size = Number(numbering.size);
    if (room > 0) {
      stretches.push({
        kind,
        isLabel,
        measured,
        pages: valuePages * (measured || kind === 'number' ? reach : SIBLING_NAMES * Math.sqrt(room / size)),
        gallops: reach < room,
        narrowed: bound !== undefined && limit < numbering.size,
        isShortSubfolder:
          field.width <= SHORT_NAME && lastKey[field.end] === '/' && before.includes('/', prefix.length),
        pointAt: (share) =>
          before + numbering.write(lowest(value + 1n + BigInt(Math.floor(reach * share)), limit - 1n)),
      });
    }

    const values = kind === 'number' ? Number(value) + reach / 2 : size;
    if (measured) folderPages = Math.max(1, Math.min(MAX_FOLDER_PAGES, values * valuePages));
    else if (!isLabel) folderPages *= FAN_OUT[kind];
  }
  return stretches.reverse();
}

function pagesPerValue(span: number, pageShare: number, folderPages: number): number {
  if (span <= 0) return folderPages;
  // A step of one may be no more than the page crossing from one large folder into the next.
  return span === 1 ? Math.max(pageShare, folderPages / 2) : pageShare / span;
}

function lowest(first: bigint, ...others: (bigint | undefined)[]): bigint {
  return others.reduce<bigint>((low, other) => (other !== undefined && other < low ? other : low), first);
}

/** The last key has the prefix, so the keys that have it are all at the end. */
function firstWithPrefix(sortedKeys: string[], prefix: string): number {
  if (sortedKeys[0]?.startsWith(prefix)) return 0;
  let [low, high] = [0, sortedKeys.length - 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sortedKeys[middle]?.startsWith(prefix)) high = middle;
    else low = middle + 1;
  }
  return low;
}
