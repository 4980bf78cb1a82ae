import type { Halt } from '../jobs/halt.ts';
import type { Warning } from '../jobs/problem.ts';
import { canBeReplaced, isBareKey } from '../plan/entry.ts';
import type { Results } from '../records/finding.ts';
import { fateOf, olderVersions, sparesChanges, waitsForOlder } from './checks.ts';
import { mayHaveVersions, type Rules } from './guards.ts';
import { find, type Need, type Seen, type Sight, sightOf } from './look.ts';
import { lagsBehind, lostReplyNeed } from './lost-reply.ts';
import type { Placed } from './progress.ts';
import { LISTING_STAYS_BEHIND } from './warnings.ts';
import type { Work } from './work.ts';

export interface Decision {
  settled: Results;
  /** An entry that was seen to be there, unchanged, has `existed` and the ETag that was seen. */
  toSend: Placed[];
  /** The entries that have no null version for a suspended bucket to destroy. */
  onlyHidden: Placed[];
  warnings: Warning[];
  /** With either of these nothing is sent: the job stops, or the listing gets time to catch up. */
  halt?: Halt;
  waits?: boolean;
}

/** About five minutes. A listing can also show for good what is not there. */
const MOST_WAITS = 32;

/** What has to be seen before this work can be decided. For a plain job, nothing. */
export function needs(rules: Rules, work: Work): Need[] {
  const wasSent = work.part.sentAtMs !== undefined;
  return work.entries.flatMap((entry): Need | [] => {
    if (entry.uploadId !== undefined) return [];
    if (waitsForOlder(entry)) return { entry, history: true, confirm: (items) => olderVersions(entry, items) };
    if (isBareKey(entry) && wasSent && mayHaveVersions(work.versioning)) return lostReplyNeed(entry);
    if (canBeReplaced(entry) && work.versioning === 'suspended') return { entry, history: true };
    const mayBeRewritten = wasSent && (canBeReplaced(entry) || rules.isProtected(entry.key));
    return mayBeRewritten || sparesChanges(rules, entry) ? { entry } : [];
  });
}

/** Settles the entries that must not be sent, by what was seen. */
export function decide(rules: Rules, work: Work, seen: Seen): Decision {
  const decision: Decision = { settled: new Map(), toSend: [], onlyHidden: [], warnings: [] };
  // The other keys' listing is as old as that of the one which showed it.
  if ([...seen.sights.values()].some(lagsBehind)) {
    if ((work.part.waits ?? 0) < MOST_WAITS) return { ...decision, waits: true };
    decision.warnings.push(LISTING_STAYS_BEHIND);
  }
  for (const entry of work.entries) {
    const sight = sightOf(seen, entry);
    const item = sight && find(entry, sight);
    const { result, halt, waits, warnings } = fateOf({ rules, work, entry, sight, item, refusal: seen.refusal });
    for (const warning of warnings ?? []) if (!decision.warnings.includes(warning)) decision.warnings.push(warning);
    decision.halt ??= halt;
    decision.waits ||= waits;
    if (result) decision.settled.set(entry.position, result);
    else
      decision.toSend.push(
        item && sparesChanges(rules, entry) ? { ...entry, existed: true, etag: entry.etag ?? item.etag } : entry,
      );
    if (work.versioning === 'suspended' && keepsItsData(work, entry, sight)) decision.onlyHidden.push(entry);
  }
  return decision.halt || decision.waits ? { ...decision, toSend: [] } : decision;
}

function keepsItsData({ part, onlyHidden }: Work, entry: Placed, sight: Sight | undefined): boolean {
  if (!isBareKey(entry) || !sight?.isHistory) return false;
  // What an unanswered request destroyed no longer shows.
  const hadNone = part.sentAtMs === undefined || onlyHidden.has(entry.position);
  return hadNone && !sight.items.some(({ versionId, marker }) => versionId === 'null' && !marker);
}
