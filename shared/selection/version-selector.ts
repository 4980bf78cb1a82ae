import type { JobRequest } from '../jobs/request.ts';
import type { Item } from '../keys/item.ts';
import type { Entry } from '../plan/entry.ts';

/** A key with more stacked markers than this is left alone by `orphan-markers`. */
const MAX_HELD_MARKERS = 10_000;

/** What is known of the key being read. Plain data, because a checkpoint can fall in the middle of a key. */
export interface OpenKey {
  key: string;
  /** Entries whose fate depends on the rest of the key, newest first. */
  waiting: Item[];
  older: number;
  versionsSeen: number;
  /** Some version stays, so nothing may be removed from above it. */
  versionSpared: boolean;
}

type Rules = Pick<JobRequest, 'versions' | 'keepNewest'>;

/** Turns a stream of versions, in key order and newest first, into the entries that a job deletes. */
export class VersionSelector {
  readonly #rules: Rules;
  readonly #matches: (item: Item) => boolean;
  open: OpenKey | undefined;

  constructor(rules: Rules, matches: (item: Item) => boolean, open?: OpenKey) {
    this.#rules = rules;
    this.#matches = matches;
    this.open = open;
  }

  push(items: Item[]): Entry[] {
    const entries: Entry[] = [];
    for (const item of items) {
      if (this.open?.key !== item.key) {
        for (const entry of this.end()) entries.push(entry);
        this.open = { key: item.key, waiting: [], older: 0, versionsSeen: 0, versionSpared: false };
      }
      if (this.#takesNow(item, this.open as OpenKey)) entries.push(item);
    }
    return entries;
  }

  /** The entries that waited for the end of the open key. */
  end(): Entry[] {
    const open = this.open;
    this.open = undefined;
    if (!open) return [];
    if (this.#rules.versions === 'orphan-markers') return open.versionSpared ? [] : open.waiting;
    return open.waiting.map((newest): Entry => {
      if (open.versionSpared) return { ...newest, held: 'older_version_remains' };
      return open.older > 0 ? { ...newest, last: true } : newest;
    });
  }

  #takesNow(item: Item, open: OpenKey): boolean {
    const { versions, keepNewest = 0 } = this.#rules;
    const wanted = this.#matches(item);
    if (versions === 'orphan-markers') {
      open.versionSpared ||= !item.marker || open.waiting.length >= MAX_HELD_MARKERS;
      if (wanted && !open.versionSpared) open.waiting.push(item);
      return false;
    }
    if (item.latest) {
      if (wanted && versions === 'all') open.waiting.push(item);
      return false;
    }
    // Markers hold no data, so they do not use up `keepNewest`.
    const kept = open.versionsSeen < keepNewest;
    open.older++;
    if (!item.marker) open.versionsSeen++;
    if (!item.marker && !wanted) open.versionSpared = true;
    return wanted && !kept;
  }
}
