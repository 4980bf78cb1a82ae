import { addWarnings, updateJob } from '../../../db/ledger/jobs.ts';
import type { BucketVersioning } from '../../../shared/jobs/job.ts';
import { type Entry, isBareKey } from '../../../shared/plan/entry.ts';
import type { Verdict, Verdicts } from '../../../shared/records/finding.ts';
import { protection, scopePrefix } from '../../../shared/selection/scope.ts';
import { Halt, type StoreContext } from '../context.ts';
import { isVersioned, markerWarnings, readVersioning } from '../versioning.ts';
import { findChanges } from './changes.ts';
import { findLostMarkers } from './lost-markers.ts';
import { findOlderVersions } from './older-versions.ts';
import type { Round } from './send.ts';

const PROTECTED: Verdict = { outcome: 'skipped', cause: 'protected' };

/** Settles the entries of a round that must not be sent. `seen` holds those that were found present and unchanged. */
export async function lookFirst(
  context: StoreContext,
  round: Round,
): Promise<{ verdicts: Verdicts; seen: Set<number> }> {
  const verdicts: Verdicts = new Map();
  const seen = new Set<number>();
  const open = (): Round => ({ ...round, positions: round.positions.filter((position) => !verdicts.has(position)) });
  // First, because what an earlier attempt did is a fact, whatever the rules say now.
  if (round.part.doubtSinceMs !== undefined) await findLostMarkers(context, round, verdicts);
  await checkScope(context, open(), verdicts);
  await findOlderVersions(context, open(), verdicts);
  // Last, to leave the shortest gap between the look and the delete.
  await findChanges(context, mayHaveChanged(context, open()), verdicts, seen);
  return { verdicts, seen };
}

/**
 * A job that spares current objects always looks: a noncurrent version becomes current when what is over it goes,
 * and while versioning is suspended, a write takes over the id `null` from a marker.
 */
function mayHaveChanged({ task }: StoreContext, round: Round): Round {
  const { versions } = task.job.request;
  if (task.job.onlyIfUnchanged || versions === 'noncurrent') return round;
  const isNull = (position: number): boolean => round.entries[position]?.versionId === 'null';
  return { ...round, positions: versions === 'orphan-markers' ? round.positions.filter(isNull) : [] };
}

/** Planning has applied these rules, but the configuration may have changed since. */
async function checkScope(context: StoreContext, round: Round, verdicts: Verdicts): Promise<void> {
  const { store, bucket, task } = context;
  const positions: number[] = [];
  const isProtected = protection(store, bucket);
  const prefix = scopePrefix(task.job.request);
  for (const position of round.positions) {
    const { key, held } = round.entries[position] as Entry;
    if (key === '' || held || !key.startsWith(prefix) || task.job.request.dryRun) {
      throw new Halt('failed', {
        code: 'outside_plan',
        detail: 'A batch holds an entry that the job may not delete. It was not sent.',
      });
    }
    if (isProtected(key)) positions.push(position);
  }
  // The rule may have come too late for an unanswered attempt, and then the entry was not spared.
  if (round.part.doubtSinceMs !== undefined) await findChanges(context, { ...round, positions }, verdicts, new Set());
  for (const position of positions) if (!verdicts.has(position)) verdicts.set(position, PROTECTED);
}

export async function currentVersioning(context: StoreContext, entries: Entry[]): Promise<BucketVersioning> {
  const { db, task, store, bucket } = context;
  const { id, resumes, request, versioning: recorded } = task.job;
  const dependsOnIt = entries.some(isBareKey);
  if (recorded && !dependsOnIt) return recorded;
  const versioning = await context.versioning.read(`${id}/${resumes}`, () => readVersioning(store.client, bucket));
  // Versioning can be suspended, but never undone.
  if (recorded && isVersioned(recorded) && !isVersioned(versioning)) return recorded;
  if (versioning !== recorded && versioning !== 'unknown') {
    await addWarnings(db, id, markerWarnings(versioning, request.responseMode === 'quiet'));
    await updateJob(db, id, { versioning });
  }
  return versioning;
}
