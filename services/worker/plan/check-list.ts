import { addWarnings } from '../../../db/ledger/jobs.ts';
import { firstKeyFrom, type Run, readSample } from '../../../db/sorting/pieces.ts';
import { advanceTask } from '../../../db/work/tasks.ts';
import { mayHaveVersions } from '../../../shared/deletion/guards.ts';
import { unchecked } from '../../../shared/deletion/warnings.ts';
import { Halt } from '../../../shared/jobs/halt.ts';
import type { Warning } from '../../../shared/jobs/problem.ts';
import { describeMisreading } from '../../../shared/misreading/advice.ts';
import { findMisreading, lookUpSample } from '../../../shared/misreading/check-list.ts';
import { Lookup } from '../../../shared/misreading/lookup.ts';
import { providerKeyProblem } from '../../../shared/storage/rules.ts';
import type { StoreContext } from '../context.ts';

export interface CheckState {
  check: Run;
}

/** A store that keeps failing its listings may still delete. */
const MAX_TRIES = 4;

/** Looks up a sample of a key list, and fails the job if the store shows that the list meant other keys. */
export async function checkList(context: StoreContext, run: Run): Promise<void> {
  const { db, task } = context;
  const warnings = task.setbacks < MAX_TRIES ? await check(context, run) : [LISTING_FAILS];
  await addWarnings(db, task.job.id, warnings);
  await advanceTask(db, task, { task: 'done' }, { reads: 1 });
}

async function check({ db, task, store, reader }: StoreContext, run: Run): Promise<Warning[]> {
  const { request, versioning } = task.job;
  const sample = await readSample(db, run.owner);
  if (!sample?.total) return [];
  const ofVersions = (request.versions !== 'current' || sample.namesVersions) && mayHaveVersions(versioning);
  const lookup = new Lookup(reader, ofVersions ? 'listVersions' : 'listObjects');
  // A key that the provider cannot hold fails, in plain sight.
  const keys = sample.keys.filter(({ key }) => !providerKeyProblem(store.provider, key));
  if (keys.length === 0) return [];
  const found = await lookUpSample(lookup, { ...sample, keys });
  if (found.present.length + found.absent.length === 0) return [unchecked('that its keys exist')];

  const list = { bucket: request.bucket, firstListedFrom: (text: string) => firstKeyFrom(db, run, text) };
  const misreading = request.asWritten ? undefined : await findMisreading(lookup, found, list);
  if (misreading) {
    const detail = describeMisreading(misreading, sample, { ...request, provider: store.provider });
    throw new Halt('failed', { code: 'misread_source', detail });
  }
  if (found.present.length > 0) return [];
  const asked = new Set(found.absent.map(({ key }) => key)).size;
  const detail =
    `None of the keys that were looked up exists (${asked} of ${sample.total}). A store reports such a key as ` +
    'deleted all the same. Check the bucket, and that the names are whole keys.';
  return [{ code: 'none_found', detail }];
}

const LISTING_FAILS = {
  code: 'unchecked',
  detail: 'The store kept failing to list, so the job could not check that its keys exist.',
};
