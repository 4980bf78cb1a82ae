import type { Reader } from '../deletion/scan.ts';
import { droppedText } from './dropped.ts';
import type { Misreading } from './explain.ts';
import { Lookup } from './lookup.ts';
import { readAs } from './readings.ts';
import type { Sampled } from './sample.ts';
import { looksLikeVersionId, mentions } from './version-ids.ts';

/** A line that holds the id of one of its key's versions, which was not read as that. */
export interface UnreadVersion {
  sampled: Sampled;
  key: string;
  versionId: string;
}

/** Finds an id in quotes, or in a column that is not read. The job would leave that version, or hide the current one. */
export function findUnreadVersion(lookup: Lookup, present: Sampled[]): UnreadVersion | undefined {
  for (const sampled of present) {
    const { key, name = key, versionId: given, cells = [] } = sampled;
    const text = given ?? cells.filter((cell) => cell !== name).join(' ');
    const ids = text ? lookup.versionsOf(key) : [];
    if (given !== undefined && ids.includes(given)) continue;
    const versionId = ids.find((id) => mentions(text, id));
    if (versionId) return { sampled, key, versionId };
  }
  return undefined;
}

/** A reading that cut a version id off the line would delete the current object in that version's place. */
export async function findDroppedVersion(reader: Reader, found: Misreading): Promise<UnreadVersion | undefined> {
  if (found.as !== 'key' || !found.way.names) return undefined;
  const { sampled, exists: key } = found;
  const text = droppedText(readAs(found.way.names, sampled.name ?? sampled.key));
  if (!/\w/.test(text)) return undefined;
  const lookup = new Lookup(reader, 'listVersions');
  await lookup.listFrom([key, `${key}\0`]);
  // A version that is already gone is no reason to delete the current object either.
  const versionId =
    lookup.versionsOf(key).find((id) => mentions(text, id)) ??
    /version[_-]?id=([^&\s]+)/i.exec(text)?.[1] ??
    text.split(/[\s|,;"']+/).find((word) => word !== 'null' && !word.includes('/') && looksLikeVersionId(word));
  return versionId === undefined ? undefined : { sampled, key, versionId };
}
