import pMap from 'p-map';
import type { Item } from '../../../shared/keys/item.ts';
import type { Entry } from '../../../shared/plan/entry.ts';
import type { Verdict, Verdicts } from '../../../shared/records/finding.ts';
import { StoreError } from '../../../shared/storage/error.ts';
import type { StoreContext } from '../context.ts';
import { isPresent, scanKeys } from '../scan-keys.ts';
import type { Round } from './send.ts';

const MAX_SUSPECTS = 100;
const REMAINS: Verdict = { outcome: 'skipped', cause: 'older_version_remains' };

interface Watched {
  positions: number[];
  named?: Set<string>;
  /** The first of the round's entries that the listing showed. */
  own?: Item;
  suspects: Item[];
  overflowed: boolean;
}

/**
 * Skips a key's newest entry while a version under it is still there, since removing it would bring that one back.
 * It asks the store rather than the ledger, which cannot know of versions that an inventory missed.
 */
export async function findOlderVersions(context: StoreContext, round: Round, verdicts: Verdicts): Promise<void> {
  const watched = new Map<string, Watched>();
  for (const position of round.positions) {
    const { key, versionId, last, after } = round.entries[position] as Entry;
    if (!last || versionId === undefined || watched.get(key)?.positions.push(position)) continue;
    watched.set(key, {
      positions: [position],
      named: after ? new Set(after.split(' ')) : undefined,
      suspects: [],
      overflowed: false,
    });
  }

  for await (const items of scanKeys(
    context,
    'listVersions',
    [...watched.keys()].map((key) => ({ key })),
  )) {
    for (const item of items) note(watched.get(item.key) as Watched, item, round.entries);
  }
  const remains = async ({ positions, own, suspects, overflowed }: Watched): Promise<void> => {
    if (!own) return;
    for (const { key, versionId } of suspects) {
      // A listing can still show a version that is gone. If we may not ask, the listing stands.
      if ((await isPresent(context, { key, versionId })) === false) continue;
      for (const position of positions) verdicts.set(position, REMAINS);
      return;
    }
    if (overflowed)
      throw new StoreError({
        kind: 'transient',
        code: 'ListingLags',
        message: 'The listing shows versions that are gone.',
      });
  };
  await pMap(watched.values(), remains, { concurrency: 8 });
}

function note(key: Watched, item: Item, entries: Entry[]): void {
  if (key.positions.some((position) => entries[position]?.versionId === item.versionId)) {
    // What was listed before it and is plainly newer was written since; removing the entry does not reveal that.
    if (!key.own)
      key.suspects = key.suspects.filter((other) => (other.modifiedMs ?? 0) <= (item.modifiedMs ?? 0) && !other.latest);
    key.own ??= item;
  } else if (!item.marker && (key.named?.has(item.versionId as string) ?? true)) {
    if (key.suspects.length < MAX_SUSPECTS) key.suspects.push(item);
    else if (key.own) key.overflowed = true;
  }
}
