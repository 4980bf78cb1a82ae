import { classify, quoted } from '../classify.ts';
import { decodeKey } from '../percent.ts';
import type { Target, TargetResult } from '../types.ts';
import { XmlError } from '../xml/text.ts';
import { parseReply, type ReplyEntry, scanReply } from './reply.ts';

/** For each key, the indexes of its targets by version id, with '' for none. */
type Sent = Map<string, Map<string, number[]>>;

/** One result for each target. Throws an `XmlError` unless the body is a whole `DeleteResult` about these targets. */
export function readResults(body: Buffer, targets: Target[], quiet: boolean): TargetResult[] {
  const { encoded, entries } = scanReply(body) ?? parseReply(body);
  const results = targets.map(
    (): TargetResult => (quiet ? { status: 'deleted', deleteMarker: false } : { status: 'unreported' }),
  );
  const namesIds = entries.some(({ versionId, markerId }) => versionId || markerId);
  let sent: Sent | undefined;
  const vague = new Map<Map<string, number[]>, ReplyEntry[]>();
  for (const entry of entries) {
    sent ??= indexTargets(targets);
    const key = encoded ? decodeKey(entry.key) : entry.key;
    const versions = key === undefined ? undefined : sent.get(key);
    const indexes = versions && matchVersion(entry, versions, namesIds);
    if (versions && !indexes && !entry.versionId && !entry.markerId) {
      if (!vague.get(versions)?.push(entry)) vague.set(versions, [entry]);
      continue;
    }
    if (!indexes)
      throw new XmlError(`has a result for a key or version that was not sent: ${quoted(key ?? entry.key)}`);
    const result = toResult(entry);
    for (const index of indexes) if (results[index]?.status !== 'failed') results[index] = result;
  }
  for (const [versions, said] of vague) settleUnnamed(results, [...versions.values()].flat(), said, quiet);
  return results;
}

/**
 * Swift and Garage name no version in a result. Such results settle a key's versions only if there is a success for each.
 * Otherwise nothing tells which went, and they are asked for again, one by one.
 */
function settleUnnamed(results: TargetResult[], indexes: number[], said: ReplyEntry[], quiet: boolean): void {
  const open = indexes.filter((index) => results[index]?.status === (quiet ? 'deleted' : 'unreported'));
  const allWent = said.every(({ failed }) => !failed) && (quiet || said.length >= open.length);
  for (const index of open)
    results[index] = allWent ? { status: 'deleted', deleteMarker: false } : { status: 'unreported' };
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
function matchVersion(entry: ReplyEntry, versions: Map<string, number[]>, namesIds: boolean): number[] | undefined {
  const { failed, versionId, markerId } = entry;
  if (versionId) {
    const ofPlainDelete = versions.size === 1 && (versionId === 'null' || versionId === markerId || failed);
    return versions.get(versionId) ?? (ofPlainDelete ? versions.get('') : undefined);
  }
  if (markerId) return versions.get(markerId) ?? versions.get('');
  if (versions.size === 1) return [...versions.values()][0];
  return namesIds ? (versions.get('') ?? versions.get('null')) : undefined;
}

function toResult({ failed, code, message = '', deleteMarker, markerId }: ReplyEntry): TargetResult {
  if (failed) {
    if (!code?.trim()) throw new XmlError('has an error without a code');
    return { status: 'failed', ...classify(code.trim(), message) };
  }
  if (deleteMarker?.trim().toLowerCase() !== 'true') return { status: 'deleted', deleteMarker: false };
  return { status: 'deleted', deleteMarker: true, ...(markerId && { deleteMarkerVersionId: markerId }) };
}
