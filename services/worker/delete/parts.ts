import type { Entry } from '../../../shared/plan/entry.ts';
import { fromSpans, type Spans, toSpans } from '../../../shared/records/spans.ts';

/** Entries of a batch that have no outcome yet and have fared alike so far. */
export interface Part {
  at: Spans;
  /** Each goes in a request of its own. */
  alone?: boolean;
  /** Failures that the store laid on these very keys. Throttling and outages are not among them. */
  tries?: number;
  /** Whole requests that failed with a fault of the store, which one of the keys may be causing. */
  strikes?: number;
  /** By the store's clock, when these were first sent with no sure reply. */
  doubtSinceMs?: number;
  /** After a whole request is denied: a few keys that are sent alone to learn whether all would be, and the others. */
  denial?: 'sample' | 'rest';
}

/** The state of a delete task. */
export interface Progress {
  /** Numbers the batch's attempts and results. */
  step: number;
  parts: Part[];
  /** The job's count of resumes when this batch last paused it for being denied. */
  deniedAtResume?: number;
}

export const SINGLES_PER_ROUND = 32;
/** Halving a part smaller than this costs more requests than sending its keys alone. */
const SMALLEST_SPLIT = 8;
export const DENIAL_SAMPLE = 4;

export function firstProgress(entries: Entry[], needsOwnRequest: (entry: Entry) => boolean): Progress {
  const parts = new Map<string, { part: Omit<Part, 'at'>; positions: number[] }>();
  entries.forEach((entry, position) => {
    const alone = needsOwnRequest(entry);
    const name = alone || entry.sentAtMs ? `${alone}/${entry.sentAtMs}` : '';
    if (!parts.has(name)) parts.set(name, { part: { alone, doubtSinceMs: entry.sentAtMs }, positions: [] });
    parts.get(name)?.positions.push(position);
  });
  return { step: 0, parts: [...parts.values()].flatMap(({ part, positions }) => partOf(part, positions)) };
}

/** A part like this one with these positions, or none if there are none. */
export function partOf(like: Omit<Part, 'at'>, positions: number[]): Part[] {
  return positions.length > 0 ? [{ ...like, at: toSpans(positions) }] : [];
}

export function halve(part: Part): Part[] {
  const positions = fromSpans(part.at);
  const fresh = { ...part, strikes: 0 };
  if (positions.length <= SMALLEST_SPLIT) return [{ ...fresh, alone: true }];
  const middle = Math.ceil(positions.length / 2);
  return [...partOf(fresh, positions.slice(0, middle)), ...partOf(fresh, positions.slice(middle))];
}

export function sampleDenied(part: Part): Part[] {
  const positions = fromSpans(part.at);
  const stride = Math.max(1, Math.floor(positions.length / DENIAL_SAMPLE));
  const sample = positions.filter((_, index) => index % stride === 0).slice(0, DENIAL_SAMPLE);
  const rest = partOf(
    { ...part, denial: 'rest' },
    positions.filter((position) => !sample.includes(position)),
  );
  return [...partOf({ ...part, alone: true, denial: 'sample' }, sample), ...rest.flatMap(halve)];
}
