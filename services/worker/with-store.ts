import { updateJob } from '../../db/ledger/jobs.ts';
import { rulesOf } from '../../shared/deletion/guards.ts';
import { Halt } from '../../shared/jobs/halt.ts';
import { STAGE } from '../../shared/plan/stage.ts';
import { allowsBucket } from '../../shared/selection/scope.ts';
import type { StoreContext, TaskContext } from './context.ts';
import { markerTrial } from './marker-trials.ts';

/** The configuration can change under a job, so its limits are checked before every task. */
export async function withStore<State>(context: TaskContext<State>): Promise<StoreContext<State>> {
  const { job, stage } = context.task;
  const { bucket } = job.request;
  const configured = context.stores.get(job.request.store);
  const pause = (code: string, detail: string): Halt => new Halt('paused', { code, detail });
  if (!configured) {
    throw pause(
      'unknown_store',
      `A worker has no store named ${job.request.store}. Configure it, then resume the job.`,
    );
  }
  if (!allowsBucket(configured, bucket)) {
    throw pause(
      'bucket_not_allowed',
      `Store ${configured.name} no longer allows bucket ${bucket}. Allow it and resume, or cancel.`,
    );
  }
  const signal = context.hold.interrupt;
  const store = { ...configured, location: await configured.client.locate(bucket, { signal }) };
  const { location } = job.guards;
  if (store.location !== location || job.mayChangeLocation) {
    // A new job has done nothing at any endpoint yet. A linked one has its parent's.
    const isNew = stage === STAGE.start && job.followsId === null && job.versioning === null;
    // Format 1 allowed a change by forgetting the endpoint.
    if (!isNew && !job.mayChangeLocation && location !== '') {
      const detail = `The job began at ${location}, but store ${store.name} now points to ${store.location}.`;
      throw pause('store_changed', `${detail} Resume the job only if that is the same bucket.`);
    }
    await updateJob(context.db, job.id, { location: store.location, mayChangeLocation: false });
  }
  const reader = { client: store.client, bucket, signal, trialOf: markerTrial.bind(null, job.id) };
  const isCurrent = (): boolean => context.stores.get(store.name) === configured;
  return { ...context, store, bucket, reader, isCurrent, rules: rulesOf(job, store) };
}
