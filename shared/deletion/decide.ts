import { Halt } from '../jobs/halt.ts';
import type { Warning } from '../jobs/problem.ts';
import type { Item } from '../keys/item.ts';
import { type Entry, isBareKey } from '../plan/entry.ts';
import type { Result, Results } from '../records/finding.ts';
import { hasChosenClass } from '../selection/filter.ts';
import { scopePrefix } from '../selection/scope.ts';
import { isAsPlanned, isBefore } from './changes.ts';
import { pauseFor } from './faults.ts';
import { isVersioned, mayHaveVersions, type Rules, restores } from './guards.ts';
import { find, type Need, type Seen, type Sight } from './look.ts';
import { CHANGED, lostReplyNeed, traceLostDelete } from './lost-reply.ts';
import type { Placed } from './progress.ts';
import { MARKERS_MAY_REPEAT, unchecked } from './warnings.ts';
import type { Work } from './work.ts';

export interface Decision {
  settled: Results;
  /** An entry that was seen to be there, unchanged, has `existed` and the ETag that was seen. */
  toSend: Placed[];
  /** Those of `toSend` that have no null version for a suspended bucket to destroy. */
  onlyHidden: Placed[];
  warnings: Warning[];
  /** With this, nothing is sent. */
  halt?: Halt;
}

/** The fate of one entry: settled, or to be sent, unless the job has to stop first. */
type Fate = ({ result: Result } | { send: Placed } | { halt: Halt }) & { warnings?: Warning[] };

/** What has to be seen before this work can be decided. For a plain job, nothing. */
export function needs(rules: Rules, work: Work): Need[] {
  const wasSent = work.part.sentAtMs !== undefined;
  return work.entries.flatMap((entry, index): Need | [] => {
    if (entry.uploadId !== undefined) return [];
    if (waitsForOlder(entry)) return { entry, history: true, confirm: (items) => olderVersions(entry, items) };
    if (isBareKey(entry) && wasSent && mayHaveVersions(work.versioning)) return lostReplyNeed(entry, index);
    if (isBareKey(entry) && work.versioning === 'suspended') return { entry, history: true };
    const mayBeRewritten = wasSent && (canBeReplaced(entry) || rules.isProtected(entry.key));
    return mayBeRewritten || sparesChanges(rules, entry) ? { entry } : [];
  });
}

/** Settles the entries that must not be sent, by what was seen. */
export function decide(rules: Rules, work: Work, seen: Seen): Decision {
  const decision: Decision = { settled: new Map(), toSend: [], onlyHidden: [], warnings: [] };
  const warnings = new Set<Warning>();
  for (const entry of work.entries) {
    const fate = fateOf(rules, work, seen, entry);
    for (const warning of fate.warnings ?? []) warnings.add(warning);
    if ('result' in fate) decision.settled.set(entry.position, fate.result);
    else if ('halt' in fate) decision.halt ??= fate.halt;
    else decision.toSend.push(fate.send);
  }
  if (decision.halt) return { ...decision, toSend: [], warnings: [...warnings] };
  const keepsItsData = (entry: Placed): boolean => {
    const sight = seen.sights.get(entry);
    if (!isBareKey(entry) || !sight?.isHistory) return false;
    // What an unanswered request destroyed no longer shows.
    const hadNone = work.part.sentAtMs === undefined || work.onlyHidden.has(entry.position);
    return hadNone && !sight.items.some(({ versionId, marker }) => versionId === 'null' && !marker);
  };
  const onlyHidden = work.versioning === 'suspended' ? work.entries.filter(keepsItsData) : [];
  return { ...decision, onlyHidden, warnings: [...warnings] };
}

function fateOf(rules: Rules, work: Work, { sights, refusal }: Seen, entry: Placed): Fate {
  const { guards } = rules;
  const { sentAtMs } = work.part;
  const sight = sights.get(entry);
  const cannotLook = (): Fate => ({ halt: pauseFor(refusal ?? NOT_SHOWN) });
  const warnings: Warning[] = [];
  if (!isInScope(rules, entry)) return { halt: new Halt('failed', OUTSIDE_PLAN) };

  // First, because what an earlier attempt did is a fact, whatever the rules say now.
  if (sentAtMs !== undefined && isBareKey(entry) && mayHaveVersions(work.versioning)) {
    const lost = { sentAtMs, plannedFromMs: guards.plannedFromMs, onlyHidden: work.onlyHidden.has(entry.position) };
    const traced = sight?.isHistory && traceLostDelete(entry, sight.items, lost);
    if (traced) return traced;
    if (!sight?.isHistory && work.versioning !== 'unknown') return cannotLook();
    if (!sight?.isHistory) warnings.push(MARKERS_MAY_REPEAT);
  }

  const item = sight && find(entry, sight);
  const isAbsent = sight !== undefined && item === undefined;
  if (rules.isProtected(entry.key)) {
    return { result: isAbsent && sentAtMs !== undefined ? absence(rules, work, entry, sight) : PROTECTED, warnings };
  }
  if (waitsForOlder(entry) && !sight?.isHistory) return cannotLook();
  const hasBecomeNewest = rules.origin.versions === 'all' && !isBareKey(entry) && item?.latest;
  if (sight && (waitsForOlder(entry) || hasBecomeNewest) && olderVersions(entry, sight.items).length > 0) {
    return { result: OLDER_REMAINS };
  }

  let send = entry;
  if (sparesChanges(rules, entry)) {
    if (isAbsent) return { result: absence(rules, work, entry, sight), warnings };
    if (sight && item) {
      if (rules.request.versions === 'noncurrent' && !sight.isHistory) return cannotLook();
      if (!isStillChosen(rules, entry, item, sight)) return { result: CHANGED, warnings };
      send = { ...entry, existed: true, etag: entry.etag ?? item.etag };
    } else if (dependsOnLooking(rules, entry)) return cannotLook();
    else warnings.push(UNCHECKED_RETRY);
  } else if (sentAtMs !== undefined && item && canBeReplaced(entry) && !isBefore(item, sentAtMs)) {
    // The lost request may have done its work, and then this is another object.
    if (!isAsPlanned(entry, item, guards.plannedFromMs)) return { result: CHANGED, warnings };
  }

  if (isBareKey(entry) && guards.approvedVersioning === 'enabled' && work.versioning === 'suspended') {
    return { halt: new Halt('paused', NO_LONGER_UNDOABLE) };
  }
  return { send, warnings };
}

/** The result for an entry that the store no longer has: our doing if an earlier request may have erased it. */
export function absence({ guards }: Rules, { part }: Work, entry: Entry, sight?: Sight): Result {
  const leftNoTrace = !isVersioned(guards.approvedVersioning) && !sight?.items.length;
  if (part.sentAtMs !== undefined && (!isBareKey(entry) || leftNoTrace)) return { outcome: 'deleted' };
  return { outcome: 'skipped', cause: 'not_found', existed: false };
}

/** Planning has applied these rules already. This is the last check before a request. */
function isInScope(rules: Rules, { key, held, marker, versionId = 'null' }: Entry): boolean {
  if (restores(rules) && (!marker || versionId === 'null')) return false;
  return key !== '' && !held && key.startsWith(scopePrefix(rules.origin)) && !rules.request.dryRun;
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

function canBeReplaced({ versionId = 'null', uploadId }: Entry): boolean {
  return versionId === 'null' && uploadId === undefined;
}

function waitsForOlder({ last, versionId }: Entry): boolean {
  return last === true && versionId !== undefined;
}

/**
 * The versions that removing this entry would bring back. The store is asked rather than the ledger, which cannot
 * know of versions that an inventory missed.
 */
function olderVersions(entry: Entry, history: Item[]): Item[] {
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
const OLDER_REMAINS: Result = { outcome: 'skipped', cause: 'older_version_remains' };
const UNCHECKED_RETRY = unchecked('whether a key was written again before it was retried');
const NOT_SHOWN = { kind: 'denied', code: 'AccessDenied', message: 'The store does not show the keys' } as const;
const OUTSIDE_PLAN = {
  code: 'outside_plan',
  detail: 'A batch holds an entry that the job may not delete. It was not sent.',
};
const NO_LONGER_UNDOABLE = {
  code: 'versioning_changed',
  detail:
    'The plan was made while versioning was enabled, when these deletes could be undone. It is suspended now, so ' +
    'they could destroy data. Enable versioning and resume the job, or cancel it and submit a new one.',
};
