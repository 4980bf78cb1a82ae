import type { Warning } from '../jobs/problem.ts';
import type { Item } from '../keys/item.ts';
import type { Entry } from '../plan/entry.ts';
import type { Result } from '../records/finding.ts';
import { hasFingerprint, isAsPlanned, isBefore, isSince } from './changes.ts';
import type { Need, Sight } from './look.ts';
import { MARKER_OWNER_UNKNOWN, MARKERS_UNNAMED, WRITTEN_SINCE } from './warnings.ts';

/** A signature is good for this long, so no request takes effect later. */
const LATEST_EFFECT_MS = 15 * 60_000;
/** `Date` headers can hide this much of a difference between the store's clock and ours. */
const HIDDEN_SKEW_MS = 1000;

export const CHANGED: Result = { outcome: 'skipped', cause: 'changed', existed: true };

const STILL_THERE: Result = { outcome: 'failed', cause: 'still_present' };

export interface LostRequest {
  sentAtMs: number;
  plannedFromMs: number;
  /** The key was seen to have no null version. */
  onlyHidden: boolean;
}

export function lostReplyNeed(entry: Entry): Need {
  return { entry, history: true, askVisible: 'sample' };
}

/** A listing that has not caught up with the lost request cannot show what that did. */
export function lagsBehind({ isVisible }: Sight): boolean {
  return isVisible === false;
}

/**
 * What became of a delete of a bare key whose reply was lost, by the key's versions, newest first.
 * Undefined if it left no marker.
 */
export function traceLostDelete(
  entry: Entry,
  history: Item[],
  { sentAtMs, plannedFromMs, onlyHidden }: LostRequest,
): { result: Result; warnings: Warning[] } | undefined {
  // Our marker lies above the object that was planned. That tells more than times do, so they get more slack.
  const planned = history.filter((item) => !item.marker && isAsPlanned(entry, item, plannedFromMs));
  const floor = hasFingerprint(entry) ? planned.at(-1) : planned[0];
  const isPlaced = floor !== undefined && floor === planned[0] && entry.existed === true;
  const fromMs = sentAtMs - (isPlaced ? HIDDEN_SKEW_MS : 0);
  const above = floor ? history.slice(0, history.indexOf(floor)) : history;
  const [marker, ...others] = above.filter(
    (item) => item.marker && !isBefore(item, fromMs) && !isSince(item, sentAtMs + LATEST_EFFECT_MS),
  );
  if (!marker) return undefined;

  const writes = history.slice(0, history.indexOf(marker)).filter((item) => !item.marker);
  const warnings = writes.length > 0 ? [WRITTEN_SINCE] : [];
  // Otherwise the marker and the write over it may both have come before a request that never arrived.
  // And a write with the id `null` may have replaced ours.
  const tookEffect =
    isSince(marker, sentAtMs) || writes.every((item) => isSince(item, sentAtMs) && item.versionId !== 'null');
  if (others.length === 0 && tookEffect) return { result: markedBy(marker.versionId, onlyHidden), warnings };
  warnings.push(MARKER_OWNER_UNKNOWN);
  // If the marker `null` is ours, it destroyed data, and the record must not promise a way back.
  const nullId = marker.versionId === 'null' ? 'null' : undefined;
  return { result: history[0]?.marker ? markedBy(nullId, onlyHidden) : CHANGED, warnings };
}

/** What a delete did whose reply said only that it succeeded. It is never sent again. `mayErase`: it may have had a null version to lose. */
export function traceAnsweredDelete(
  entry: Entry,
  sight: Sight | undefined,
  request: LostRequest & { mayErase: boolean; isPartial: boolean },
): { result: Result; warnings: Warning[] } {
  const unnamed = {
    result: request.mayErase ? markedBy('null', false) : markedBy(undefined, true),
    warnings: [MARKERS_UNNAMED],
  };
  // A store whose versioning leaves out keys does name the markers that it makes.
  if (!sight?.isHistory) return request.isPartial ? { result: { outcome: 'deleted' }, warnings: [] } : unnamed;
  const traced = traceLostDelete(entry, sight.items, request);
  if (traced) return traced.result === CHANGED ? { ...unnamed, warnings: traced.warnings } : traced;
  // No marker was made.
  const older = sight.items.filter((item) => item.marker || !isSince(item, request.sentAtMs));
  const warnings = older.length < sight.items.length ? [WRITTEN_SINCE] : [];
  if (older.length === 0 || request.mayErase) {
    const isThere = older.some(({ versionId, marker }) => versionId === 'null' && !marker);
    return { result: isThere ? STILL_THERE : { outcome: 'deleted' }, warnings };
  }
  if (older.some(({ marker }) => marker)) return unnamed;
  return { result: older.some(({ latest }) => latest) ? STILL_THERE : { outcome: 'marked' }, warnings };
}

/** The result of a delete that made a marker. One with the id `null` took the place of any null version, for good. */
export function markedBy(markerId: string | undefined, onlyHidden: boolean): Result {
  return { outcome: markerId === 'null' && !onlyHidden ? 'deleted' : 'marked', deleteMarker: true, markerId };
}
