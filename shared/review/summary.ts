import type { Item } from '../keys/item.ts';
import type { Facts } from './facts.ts';
import { addItem, addSum, boundedSumIn, type NamedSums, noSum, type Sum } from './sums.ts';

const NAMED = ['months', 'classes', 'early', 'extensions'] as const;
type Named = (typeof NAMED)[number];

/** The figures of a whole plan. */
export interface Summary extends Record<Named, NamedSums>, Pick<Facts, 'recent' | 'daysEarly'> {
  goes: Sum;
  stays: Sum;
  /** How many of those are uploads, which are no part of what a bucket lists. */
  uploads: { goes: number; stays: number };
  /** How many of the entries that go are markers. */
  markers: number;
}

export class Summarizer {
  readonly #summary: Summary;
  readonly #named: Record<Named, Map<string | null, Sum>>;

  constructor(summary: Summary = emptySummary()) {
    const { months, classes, early, extensions } = summary;
    this.#summary = summary;
    this.#named = {
      months: new Map(months),
      classes: new Map(classes),
      early: new Map(early),
      extensions: new Map(extensions),
    };
  }

  addGoing(items: Item[]): void {
    let last: { extension: string; sum: Sum } | undefined;
    for (const item of items) {
      const extension = extensionOf(item.key);
      if (last?.extension !== extension) last = { extension, sum: boundedSumIn(this.#named.extensions, extension) };
      addItem(last.sum, item);
      addItem(this.#summary.goes, item);
      if (item.uploadId !== undefined) this.#summary.uploads.goes++;
      if (item.marker) this.#summary.markers++;
    }
  }

  addStaying(sums: Sum[], uploads: number): void {
    this.#summary.uploads.stays += uploads;
    for (const sum of sums) addSum(this.#summary.stays, sum);
  }

  addFacts(facts: Facts): void {
    for (const kind of ['months', 'classes', 'early'] as const) {
      for (const [name, sum] of facts[kind]) addSum(boundedSumIn(this.#named[kind], name), sum);
    }
    addSum(this.#summary.recent, facts.recent);
    this.#summary.daysEarly = Math.max(this.#summary.daysEarly, facts.daysEarly);
  }

  get summary(): Summary {
    for (const kind of NAMED) this.#summary[kind] = [...this.#named[kind]];
    return this.#summary;
  }
}

function emptySummary(): Summary {
  const named = { months: [], classes: [], early: [], extensions: [] };
  const sums = { goes: noSum(), stays: noSum(), recent: noSum() };
  return { ...named, ...sums, uploads: { goes: 0, stays: 0 }, markers: 0, daysEarly: 0 };
}

/** From the last dot of the name, unless the name only starts with it, as `.env` does. */
function extensionOf(key: string): string {
  if (!key.includes('.')) return '';
  // `lastIndexOf` takes several times as long.
  for (let at = key.length - 1; at > 0 && key[at] !== '/'; at--) {
    if (key[at] === '.') return key[at - 1] === '/' ? '' : key.slice(at);
  }
  return '';
}
