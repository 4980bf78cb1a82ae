import { updateJob } from '../../../db/ledger/jobs.ts';
import { advanceTask, commitStep } from '../../../db/work/tasks.ts';
import type { Remaining } from '../../../shared/jobs/job.ts';
import { scopePrefix } from '../../../shared/selection/scope.ts';
import { type StoreContext, TURN_MS } from '../context.ts';
import { lister } from '../scan-keys.ts';
import { isVersioned } from '../versioning.ts';

export interface CensusState {
  cursor: string;
  remaining: Remaining;
}

/** A filtered job can leave a billion objects behind, and counting them all would cost as much as its plan. */
const MAX_COUNTED = 1_000_000;

/** Counts what the job's prefix holds now. */
export async function takeCensus(context: StoreContext<CensusState>): Promise<void> {
  const { db, task } = context;
  const { id, request, versioning } = task.job;
  const list = lister(context, isVersioned(versioning) ? 'listVersions' : 'listObjects');
  const remaining = task.state?.remaining ?? { objects: 0, versions: 0, markers: 0, bytes: 0, truncated: false };
  const turnEndsMs = performance.now() + TURN_MS;

  let cursor = task.state?.cursor;
  do {
    const page = await list({ prefix: scopePrefix(request), cursor });
    for (const { marker, latest, size } of page.items) {
      remaining[marker ? 'markers' : latest === false ? 'versions' : 'objects']++;
      remaining.bytes += size ?? 0;
    }
    cursor = page.next;
    remaining.truncated =
      cursor !== undefined && remaining.objects + remaining.versions + remaining.markers >= MAX_COUNTED;
    if (cursor === undefined || remaining.truncated) {
      return commitStep(db, task, { task: 'done' }, (tx) => updateJob(tx, id, { remaining }));
    }
  } while (performance.now() < turnEndsMs);
  await advanceTask(db, task, { task: 'release', state: { cursor, remaining } }, { reads: 1 });
}
