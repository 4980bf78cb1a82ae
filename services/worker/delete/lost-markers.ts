import { addWarnings } from '../../../db/ledger/jobs.ts';
import { type Entry, isBareKey } from '../../../shared/plan/entry.ts';
import type { Verdicts } from '../../../shared/records/finding.ts';
import type { StoreContext } from '../context.ts';
import { isRefusal, scanKeys } from '../scan-keys.ts';
import { mayHaveVersions } from '../versioning.ts';
import type { Round } from './send.ts';

/** Stores give times in whole seconds, and their clocks are known to us no better than that. */
const CLOCK_SLACK_MS = 2000;

/** Records the markers that an unanswered attempt made, so that sending again does not stack a second. */
export async function findLostMarkers(context: StoreContext, round: Round, verdicts: Verdicts): Promise<void> {
  if (!mayHaveVersions(round.versioning)) return;
  const sinceMs = (round.part.doubtSinceMs as number) - CLOCK_SLACK_MS;
  const open = new Map<string, number>();
  for (const position of round.positions) {
    const entry = round.entries[position] as Entry;
    if (isBareKey(entry)) open.set(entry.key, position);
  }

  const hasNewerWrite = new Set<string>();
  try {
    for await (const items of scanKeys(
      context,
      'listVersions',
      [...open.keys()].map((key) => ({ key })),
    )) {
      for (const { key, marker, versionId, modifiedMs = 0 } of items) {
        const position = open.get(key);
        if (position === undefined) continue;
        // Below a write, the slack could take an old marker for ours, and leave the object that was to go.
        const ours = marker && modifiedMs >= sinceMs + (hasNewerWrite.has(key) ? CLOCK_SLACK_MS : 0);
        if (!marker) hasNewerWrite.add(key);
        if (!ours) continue;
        verdicts.set(position, { outcome: 'marked', deleteMarker: true, markerId: versionId });
        open.delete(key);
      }
    }
  } catch (error) {
    if (!isRefusal(error) || round.versioning !== 'unknown') throw error;
    const detail =
      'A reply was lost and the credentials may not list versions. If the bucket is versioned, some keys may have two markers.';
    await addWarnings(context.db, context.task.job.id, [{ code: 'markers_may_repeat', detail }]);
  }
}
