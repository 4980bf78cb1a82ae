import type { BucketVersioning } from '../jobs/job.ts';
import type { Cause } from '../jobs/outcome.ts';
import type { Warning } from '../jobs/problem.ts';
import type { Item } from '../keys/item.ts';
import { type Entry, isBareKey } from '../plan/entry.ts';
import type { Result, Results } from '../records/finding.ts';
import type { KeyRecord } from '../records/record.ts';
import { count, countCause, emptyTally, type Tally } from '../records/tally.ts';
import { isAsPlanned, isBefore } from './changes.ts';
import { erasesNamedKeys, mayHaveVersions, type Rules, restores } from './guards.ts';
import { find, type Need, type Seen, type Sight } from './look.ts';
import { WRITTEN_SINCE } from './warnings.ts';

/** An entry of a batch, with what its record says so far. */
export interface Settled extends Entry, Pick<KeyRecord, 'outcome'> {
  position: number;
}

export interface Verification {
  results: Results;
  tally: Tally;
  leftBehind: Entry[];
  warnings: Warning[];
  /** The store would not tell of some entry. */
  isIncomplete: boolean;
}

const GONE: Result = { verified: true };
const STILL_PRESENT: Result = { outcome: 'failed', cause: 'still_present', verified: false };

export function settledEntries(entries: Entry[], records: KeyRecord[]): Settled[] {
  return records.map(({ key, outcome }, position) => ({ key, ...entries[position], outcome, position }));
}

/** What has to be seen to know that a batch's work holds. */
export function verifyNeeds(rules: Rules, versioning: BucketVersioning | null, batch: Settled[]): Need[] {
  return batch.flatMap((entry): Need | [] => {
    const { key } = entry;
    if (restores(rules)) return { entry, history: true, confirm: (items) => (items[0]?.marker ? [{ key }] : []) };
    if (mustBeErased(rules, entry)) return { entry, history: mayHaveVersions(versioning), confirm: (items) => items };
    return isDone(entry) ? { entry, confirm: (items) => [find(entry, { items }) ?? []].flat() } : [];
  });
}

export function verify(rules: Rules, batch: Settled[], { sights }: Seen): Verification {
  const found: Verification = {
    results: new Map(),
    tally: emptyTally(),
    leftBehind: [],
    warnings: [],
    isIncomplete: false,
  };
  for (const entry of batch) {
    const sight = sights.get(entry);
    const needsHistory = restores(rules) || mustBeErased(rules, entry);
    if (!sight || (restores(rules) && !sight.isHistory)) {
      found.isIncomplete ||= needsHistory || isDone(entry);
      continue;
    }
    if (mustBeErased(rules, entry)) found.leftBehind.push(...sight.items.map((item) => leftover(rules, item)));

    const item = isDone(entry) ? find(entry, sight) : undefined;
    if (item) {
      found.results.set(entry.position, STILL_PRESENT);
      count(found.tally, entry, { outcome: entry.outcome }, -1);
      count(found.tally, entry, STILL_PRESENT);
      if (!isAsPlanned(entry, item, rules.guards.plannedFromMs)) found.warnings = [WRITTEN_SINCE];
    } else if (isDone(entry)) {
      const cause = restores(rules) ? whyHidden(rules, sight) : undefined;
      found.results.set(entry.position, cause ? { ...GONE, outcome: entry.outcome, cause } : GONE);
      if (cause) countCause(found.tally, 'hidden', { cause });
    } else if (restores(rules) && entry.held && isBareKey(entry) && !find(entry, sight)) {
      countCause(found.tally, 'hidden', { cause: entry.held });
    }
  }
  return found;
}

/** A version that a job left behind, as an entry for its retry. That spares one which came after the plan. */
export function leftover({ guards }: Rules, item: Item): Entry {
  const { key, versionId, marker, latest, size, etag, modifiedMs } = item;
  const held = isBefore(item, guards.plannedFromMs) ? undefined : 'changed';
  const last = versionId !== undefined && latest ? true : undefined;
  return { key, versionId, marker, latest, size, etag, modifiedMs, existed: true, last, held };
}

function isDone({ outcome }: Settled): boolean {
  return outcome === 'deleted' || outcome === 'marked';
}

function mustBeErased(rules: Rules, { key, held }: Entry): boolean {
  return erasesNamedKeys(rules) && held !== 'invalid_key' && !rules.isProtected(key);
}

/** For a key whose marker a restore has removed. Undefined if it can be read again. */
function whyHidden({ guards }: Rules, { items }: Sight): Cause | undefined {
  const [newest] = items;
  if (!newest || items.every((item) => item.marker)) return 'no_version_left';
  if (!newest.marker) return undefined;
  return isBefore(newest, guards.plannedFromMs) ? 'hidden_before' : 'other_marker';
}
