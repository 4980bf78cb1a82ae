import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { viewJob } from '../../db/ledger/job-view.ts';
import type { Store } from '../../shared/config/stores.ts';
import type { Job } from '../../shared/jobs/job.ts';
import { Problem } from '../../shared/jobs/problem.ts';
import { seesStore } from '../../shared/jobs/roles.ts';
import { allowsBucket } from '../../shared/selection/scope.ts';
import type { Call } from './route.ts';

/** The job that the path names. To a token limited to other stores, it does not exist. */
export async function namedJob({ db, request, caller, health }: Call): Promise<Job> {
  const id = z.uuid().safeParse(request.params.id).data;
  const job = id && (await viewJob(db, id));
  if (!job || !seesStore(caller, job.store))
    throw new Problem('not_found', 'There is no such job. GET /v1/jobs lists them.');
  return health.withFaults(job);
}

export async function jobWithRecords(call: Call): Promise<Job> {
  const job = await namedJob(call);
  if (!job.purgedAt) return job;
  throw new Problem(
    'records_purged',
    `The job’s records were purged at ${job.purgedAt}. Its summary and certificate remain.`,
  );
}

/** The store, if this caller may use it, and on this bucket if one is given. */
export function usableStore({ stores, caller }: Call, name: string, bucket?: string): Store {
  const store = stores.get(name);
  if (!store) {
    const known = [...stores.keys()].filter((other) => seesStore(caller, other));
    const remedy =
      known.length > 0 ? `Use one of: ${known.join(', ')}.` : 'Add it under "stores" in the configuration.';
    throw new Problem('unknown_store', `store ${JSON.stringify(name)} is not configured. ${remedy}`);
  }
  if (!seesStore(caller, name)) throw new Problem('forbidden', `Token ${caller.name} may not use store ${name}.`);
  if (bucket === undefined || allowsBucket(store, bucket)) return store;
  const detail = `bucket ${JSON.stringify(bucket)} is not in the allow-list of store ${name}. Check its name, or add it to "buckets".`;
  throw new Problem('bucket_not_allowed', detail);
}

/** Reads until `isReady`, the time is up or the call is ending. It looks often at first, as short jobs end soon. */
export async function poll<Value>(
  { ending }: Call,
  seconds: number,
  read: () => Promise<Value>,
  isReady: (value: Value) => boolean,
): Promise<Value> {
  const startedMs = performance.now();
  for (;;) {
    const value = await read();
    const elapsedMs = performance.now() - startedMs;
    const leftMs = seconds * 1000 - elapsedMs;
    if (isReady(value) || leftMs <= 0 || ending.aborted) return value;
    await sleep(Math.min(leftMs, 200, 10 + elapsedMs / 20), undefined, { signal: ending }).catch(() => undefined);
  }
}
