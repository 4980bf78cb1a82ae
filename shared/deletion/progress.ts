import type { Entry } from '../plan/entry.ts';
import { fromSpans, type Spans, toSpans } from '../records/spans.ts';

/** An entry that knows its place in its batch. */
export interface Placed extends Entry {
  position: number;
}

/** Entries of a batch that have no outcome yet and have fared alike so far. */
export interface Part {
  at: Spans;
  /** Each goes in a request of its own. */
  alone?: boolean;
  /** Failures that the store laid on these very keys. Throttling and outages are not among them. */
  tries?: number;
  /** Whole requests that failed with a fault of the store, which one of the keys may be causing. */
  strikes?: number;
  /** By the store's clock, when these were sent with no sure reply. */
  sentAtMs?: number;
  /** The first such time, which `sentAtMs` leaves behind after some minutes. Whatever was written since is spared. */
  firstSentAtMs?: number;
  /** That request succeeded, but its reply did not say what it did, so they are only looked at. */
  wasAnswered?: boolean;
  /** Looks that were put off for a listing that may lag. */
  waits?: number;
  /** After a whole request is denied: a few keys that are sent alone to learn whether all would be, and the others. */
  denial?: 'sample' | 'rest';
}

/** The state of a delete task. */
export interface Progress {
  /** Numbers the batch's attempts and results. */
  step: number;
  parts: Part[];
  /** Entries that were last sent while versioning was suspended, and were seen to have no null version to lose. */
  onlyHidden?: Spans;
  /** The job's count of resumes when this batch last paused it for being denied. */
  deniedAtResume?: number;
}

export const SINGLES_PER_ROUND = 32;
/** Halving a part smaller than this costs more requests than sending its keys alone. */
const SMALLEST_SPLIT = 8;
export const DENIAL_SAMPLE = 4;
/** By then an earlier request has shown in the listings, or never will. */
const SETTLED_AFTER_MS = 5 * 60_000;

export function placeEntries(entries: Entry[]): Placed[] {
  return entries.map((entry, position) => Object.assign(entry, { position }));
}

export function entriesAt(batch: Placed[], spans: Spans): Placed[] {
  const entries: Placed[] = [];
  for (const [first, last] of spans) entries.push(...batch.slice(first, last + 1));
  return entries;
}

export function spansOf(entries: Placed[]): Spans {
  return toSpans(entries.map(({ position }) => position));
}

export function firstProgress(batch: Placed[], needsOwnRequest: (entry: Entry) => boolean): Progress {
  const parts = groupParts(
    batch.map((entry) => [entry, { alone: entry.alone || needsOwnRequest(entry), sentAtMs: entry.sentAtMs }]),
  );
  const onlyHidden = spansOf(batch.filter((entry) => entry.onlyHidden));
  return { step: 0, parts, onlyHidden: onlyHidden.length > 0 ? onlyHidden : undefined };
}

/** The time from which a lost request is looked for, once an entry has been sent at `nowMs` as well. */
export function nextSentAt(sentAtMs: number | undefined, nowMs: number): number {
  return sentAtMs !== undefined && nowMs - sentAtMs < SETTLED_AFTER_MS ? Math.min(sentAtMs, nowMs) : nowMs;
}

/** A part like this one with these entries, or none if there are none. */
export function partOf(like: Omit<Part, 'at'>, entries: Placed[]): Part[] {
  return entries.length > 0 ? [{ ...like, at: spansOf(entries) }] : [];
}

/** Puts the entries that are to fare alike into one part. */
export function groupParts(entries: [Placed, Omit<Part, 'at'>][]): Part[] {
  const groups: { like: Omit<Part, 'at'>; entries: Placed[] }[] = [];
  for (const [entry, like] of entries) {
    const group = groups.findLast((other) => isAlike(other.like, like));
    if (group) group.entries.push(entry);
    else groups.push({ like, entries: [entry] });
  }
  return groups.flatMap((group) => partOf(group.like, group.entries));
}

function isAlike(a: Omit<Part, 'at'>, b: Omit<Part, 'at'>): boolean {
  return (
    a.alone === b.alone &&
    a.sentAtMs === b.sentAtMs &&
    a.tries === b.tries &&
    a.denial === b.denial &&
    a.wasAnswered === b.wasAnswered
  );
}

export function halve(part: Part): Part[] {
  const positions = fromSpans(part.at);
  const fresh = { ...part, strikes: 0 };
  if (positions.length <= SMALLEST_SPLIT) return [{ ...fresh, alone: true }];
  const middle = Math.ceil(positions.length / 2);
  return [positions.slice(0, middle), positions.slice(middle)].map((half) => ({ ...fresh, at: toSpans(half) }));
}

export function sampleDenied(part: Part, entries: Placed[]): Part[] {
  const stride = Math.max(1, Math.floor(entries.length / DENIAL_SAMPLE));
  const sample = entries.filter((_, index) => index % stride === 0).slice(0, DENIAL_SAMPLE);
  const others = entries.filter((entry) => !sample.includes(entry));
  const rest = partOf({ ...part, denial: 'rest' }, others);
  return [...partOf({ ...part, alone: true, denial: 'sample' }, sample), ...rest.flatMap(halve)];
}
