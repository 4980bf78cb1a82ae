import { type Item, identity } from '../keys/item.ts';
import { type Entry, isBareKey } from '../plan/entry.ts';
import { type BatchLedger, type KeyRecord, toRecords } from '../records/record.ts';
import { fromSpans } from '../records/spans.ts';
import { find, listingLags, look, type Sight, sightOf } from './look.ts';
import { lagsBehind, lostReplyNeed, traceLostDelete } from './lost-reply.ts';
import { NO_MARKER_NAMED } from './read.ts';
import type { Reader } from './scan.ts';

type Unanswered = Pick<Entry, 'sentAtMs' | 'onlyHidden'>;

/** What failed or was never settled, and the newest entries that had to wait for those. */
export function retryEntries(batch: BatchLedger): Entry[] {
  const unanswered = unansweredAttempts(batch);
  return toRecords(batch).flatMap((record, position): Entry[] => {
    const { key, cause } = record;
    const entry = { key, ...batch.entries[position] };
    if (!isRetried(entry, record)) return [];
    // Verification comes after every request has been accounted for.
    return [{ ...entry, ...(cause === 'still_present' ? { sentAtMs: undefined } : unanswered.get(position)) }];
  });
}

/** What a job left behind, less what its retry takes from its records anyway. What it spared stays spared. */
export function leftoverEntries(
  leftovers: Entry[],
  records: Map<string, { entry: Entry; record: KeyRecord }>,
): Entry[] {
  return leftovers.flatMap((leftover): Entry[] => {
    const known = records.get(identity(leftover));
    if (!known || known.record.cause === 'not_found') return [leftover];
    return isRetried(known.entry, known.record) ? [] : [{ ...leftover, held: 'changed' }];
  });
}

function isRetried({ held }: Entry, { outcome, cause }: KeyRecord): boolean {
  // A restore's retry answers for these too, so it takes them along and looks again.
  if (cause === 'other_marker' || cause === 'not_restorable' || cause === 'not_visible') return true;
  return outcome === 'failed' || outcome === 'pending' || (cause === 'older_version_remains' && !held);
}

/** The markers that a job made, each by its own id, and the keys for which it may have made one. */
export function restoreEntries(batch: BatchLedger): Entry[] {
  const unanswered = unansweredAttempts(batch);
  // Swift, whose batches name no marker, leaves the object hidden when a batch removes one.
  const alone = batch.results.some(({ findings }) => findings.some(({ code }) => code === NO_MARKER_NAMED.code));
  return toRecords(batch).flatMap(({ key, outcome, deleteMarker, deleteMarkerVersionId }, position): Entry[] => {
    const entry = { key, ...batch.entries[position], ...unanswered.get(position) };
    if (!isBareKey(entry) || outcome === 'deleted') return [];
    if (deleteMarker || outcome === 'marked') {
      return [{ ...markerEntry({ key, versionId: deleteMarkerVersionId ?? undefined }), ...(alone && { alone }) }];
    }
    const isOpen = outcome === 'pending' || outcome === 'failed';
    // Held, so that it is never sent as it is: a delete of a bare key would hide it.
    return isOpen && entry.sentAtMs !== undefined ? [{ ...entry, held: 'not_restorable' }] : [];
  });
}

/**
 * A job's markers, each with the ETag and time of the object that it was to hide. Unlike a restore, an erasure does not
 * trace a request that was never answered: the marker that it found could be another's.
 */
export function markersToErase(batch: BatchLedger): Entry[] {
  const planned = new Map(batch.entries.map((entry) => [entry.key, entry]));
  return restoreEntries(batch).map((marker) => {
    const { etag, modifiedMs } = planned.get(marker.key) ?? {};
    return { ...marker, etag, modifiedMs };
  });
}

/** Replaces each key that was sent and never answered with the marker that it got, if any. */
export async function traceForRestore(reader: Reader, entries: Entry[], plannedFromMs: number): Promise<Entry[]> {
  const unanswered = entries.filter(({ sentAtMs }) => sentAtMs !== undefined);
  const seen = await look(reader, unanswered.map(lostReplyNeed));
  if ([...seen.sights.values()].some(lagsBehind)) throw listingLags();
  return entries.flatMap((entry) => tracedMarker(entry, sightOf(seen, entry), plannedFromMs));
}

function tracedMarker(entry: Entry, sight: Sight | undefined, plannedFromMs: number): Entry[] {
  const { key, sentAtMs } = entry;
  if (sentAtMs === undefined) return [entry];
  if (!sight?.isHistory) return sight && find(entry, sight) ? [] : [markerEntry({ key })];
  const traced = traceLostDelete(entry, sight.items, { sentAtMs, plannedFromMs, onlyHidden: true });
  return traced?.result.deleteMarker ? [markerEntry({ key, versionId: traced.result.markerId })] : [];
}

function markerEntry({ key, versionId = 'null' }: Item): Entry {
  // The id "null" passes to the next write on a suspended bucket, which removing it would then destroy.
  return versionId === 'null' ? { key, held: 'not_restorable' } : { key, versionId, marker: true };
}

/** By position, the last attempt that may have taken effect without our learning of it. */
function unansweredAttempts({ attempts, results }: BatchLedger): Map<number, Unanswered> {
  const unanswered = new Map<number, Unanswered>();
  for (const attempt of attempts.toSorted((a, b) => a.step - b.step)) {
    const findings = results.find(({ step }) => step === attempt.step)?.findings;
    const unsure = findings?.filter(({ cause }) => cause === 'unconfirmed' || cause === 'store_error');
    const onlyHidden = new Set(fromSpans(attempt.onlyHidden ?? []));
    for (const position of fromSpans(unsure?.flatMap(({ at }) => at) ?? attempt.sent)) {
      const sentAtMs = attempt.sentAtMs ?? unanswered.get(position)?.sentAtMs ?? Date.parse(attempt.at);
      unanswered.set(position, { sentAtMs, onlyHidden: onlyHidden.has(position) || undefined });
    }
  }
  return unanswered;
}
