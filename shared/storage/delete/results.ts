import { classify, quoted } from '../classify.ts';
import { decodeKey } from '../percent.ts';
import type { Target, TargetResult } from '../types.ts';
import { parseDocument } from '../xml/document.ts';
import { childText, type XmlElement, XmlError } from '../xml/text.ts';

/** For each key, the indexes of its targets by version id, with '' for none. */
type Sent = Map<string, Map<string, number[]>>;

/** One result for each target. Throws an `XmlError` unless the body is a whole `DeleteResult` about these targets. */
export function readResults(body: Buffer, targets: Target[], quiet: boolean): TargetResult[] {
  const root = parseDocument(body);
  if (root.name !== 'DeleteResult' || root.text.trim()) throw new XmlError('is not a DeleteResult');
  const results = targets.map(
    (): TargetResult => (quiet ? { status: 'deleted', deleteMarker: false } : { status: 'unreported' }),
  );
  const encoded = childText(root, 'EncodingType') === 'url';
  let sent: Sent | undefined;
  for (const entry of root.children) {
    if (entry.name === 'EncodingType') continue;
    // In quiet mode, to pass over an unknown element could be to pass over a failure.
    if (entry.name !== 'Deleted' && entry.name !== 'Error')
      throw new XmlError(`has an unknown element ${quoted(entry.name)}`);
    sent ??= indexTargets(targets);
    const written = childText(entry, 'Key') ?? '';
    const key = encoded ? decodeKey(written) : written;
    const versions = key === undefined ? undefined : sent.get(key);
    const indexes = versions && matchVersion(entry, versions);
    if (!indexes) throw new XmlError(`has a result for a key or version that was not sent: ${quoted(key ?? written)}`);
    const result = toResult(entry);
    for (const index of indexes) if (results[index]?.status !== 'failed') results[index] = result;
  }
  return results;
}

function indexTargets(targets: Target[]): Sent {
  const sent: Sent = new Map();
  for (const [index, { key, versionId = '' }] of targets.entries()) {
    const versions = sent.get(key) ?? new Map<string, number[]>();
    sent.set(key, versions.set(versionId, [...(versions.get(versionId) ?? []), index]));
  }
  return sent;
}

/** Stores differ in when they echo a version id. A result is only matched where it can mean one target. */
function matchVersion(entry: XmlElement, versions: Map<string, number[]>): number[] | undefined {
  const versionId = childText(entry, 'VersionId');
  const markerId = childText(entry, 'DeleteMarkerVersionId');
  if (versionId) {
    const ofPlainDelete =
      versions.size === 1 && (versionId === 'null' || versionId === markerId || entry.name === 'Error');
    return versions.get(versionId) ?? (ofPlainDelete ? versions.get('') : undefined);
  }
  if (markerId) return versions.get(markerId) ?? versions.get('');
  const only = entry.name === 'Error' && versions.size === 1 ? [...versions.values()][0] : undefined;
  return versions.get('') ?? versions.get('null') ?? only;
}

function toResult(entry: XmlElement): TargetResult {
  if (entry.name === 'Error') {
    const code = childText(entry, 'Code')?.trim();
    if (!code) throw new XmlError('has an error without a code');
    return { status: 'failed', ...classify(code, childText(entry, 'Message') ?? '') };
  }
  const markerId = childText(entry, 'DeleteMarkerVersionId');
  if (childText(entry, 'DeleteMarker')?.trim().toLowerCase() !== 'true')
    return { status: 'deleted', deleteMarker: false };
  return { status: 'deleted', deleteMarker: true, ...(markerId && { deleteMarkerVersionId: markerId }) };
}
