// Splitting decides only how fast a listing is: any ascending points give ranges that cover each key once.
// The constants in this folder come from a model; `npx tsx test/bench/listing-rounds.ts` shows their effect.
import { type Listed, lookAhead, pagesOf } from './ahead.ts';
import { allowance, PAGE } from './allowance.ts';
import { isBetween, knownBetween, type Part, type Range } from './range.ts';

const MAX_QUESTIONS = 5;
/** A question can show many places to split at, so it is asked for less than a split is made for. */
const QUESTION_WORTH = 1.3;
/** What is likely to be left of the name that a page ends in. */
const PAGES_IN_HAND = 0.4;
const MAX_POINT_BYTES = 850;
const UNSENDABLE = /[\p{Cc}\p{Cs}\uFFFE\uFFFF]/u;

/** How a job's listing stands. `listed` and `wasted` are in entries. */
interface Standing {
  listed: number;
  wasted: number;
  ranges: number;
  /** How many ranges can be listed at once. */
  slots: number;
}

/** The ranges that the rest of `range` becomes after a page, in order. The first carries on from that page. */
export function splitRange(range: Range, page: Listed, job: Standing): Range[] {
  const { upTo, unanswered } = range;
  const last = page.keys.at(-1) as string;
  const known = knownBetween(range.known ?? [], last, upTo);
  const spare = (allowance(job.listed) - job.wasted) / PAGE;
  // Some of the allowance is left for the other ranges of this round.
  const requests = Math.floor(Math.min(job.slots - job.ranges, spare, spare * (0.45 + 0.25 / job.ranges) + 0.5));
  if (requests < 1) return [{ ...range, known }];

  const ahead = lookAhead({ ...range, known }, page);
  const least = leastPages(range, job);
  const questions = ahead.questions
    .filter(({ start, pages }) => pages * QUESTION_WORTH >= least && isSendable(start))
    .slice(0, Math.min(MAX_QUESTIONS, requests));
  const fairShare = Math.max(2, Math.floor((2 * job.slots) / job.ranges));
  const points = cut(ahead.parts, Math.min(requests - questions.length, fairShare), least, last, upTo);

  const own = { ...range, earlier: range.earlier ?? page.keys[0] };
  return [last, ...points].map((from, index): Range => {
    const to = points[index] ?? upTo;
    return {
      ...(index === 0 ? own : { after: from, pages: 0, earlier: last, unanswered }),
      upTo: to,
      known: knownBetween(known, from, to),
      ask: questions
        .filter(({ start }) => start === from || isBetween(start, from, to))
        .map(({ path, start }) => ({ prefix: path, after: start })),
    };
  });
}

/**
 * The fewest pages that are worth a request of their own. That rises as the job grows, as its slots fill and as its
 * allowance runs out, and falls for a range that keeps outliving its estimates.
 */
function leastPages(range: Range, { listed, wasted, ranges, slots }: Standing): number {
  const pages = listed / PAGE;
  const size = Math.min(5.5, 1.6 + 0.007 * pages);
  const crowding = Math.min(1, 0.5 + ranges / Math.min(pages, 40)) + 2 * (ranges / slots) ** 4;
  const scarcity = 1 + (0.2 * Math.min(1, pages / 200) * wasted) / (allowance(listed) - wasted);
  return (size * crowding * scarcity) / (1 + 0.2 * (range.pages - 1));
}

/** Up to `most` ascending points that divide the parts evenly. */
function cut(parts: Part[], most: number, least: number, after: string, upTo: string | undefined): string[] {
  let left = pagesOf(parts);
  const piece = Math.max(least, left / (most + 1));
  const points: string[] = [];
  let held = PAGES_IN_HAND;
  for (const { start, pages } of parts) {
    if (points.length === most || left < piece / 2) break;
    if (held + pages / 2 >= piece && isBetween(start, points.at(-1) ?? after, upTo) && isSendable(start)) {
      points.push(start);
      held = 0;
    }
    held += pages;
    left -= pages;
  }
  return points;
}

function isSendable(point: string): boolean {
  return !UNSENDABLE.test(point) && Buffer.byteLength(point) <= MAX_POINT_BYTES;
}
