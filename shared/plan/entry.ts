import type { Cause } from '../jobs/outcome.ts';
import type { Item } from '../keys/item.ts';
import { compareKeys } from '../keys/key.ts';

/** One thing that a plan deletes. */
export interface Entry extends Item {
  /** What planning saw, if it looked. */
  existed?: boolean;
  /** This is its key's newest entry, and goes only once the older versions are gone. */
  last?: boolean;
  /** Narrows `last` to these version ids, separated by spaces. */
  after?: string;
  /** In an erasure: it goes only while the marker with this id is its key's newest entry. */
  under?: string;
  /** Settled while planning, and never sent. */
  held?: Cause;
  /** An earlier job sent it at this time, by the store's clock, and never learnt the result. */
  sentAtMs?: number;
  /** It was then seen to have no null version, which a delete on a suspended bucket destroys. */
  onlyHidden?: boolean;
  /** It goes in a request of its own. */
  alone?: boolean;
  /** Its place in a listing of versions, while it is sorted. */
  row?: number;
}

/** It names no version and no upload, so on a versioned bucket deleting it adds a marker. */
export function isBareKey({ versionId, uploadId }: Item): boolean {
  return versionId === undefined && uploadId === undefined;
}

/** A later write can take over its name: it is a bare key, or the version `null`. */
export function canBeReplaced({ versionId = 'null', uploadId }: Entry): boolean {
  return versionId === 'null' && uploadId === undefined;
}

export function heldOutcome(cause: Cause): 'failed' | 'skipped' {
  return cause === 'invalid_key' ? 'failed' : 'skipped';
}

/** Zero means a duplicate. */
export function compareEntries(a: Entry, b: Entry): number {
  return (
    compareKeys(a.key, b.key) ||
    compareKeys(a.uploadId ?? '', b.uploadId ?? '') ||
    compareKeys(a.versionId ?? '', b.versionId ?? '')
  );
}

/** Sorts in place, and returns the entries without duplicates. */
export function sortEntries(entries: Entry[]): Entry[] {
  entries.sort(compareEntries);
  return entries.filter((entry, index) => index === 0 || compareEntries(entries[index - 1] as Entry, entry) !== 0);
}

type Cell = string | number | boolean | null;

/**
 * The stored form: a JSON object with one array for each field in use, null where an entry lacks the field.
 * A field that is the same in every entry, other than `key`, is stored once in place of its array.
 */
export function encodeEntries(entries: Entry[]): string {
  const columns: Record<string, Cell | Cell[]> = { key: entries.map(({ key }) => key) };
  for (const field of fieldsOf(entries)) {
    const first = entries[0]?.[field] ?? null;
    if (entries.some((entry) => (entry[field] ?? null) !== first)) {
      columns[field] = entries.map((entry) => entry[field] ?? null);
    } else if (first !== null) columns[field] = first;
  }
  return JSON.stringify(columns);
}

/** Those besides `key`, in the order in which they first appear. */
function fieldsOf(entries: Entry[]): Set<keyof Entry> {
  const fields = new Set<keyof Entry>();
  // Neighbours mostly have the same fields, and comparing with the last is far quicker than asking the set.
  const last: string[] = [];
  for (const entry of entries) {
    let place = 0;
    for (const field in entry) {
      if (last[place] !== field && field !== 'key') fields.add(field as keyof Entry);
      last[place++] = field;
    }
  }
  return fields;
}

export function decodeEntries(text: string): Entry[] {
  const { key: keys, ...columns } = JSON.parse(text) as { key: string[] } & Record<string, Cell | Cell[]>;
  const entries = keys.map((key): Record<string, Cell> => ({ key }));
  for (const [field, column] of Object.entries(columns)) {
    entries.forEach((entry, index) => {
      const cell = Array.isArray(column) ? (column[index] ?? null) : column;
      if (cell !== null) entry[field] = cell;
    });
  }
  return entries as unknown as Entry[];
}
