import { batchBody, batchEntry } from './delete/body.ts';
import { DIALECTS } from './dialects.ts';
import { MAX_BATCH_BYTES, MAX_BATCH_KEYS, type Provider, type Target } from './types.ts';

/** Three UTF-8 bytes, each percent-encoded. No XML escape is longer. */
const MOST_BYTES_PER_UNIT = 9;
const MOST_MARKUP_BYTES = '<Object><Key></Key><VersionId></VersionId><ETag></ETag></Object>'.length;

/** How many of the leading targets fit one request, quiet or verbose. */
export function fitBatch(provider: Provider, targets: Target[]): number {
  const dialect = DIALECTS[provider];
  const count = Math.min(targets.length, MAX_BATCH_KEYS);
  let room = MAX_BATCH_BYTES - batchBody(dialect, [], false).length;

  let units = 0;
  for (let i = 0; i < count; i++) {
    const { key, versionId, ifMatch } = targets[i] as Target;
    units += key.length + (versionId?.length ?? 0) + (ifMatch?.length ?? 0);
  }
  if (units * MOST_BYTES_PER_UNIT + count * MOST_MARKUP_BYTES <= room) return count;

  for (let i = 0; i < count; i++) {
    room -= Buffer.byteLength(batchEntry(dialect, targets[i] as Target));
    if (room < 0) return i;
  }
  return count;
}
