import type { BucketVersioning } from '../jobs/job.ts';
import type { Cause } from '../jobs/outcome.ts';
import type { Warning } from '../jobs/problem.ts';
import type { Item } from '../keys/item.ts';
import type { Entry } from '../plan/entry.ts';
import type { Result, Results } from '../records/finding.ts';
import type { KeyRecord } from '../records/record.ts';
import { count, countCause, emptyTally, type Tally } from '../records/tally.ts';
import { isAsPlanned, isBefore } from './changes.ts';
import { erasesNamedKeys, mayHaveVersions, type Rules, restores } from './guards.ts';
import { find, type Need, type Seen, type Sight, sightOf } from './look.ts';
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
  /** Something is only listed, and a later look may find it gone. */
  mayLag: boolean;
}

/** What was found of one entry. `hidden` is why a restored key cannot be read. */
type Check = { result?: Result; hidden?: Cause; isUnknown?: boolean; mayLag?: boolean; isRewritten?: boolean };

const GONE: Result = { verified: true };
const STILL_PRESENT: Result = { outcome: 'failed', cause: 'still_present', verified: false };

export function settledEntries(entries: Entry[], records: KeyRecord[]): Settled[] {
  return records.map(({ key, outcome }, position) => ({ key, ...entries[position], outcome, position }));
}

/** What has to be seen to know that a batch's work holds. */
export function verifyNeeds(rules: Rules, versioning: BucketVersioning | null, batch: Settled[]): Need[] {
  return batch.flatMap((entry, index): Need | [] => {
    if (restores(rules)) return { entry: { key: entry.key }, history: true, askVisible: 'hidden' };
    if (mustBeErased(rules, entry)) {
      const confirm = batch[index - 1]?.key === entry.key ? undefined : (items: Item[]): Item[] => items;
      return { entry, history: mayHaveVersions(versioning), confirm };
    }
    return isDone(entry) ? { entry, confirm: (items) => [find(entry, { items }) ?? []].flat() } : [];
  });
}

export function verify(rules: Rules, batch: Settled[], seen: Seen): Verification {
  const checks = batch.map((entry): [Settled, Check] => [
    entry,
    restores(rules)
      ? checkVisible(rules, entry, sightOf(seen, { key: entry.key }))
      : checkGone(rules, entry, sightOf(seen, entry)),
  ]);
  const results: Results = new Map();
  const tally = emptyTally();
  for (const [entry, { result, hidden }] of checks) {
    if (hidden) countCause(tally, 'hidden', { cause: hidden });
    if (result) results.set(entry.position, result);
    if (result !== STILL_PRESENT) continue;
    count(tally, entry, { outcome: entry.outcome }, -1);
    count(tally, entry, result);
  }

  const toErase = new Set(batch.filter((entry) => mustBeErased(rules, entry)).map((entry) => sightOf(seen, entry)));
  const left = [...toErase].filter((sight) => sight !== undefined);
  const any = (flag: keyof Check): boolean => checks.some(([, check]) => check[flag]);
  return {
    results,
    tally,
    leftBehind: left.flatMap(({ items }) => items.map((item) => leftover(rules, item))),
    warnings: any('isRewritten') ? [WRITTEN_SINCE] : [],
    isIncomplete: any('isUnknown') || toErase.has(undefined),
    mayLag: any('mayLag') || left.some(({ unconfirmed }) => unconfirmed),
  };
}

function checkGone({ request, guards }: Rules, entry: Settled, sight: Sight | undefined): Check {
  if (!isDone(entry)) return {};
  if (!sight) return { isUnknown: true };
  const item = find(entry, sight);
  if (!item) return { result: GONE };
  // A job that did not ask to be verified is not failed on the word of a listing alone.
  if (sight.unconfirmed && !request.verify) return { isUnknown: true, mayLag: true };
  return {
    result: STILL_PRESENT,
    mayLag: sight.unconfirmed,
    isRewritten: !isAsPlanned(entry, item, guards.plannedFromMs),
  };
}

function checkVisible(rules: Rules, entry: Settled, sight: Sight | undefined): Check {
  if (!sight) return { isUnknown: true, hidden: entry.held };
  const isMarkerListed = find(entry, sight) !== undefined;
  if (sight.isVisible ?? find({ key: entry.key }, sight))
    return { result: isDone(entry) && !isMarkerListed ? GONE : undefined };
  if (!isDone(entry)) return { hidden: entry.held };
  if (isMarkerListed) return { result: STILL_PRESENT, mayLag: true };
  const hidden = whyHidden(rules, sight);
  return { result: { verified: sight.isHistory || undefined, outcome: entry.outcome, cause: hidden }, hidden };
}

function whyHidden({ guards }: Rules, { items, isHistory }: Sight): Cause {
  const [newest] = items;
  if (!isHistory) return 'not_visible';
  if (!newest || items.every((item) => item.marker)) return 'no_version_left';
  if (!newest.marker) return 'not_visible';
  return isBefore(newest, guards.plannedFromMs) ? 'hidden_before' : 'other_marker';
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
