import { keepOutside, readOutside } from '../../db/ledger/figures.ts';
import { scopeOf } from '../../db/ledger/prefixes.ts';
import { mayHaveVersions } from '../../shared/deletion/guards.ts';
import { lister } from '../../shared/deletion/scan.ts';
import type { Job } from '../../shared/jobs/job.ts';
import type { Unasked } from '../../shared/review/alarms.ts';
import { countOutside, type Outside } from '../../shared/review/outside.ts';
import { StoreError } from '../../shared/storage/error.ts';
import type { Call } from './route.ts';

/** A review does not wait longer than this for the store. */
const ASKING_MS = 5000;

/** What the bucket holds outside what a job has listed, or why that is unknown. The store's first answer is kept. */
export async function outsideScope({ db, stores, gone }: Call, job: Job, room: number): Promise<Outside | Unasked> {
  const kept = await readOutside(db, job.id);
  if (kept) return kept;
  // The store tells of today, which says little of a plan that has been carried out.
  if (job.startedAt) return 'started';
  const store = stores.get(job.store);
  if (store?.location !== job.endpoint) return 'no_store';

  const late = AbortSignal.timeout(ASKING_MS);
  const reader = { client: store.client, bucket: job.bucket, signal: AbortSignal.any([gone, late]) };
  const hasVersions = job.request.versions !== 'current' && mayHaveVersions(job.versioning);
  const list = lister(reader, hasVersions ? 'listVersions' : 'listObjects');
  try {
    return await keepOutside(db, job.id, await countOutside(list, scopeOf(db, job.id, job.request), room));
  } catch (error) {
    if (!(error instanceof StoreError) && error !== late.reason) throw error;
    return 'no_answer';
  }
}
