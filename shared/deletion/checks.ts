import { Halt } from '../jobs/halt.ts';
import { noLongerVersioned } from '../jobs/later.ts';
import type { Warning } from '../jobs/problem.ts';
import type { Item } from '../keys/item.ts';
import { canBeReplaced, type Entry, isBareKey } from '../plan/entry.ts';
import type { Result } from '../records/finding.ts';
import { hasChosenClass } from '../selection/filter.ts';
import { scopePrefix } from '../selection/scope.ts';
import type { Failure } from '../storage/types.ts';
import type { Verdict } from './ask-traits.ts';
import { isAsPlanned, isBefore } from './changes.ts';
import { whySpared } from './erasure.ts';
import { pauseFor } from './faults.ts';
import { erasesMarked, isVersioned, mayHaveVersions, type Rules, restores } from './guards.ts';
import { find, LAG_WAITS_MS, type Sight } from './look.ts';
import { CHANGED, traceAnsweredDelete, traceLostDelete } from './lost-reply.ts';
import type { Placed } from './progress.ts';
import type { Work } from './work.ts';

/** Why an entry is not sent: it is settled, the job stops, or the listing gets time to catch up. */
type Fate = { result?: Result; halt?: Halt; waits?: boolean; warnings?: Warning[] };

/** One entry, with all that is known of it. `item` is what the store holds under its name. */
interface Case {
  rules: Rules;
  work: Work;
  entry: Placed;
  sight?: Sight;
  item?: Item;
  /** Why the store showed less than was needed. */
  refusal?: Failure;
  traits?: Verdict;
  isInUse?: boolean;
}

/** The first check that has something to say decides. If none has, the entry is to be sent. */
export function fateOf(known: Case): Fate | undefined {
  return (
    checkScope(known) ??
    // What an earlier attempt did is a fact, whatever the rules say now.
    checkLostDelete(known) ??
    checkProtected(known) ??
    checkUnderMarker(known) ??
    checkOlderVersions(known) ??
    checkUnchanged(known) ??
    checkTraits(known) ??
    checkUndoable(known)
  );
}

/** Planning has applied these rules already. This is the last check before a request. */
function checkScope({ rules, entry: { key, held, marker, versionId = 'null' } }: Case): Fate | undefined {
  const isPlanned = key !== '' && !held && key.startsWith(scopePrefix(rules.origin)) && !rules.request.dryRun;
  const takesData = restores(rules) && (!marker || versionId === 'null');
  return isPlanned && !takesData ? undefined : { halt: new Halt('failed', OUTSIDE_PLAN) };
}

function checkLostDelete({ rules, work, entry, sight, refusal }: Case): Fate | undefined {
  const { sentAtMs, wasAnswered } = work.part;
  if (sentAtMs === undefined || !isBareKey(entry)) return undefined;
  const request = {
    sentAtMs,
    plannedFromMs: rules.guards.plannedFromMs,
    onlyHidden: work.onlyHidden.has(entry.position),
  };
  const mayErase = work.versioning === 'suspended' && !request.onlyHidden;
  if (wasAnswered)
    return traceAnsweredDelete(entry, sight, { ...request, mayErase, isPartial: work.versioning === 'partial' });
  if (!mayHaveVersions(work.versioning)) return undefined;
  if (!sight?.isHistory) return work.versioning === 'unknown' ? undefined : cannotLook(refusal);
  return traceLostDelete(entry, sight.items, request);
}

function checkProtected({ rules, work, entry, sight, item, isInUse }: Case): Fate | undefined {
  if (!isInUse && !rules.isProtected(entry.key)) return undefined;
  const mayHaveGone = work.part.sentAtMs !== undefined && sight && !item;
  if (mayHaveGone) return { result: absence(rules, work, entry, sight) };
  return { result: isInUse ? IN_USE : PROTECTED };
}

function checkUnderMarker({ rules, work, entry, sight, item, refusal }: Case): Fate | undefined {
  if (!erasesMarked(rules)) return undefined;
  if (entry.under === undefined) return { halt: new Halt('failed', OUTSIDE_PLAN) };
  if (!sight?.isHistory) return cannotLook(refusal);
  const cause = whySpared(entry, sight);
  // Our marker goes only after every version, so if one is left, someone else removed it.
  const wasRestored = entry.versionId === entry.under && work.part.sentAtMs === undefined && cause === 'restored';
  if (!item && !wasRestored) return { result: absence(rules, work, entry, sight) };
  if (cause) return { result: { outcome: 'skipped', cause } };
  // A write could take over the id `null` between this look and the delete.
  return canBeReplaced(entry) && work.versioning !== 'enabled' ? { halt: noLongerVersioned() } : undefined;
}

function checkOlderVersions({ rules, work, entry, sight, item, refusal }: Case): Fate | undefined {
  const hasBecomeNewest = rules.origin.versions === 'all' && !isBareKey(entry) && item?.latest;
  if (!waitsForOlder(entry) && !hasBecomeNewest) return undefined;
  if (!sight?.isHistory) return cannotLook(refusal);
  if (olderVersions(entry, sight.items).length === 0) return undefined;
  return sight.unconfirmed && (work.part.waits ?? 0) < LAG_WAITS_MS.length
    ? { waits: true }
    : { result: OLDER_REMAINS };
}

function checkUnchanged({ rules, work, entry, sight, item, refusal }: Case): Fate | undefined {
  const sentAtMs = work.part.firstSentAtMs ?? work.part.sentAtMs;
  if (!sparesChanges(rules, entry)) {
    // A lost request may have done its work, and a suspended bucket hands the id `null` on. This is then another object.
    const sinceMs = work.versioning === 'suspended' && !isBareKey(entry) ? rules.guards.plannedFromMs : sentAtMs;
    // Someone may have hidden a later write, which another marker would then keep hidden.
    const newest = item ?? (isBareKey(entry) ? sight?.items.find(({ marker }) => !marker) : undefined);
    const isLater = newest && sinceMs !== undefined && canBeReplaced(entry) && !isBefore(newest, sinceMs);
    return isLater && !isAsPlanned(entry, newest, rules.guards.plannedFromMs) ? { result: CHANGED } : undefined;
  }
  if (!sight) return dependsOnLooking(rules, entry) ? cannotLook(refusal) : undefined;
  if (!item) return { result: absence(rules, work, entry, sight) };
  if (rules.request.versions === 'noncurrent' && !sight.isHistory) return cannotLook(refusal);
  return isStillChosen(rules, entry, item, sight) ? undefined : { result: CHANGED };
}

function checkTraits({ rules, work, entry, sight, item, traits = 'chosen' }: Case): Fate | undefined {
  // A marker has no traits, and an erasure takes it once the versions that have them are gone.
  if (traits === 'chosen' || (entry.marker && erasesMarked(rules))) return undefined;
  if (traits === 'absent' && !item) return { result: absence(rules, work, entry, sight) };
  if (typeof traits === 'string') return { result: CHANGED };
  return { result: { outcome: 'skipped', cause: 'unreadable', code: traits.code }, warnings: [UNREADABLE] };
}

function checkUndoable({ rules, work, entry }: Case): Fate | undefined {
  const destroys = (work.versioning === 'suspended' || work.versioning === 'partial') && isBareKey(entry);
  if (!destroys || rules.guards.approvedVersioning !== 'enabled') return undefined;
  return { halt: rules.request.eraseAfter ? noLongerVersioned() : new Halt('paused', NO_LONGER_UNDOABLE) };
}

function cannotLook(refusal: Failure = NOT_SHOWN): Fate {
  return { halt: pauseFor(refusal) };
}

/** The result for an entry that the store no longer has: our doing if an earlier request may have erased it. */
export function absence({ guards }: Rules, { part }: Work, entry: Entry, sight?: Sight): Result {
  const mayErase = !isVersioned(guards.approvedVersioning) || guards.approvedVersioning === 'partial';
  const leftNoTrace = mayErase && !sight?.items.length;
  if (part.sentAtMs !== undefined && (!isBareKey(entry) || leftNoTrace)) return { outcome: 'deleted' };
  return { outcome: 'skipped', cause: 'not_found', existed: false };
}

/** Whether the entry goes only if it is still what was planned. A retry comes long after, and so always checks. */
export function sparesChanges(rules: Rules, entry: Entry): boolean {
  if (entry.uploadId !== undefined) return false;
  return dependsOnLooking(rules, entry) || (rules.request.source.type === 'retry' && canBeReplaced(entry));
}

/**
 * Some choices of a version can lapse whatever the job says: a noncurrent one becomes current when what is over it
 * goes, and while versioning is suspended, a write takes over the id `null`.
 */
function dependsOnLooking({ guards, request: { versions } }: Rules, { versionId }: Entry): boolean {
  return guards.onlyIfUnchanged || versions === 'noncurrent' || (versions !== 'current' && versionId === 'null');
}

function isStillChosen({ guards, origin }: Rules, entry: Entry, item: Item, { items }: Sight): boolean {
  if (!isAsPlanned(entry, item, guards.plannedFromMs)) return false;
  // A change of class keeps the ETag and the time.
  if (item.storageClass !== undefined && !hasChosenClass(origin.filter, item)) return false;
  if (origin.versions !== 'noncurrent') return true;
  const newer = items.slice(0, items.indexOf(item)).filter((other) => !other.marker && !other.latest);
  return !item.latest && newer.length >= (origin.keepNewest ?? 0);
}

export function waitsForOlder({ last, versionId }: Entry): boolean {
  return last === true && versionId !== undefined;
}

/**
 * The versions that removing this entry would bring back. The store is asked rather than the ledger, which cannot
 * know of versions that an inventory missed.
 */
export function olderVersions(entry: Entry, history: Item[]): Item[] {
  const own = find(entry, { items: history });
  if (!own) return [];
  const place = history.indexOf(own);
  const named = entry.after === undefined ? undefined : new Set(entry.after.split(' '));
  // Some stores list markers apart from versions, so one above counts too unless it is plainly newer.
  const isUnder = (item: Item, index: number): boolean =>
    index > place || (index < place && !item.latest && (item.modifiedMs ?? 0) <= (own.modifiedMs ?? 0));
  return history.filter(
    (item, index) => !item.marker && isUnder(item, index) && (named?.has(item.versionId ?? '') ?? true),
  );
}

const PROTECTED: Result = { outcome: 'skipped', cause: 'protected' };
const UNREADABLE = {
  code: 'unreadable',
  detail: 'The tags or metadata of some objects could not be read again before their delete, so they were spared.',
};
const IN_USE: Result = { outcome: 'skipped', cause: 'in_use' };
const OLDER_REMAINS: Result = { outcome: 'skipped', cause: 'older_version_remains' };
const NOT_SHOWN = { kind: 'denied', code: 'AccessDenied', message: 'The store does not show the keys' } as const;
export const OUTSIDE_PLAN = {
  code: 'outside_plan',
  detail: 'A batch holds an entry that the job may not delete. It was not sent.',
};
const NO_LONGER_UNDOABLE = {
  code: 'versioning_changed',
  detail:
    'The plan was made while versioning was enabled, when these deletes could be undone. It is suspended or partial now, so ' +
    'they could destroy data. Enable versioning and resume the job, or cancel it and submit a new one.',
};
