import type { Bucket } from './bucket.ts';
import { type ByteString, justAfter } from './byte-string.ts';
import { type Content, isVisible, NULL_VERSION } from './version.ts';

export interface DeleteTarget {
  key: ByteString;
  versionId?: string;
  ifMatch?: string;
}

export interface DeleteRules {
  bypassGovernance: boolean;
  honourConditions: boolean;
  /** Whether a directory can be deleted like an object once it is empty. */
  emptyDirectories: boolean;
}

export type Refusal = 'denied' | 'locked' | 'changed' | 'directory' | 'directoryNotEmpty';

/** Why the store would refuse this delete, if it would. Changes nothing. */
export function refusalOf(bucket: Bucket, target: DeleteTarget, rules: DeleteRules): Refusal | undefined {
  const { key, versionId, ifMatch } = target;
  if (bucket.isDenied(key)) return 'denied';
  const history = bucket.catalog.get(key);
  const current = history[0]?.content;
  if (current === undefined) return undefined;

  if (rules.honourConditions && ifMatch !== undefined && !current.marker && !matches(ifMatch, current))
    return 'changed';
  if (current.directory ?? (bucket.options.hierarchical && key.endsWith('/'))) {
    if (!rules.emptyDirectories) return 'directory';
    if (hasChildren(bucket, key)) return 'directoryNotEmpty';
  }
  // Adding a marker on top destroys nothing, so no lock stands in its way.
  const destroyedId = versionId ?? (bucket.options.versioning === 'enabled' ? undefined : NULL_VERSION);
  const lock = history.find(({ id }) => id === destroyedId)?.content.lock;
  return lock === 'compliance' || (lock === 'governance' && !rules.bypassGovernance) ? 'locked' : undefined;
}

/** Returns the id of the marker that was made or removed, if one was. */
export function applyDelete(
  bucket: Bucket,
  target: DeleteTarget,
  marker: Content,
  linger: boolean,
): string | undefined {
  const { key, versionId } = target;
  if (versionId === undefined && bucket.versioningOf(key)) return bucket.write(key, marker, linger).id;

  const history = bucket.catalog.get(key);
  const doomedId = versionId ?? NULL_VERSION;
  const age = history.findIndex(({ id }) => id === doomedId);
  if (age < 0) return undefined;
  bucket.catalog.set(key, history.length === 1 ? [] : history.toSpliced(age, 1), linger);
  return history[age]?.content.marker ? doomedId : undefined;
}

function matches(condition: string, content: Content): boolean {
  return condition === '*' || condition.replaceAll('"', '').toLowerCase() === content.etag;
}

function hasChildren(bucket: Bucket, directory: ByteString): boolean {
  const prefix = directory.endsWith('/') ? directory : `${directory}/`;
  let found = false;
  bucket.catalog.scan(justAfter(prefix), {}, (key, history) => {
    if (!key.startsWith(prefix)) return false;
    found = isVisible(history);
    return !found;
  });
  return found;
}
