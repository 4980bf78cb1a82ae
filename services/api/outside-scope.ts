import { mayHaveVersions } from '../../shared/deletion/guards.ts';
import type { Job } from '../../shared/jobs/job.ts';
import { roomOutside } from '../../shared/review/alarms.ts';
import { DAY_MS } from '../../shared/review/facts.ts';
import { countOutside } from '../../shared/review/outside.ts';
import type { Summary } from '../../shared/review/summary.ts';
import { StoreError } from '../../shared/storage/error.ts';
import type { Call } from './route.ts';

/** A bucket that holds less than this is too small for its share to be news. */
const LEAST_KEYS = 100;
/** A review does not wait longer than this for the store. */
const ASKING_MS = 1500;

/** How many entries of the bucket lie outside what a job has listed. Undefined where that is not quickly known. */
export async function outsideScope({ stores, gone }: Call, job: Job, summary: Summary): Promise<number | undefined> {
  const { source, versions } = job.request;
  if (source.type === 'inventory' || (source.type === 'prefix' && source.prefix === '')) return 0;
  if (source.type !== 'prefix' || summary.goes.keys < LEAST_KEYS || roomOutside(summary) < 0) return undefined;
  // The store tells of today, which says little of a plan that is old or has been carried out.
  const isFresh = !job.startedAt && Date.now() - Date.parse(job.plannedAt ?? '') < DAY_MS;
  const store = stores.get(job.store);
  if (!isFresh || store?.location !== job.endpoint) return undefined;

  const late = AbortSignal.timeout(ASKING_MS);
  const reader = { client: store.client, bucket: job.bucket, signal: AbortSignal.any([gone, late]) };
  const listing = versions !== 'current' && mayHaveVersions(job.versioning) ? 'listVersions' : 'listObjects';
  try {
    return await countOutside(reader, listing, source.prefix);
  } catch (error) {
    if (!(error instanceof StoreError) && error !== late.reason) throw error;
    return undefined;
  }
}
