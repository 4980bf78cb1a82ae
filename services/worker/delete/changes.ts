import type { Item } from '../../../shared/keys/item.ts';
import type { Entry } from '../../../shared/plan/entry.ts';
import type { Verdict, Verdicts } from '../../../shared/records/finding.ts';
import type { StoreContext } from '../context.ts';
import { identity, listingOf, scanKeys } from '../scan-keys.ts';
import { absence } from './judge.ts';
import type { Round } from './send.ts';

const CHANGED: Verdict = { outcome: 'skipped', cause: 'changed', existed: true };

/** Lists the round's keys again, and settles the entries that are no longer what was planned. */
export async function findChanges(
  context: StoreContext,
  round: Round,
  verdicts: Verdicts,
  seen: Set<number>,
): Promise<void> {
  const onlyNoncurrent = context.task.job.request.versions === 'noncurrent';
  const entryAt = (position: number): Entry => round.entries[position] as Entry;
  for (const listing of ['listObjects', 'listVersions'] as const) {
    const positions = round.positions.filter((position) => listingOf(entryAt(position)) === listing);
    const unseen = new Map(positions.map((position) => [identity(entryAt(position)), position]));
    for await (const items of scanKeys(context, listing, positions.map(entryAt))) {
      for (const item of items) {
        const position = unseen.get(identity(item));
        if (position === undefined) continue;
        unseen.delete(identity(item));
        if (differs(entryAt(position), item) || (onlyNoncurrent && item.latest)) verdicts.set(position, CHANGED);
        else seen.add(position);
      }
    }
    for (const position of unseen.values()) verdicts.set(position, absence(round, entryAt(position)));
  }
}

/** Compares what both sides know. An inventory may give times in whole seconds. */
function differs(planned: Entry, now: Item): boolean {
  const conflict = <Value>(a: Value | undefined, b: Value | undefined): boolean =>
    a !== undefined && b !== undefined && a !== b;
  const coarse = (planned.modifiedMs ?? 0) % 1000 === 0;
  const nowMs = coarse && now.modifiedMs !== undefined ? now.modifiedMs - (now.modifiedMs % 1000) : now.modifiedMs;
  return (
    conflict(planned.etag?.toLowerCase(), now.etag?.toLowerCase()) ||
    conflict(planned.size, now.size) ||
    conflict(planned.marker, now.marker) ||
    conflict(planned.modifiedMs, nowMs)
  );
}
