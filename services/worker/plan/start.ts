import type { Db } from '../../../db/connection/database.ts';
import { isErasureInFlight } from '../../../db/ledger/erasures.ts';
import { addWarnings } from '../../../db/ledger/jobs.ts';
import { countBatches, type Start, saveStart } from '../../../db/ledger/plan.ts';
import { requireManifest } from '../../../db/sorting/manifests.ts';
import { advanceTask, type NewTask } from '../../../db/work/tasks.ts';
import { mayHaveVersions } from '../../../shared/deletion/guards.ts';
import type { BucketVersioning } from '../../../shared/jobs/job.ts';
import { NAMES_VERSION, noLongerVersioned, notVersioned } from '../../../shared/jobs/later.ts';
import { Problem, refuse } from '../../../shared/jobs/problem.ts';
import type { JobRequest } from '../../../shared/jobs/request.ts';
import { checkManifestBucket } from '../../../shared/jobs/request-rules.ts';
import { type Inventory, readInventoryManifest } from '../../../shared/manifests/inventory.ts';
import { STAGE } from '../../../shared/plan/stage.ts';
import { filterNeeds } from '../../../shared/selection/filter.ts';
import { isSifted } from '../../../shared/selection/scope.ts';
import type { StoreContext } from '../context.ts';
import { readVersioning } from '../versioning.ts';
import type { RangeState } from './list.ts';
import type { LoadState } from './load.ts';
import type { StoringState } from './prefixes.ts';
import { listTasks } from './select.ts';
import { planShortList } from './short-list.ts';

const BATCHES_PER_LOAD = 200;
const ERASURE_WAIT_MS = 250;

/** Reads the bucket's versioning, and lays out the tasks that plan the job's source. */
export async function start(context: StoreContext<Start>): Promise<void> {
  const { db, task } = context;
  const { request, origin } = task.job;
  // The erasure has been stopped, but a delete that it has sent could land after a key was reported as restored.
  if (origin.source.type === 'restore' && (await isErasureInFlight(db, origin.source.jobId))) {
    return void (await advanceTask(db, task, { task: 'release', delayMs: ERASURE_WAIT_MS }));
  }
  // A short list that was interrupted keeps the guards that it began with, and goes on task by task.
  const seen = task.state ?? (await lookAtBucket(context));
  if (!task.state && (await planShortList(context, seen))) return;
  const tasks = [
    ...(request.keep?.lists ?? []).map((_, keepList) => ({
      stage: STAGE.list,
      position: -1,
      state: { keepList },
    })),
    ...(await planningTasks(context, seen.versioning)),
    { stage: STAGE.seal },
  ];
  await saveStart(db, task, seen, tasks);
}

async function lookAtBucket({ task: { job }, store, bucket, hold }: StoreContext): Promise<Start> {
  const versioning = await readVersioning(store.client, bucket, hold.interrupt);
  if (versioning !== 'enabled' && job.request.eraseAfter) throw notVersioned(versioning);
  if (versioning !== 'enabled' && job.origin.source.type === 'erasure') throw noLongerVersioned();
  return { versioning, plannedFromMs: store.client.nowMs() };
}

async function planningTasks(context: StoreContext, versioning: BucketVersioning): Promise<NewTask[]> {
  const { db, task, store, bucket, hold } = context;
  const { id, request, followsId } = task.job;
  const { source } = request;
  const loading = (states: LoadState[]): NewTask[] => [
    ...states.map((state, position) => ({ stage: STAGE.load, position, state })),
    { stage: STAGE.merge },
  ];
  switch (source.type) {
    case 'prefix':
    case 'prefixes':
      return [
        ...(await listingTasks(db, id, request, versioning)),
        ...(request.abortUploads ? loading([{ index: 0, uploads: true }]) : []),
        ...(isSifted(request) ? loading([]) : []),
      ];
    case 'keys':
      return listTasks(db, request, { owner: id, run: 0 });
    case 'manifest':
      return manifestTasks(db, id, request, source.manifestId);
    case 'inventory': {
      const inventory = await readInventoryManifest(store.client, source, bucket, { signal: hold.interrupt });
      checkInventory(request, inventory);
      return loading(inventory.files.map((file, index) => ({ index, layout: inventory.layout, file })));
    }
    case 'retry':
    case 'erasure':
    case 'restore': {
      const length = Math.ceil((await countBatches(db, followsId ?? source.jobId)) / BATCHES_PER_LOAD);
      const from = (index: number): number => index * BATCHES_PER_LOAD;
      const stretches = Array.from({ length }, (_, index) => ({ index, fromSeq: from(index), toSeq: from(index + 1) }));
      return loading(source.type === 'retry' ? [...stretches, { index: length, leftovers: true }] : stretches);
    }
  }
}

async function listingTasks(
  db: Db,
  jobId: string,
  { source, versions }: JobRequest,
  versioning: BucketVersioning,
): Promise<NewTask[]> {
  const ofVersions = versions !== 'current' && mayHaveVersions(versioning);
  // A bucket that never had versions holds only current objects.
  const ofObjects = versions === 'current' || versions === 'all';
  const listing = ofVersions ? 'listVersions' : ofObjects ? 'listObjects' : undefined;
  if (source.type !== 'prefixes') {
    return listing ? [{ stage: STAGE.list, state: { listing, pages: 0 } satisfies RangeState }] : [];
  }
  const { manifestId } = source;
  const { run = 0, warnings = [] } = manifestId ? await requireManifest(db, manifestId) : {};
  // That a closing slash means only the folder's own object is false of a prefix.
  await addWarnings(
    db,
    jobId,
    warnings.filter(({ code }) => code !== 'trailing_slash'),
    true,
  );
  const state: StoringState = {
    prefixesFrom: { owner: manifestId ?? jobId, run: run ?? 0 },
    listing,
    seq: 0,
    within: [],
  };
  return [{ stage: STAGE.start, state }];
}

async function manifestTasks(db: Db, jobId: string, request: JobRequest, manifestId: string): Promise<NewTask[]> {
  const { buckets, withVersions, warnings, run } = await requireManifest(db, manifestId);
  checkManifestBucket(buckets, request.bucket);
  if (withVersions && request.eraseAfter) refuse('With eraseAfter, the manifest', NAMES_VERSION);
  if (withVersions && request.versions !== 'current') {
    const detail = `The manifest names versions, but "versions": "${request.versions}" chooses them. Drop one of the two.`;
    throw new Problem('invalid_request', detail);
  }
  await addWarnings(db, jobId, warnings, true);
  return run === null ? [] : listTasks(db, request, { owner: manifestId, run });
}

function checkInventory(request: JobRequest, { fields }: Inventory): void {
  const cannot = (option: string, lacks: string): never => {
    throw new Problem(
      'unanswerable_filter',
      `${option} cannot be answered: the inventory ${lacks}. Drop it, or use a prefix.`,
    );
  };
  for (const { field, fact } of filterNeeds(request.filter)) {
    if (!fields[fact]) cannot(`filter.${field}`, `has no ${fact} column`);
  }
  if (request.versions !== 'current' && !fields.versions)
    cannot(`"versions": "${request.versions}"`, 'lists no versions');
  if (request.keep && !fields.modified) cannot('keep.minAge', 'has no modified column');
  if (request.maxBytes !== undefined && !fields.size) cannot('maxBytes', 'has no size column');
  if (request.keepNewest) cannot('keepNewest', 'does not give the exact order of versions');
  if (request.onlyIfUnchanged !== false && !fields.etag && !fields.modified) {
    const detail =
      'The inventory has neither ETags nor times, so a rewritten object could not be told from the listed one.';
    throw new Problem('unanswerable_filter', `${detail} Add those fields to it, or set "onlyIfUnchanged": false.`);
  }
}
