import pMap from 'p-map';
import type { BucketVersioning } from '../../../shared/jobs/job.ts';
import type { Entry } from '../../../shared/plan/entry.ts';
import { StoreError } from '../../../shared/storage/error.ts';
import { quietHidesFailures } from '../../../shared/storage/rules.ts';
import type { DeleteOptions, Target, TargetResult } from '../../../shared/storage/types.ts';
import type { StoreContext } from '../context.ts';
import { isJobFault, isPassing } from '../faults.ts';
import type { Part } from './parts.ts';

export interface Round {
  entries: Entry[];
  positions: number[];
  part: Part;
  versioning: BucketVersioning;
}

export type Result = TargetResult & { requestId?: string; retryAfterMs?: number };

export type Reply = { elapsedMs: number } & (
  | { error: StoreError }
  /** `storeIsUp` is false when single requests failed and the store would not answer a read either. */
  | { results: Result[]; requestId?: string; storeIsUp: boolean }
);

export const NOT_SENT = 'NotSent';
const SINGLES_AT_ONCE = 4;

export function toTarget({ store, task }: StoreContext, { key, versionId, etag }: Entry): Target {
  const conditional = store.conditionalDeletes && task.job.onlyIfUnchanged && versionId === undefined;
  return { key, versionId, ifMatch: conditional ? etag : undefined };
}

/** The only place from which anything is deleted. */
export async function send(context: StoreContext, round: Round): Promise<Reply> {
  const { store, bucket, task, hold } = context;
  const entries = round.positions.map((position) => round.entries[position] as Entry);
  const options: DeleteOptions = {
    bypassGovernance: task.job.request.bypassGovernance,
    signal: hold.abandon,
    beforeSend() {
      if (hold.isSafe()) return;
      throw new StoreError({ kind: 'unreachable', code: NOT_SENT, message: 'The worker’s lease was about to end.' });
    },
  };
  if (round.part.alone) return sendEach(context, entries, options);

  const startedMs = performance.now();
  try {
    const targets = entries.map((entry) => toTarget(context, entry));
    const reply = await store.client.deleteBatch(bucket, targets, {
      ...options,
      quiet: isQuiet(context, round, entries),
    });
    return { ...reply, storeIsUp: true, elapsedMs: performance.now() - startedMs };
  } catch (error) {
    if (!(error instanceof StoreError)) throw error;
    return { error, elapsedMs: performance.now() - startedMs };
  }
}

/** Quiet, unless a verbose reply would tell something that the record needs. */
function isQuiet({ store, task }: StoreContext, { versioning }: Round, entries: Entry[]): boolean {
  const mode = task.job.request.responseMode;
  if (mode === 'verbose' || quietHidesFailures(store.provider) || versioning === 'unknown') return false;
  if (mode === 'quiet' || versioning === 'unversioned') return true;
  return entries.every((entry) => entry.versionId !== undefined && entry.marker !== undefined);
}

async function sendEach(context: StoreContext, entries: Entry[], options: DeleteOptions): Promise<Reply> {
  const { store, bucket } = context;
  let elapsedMs = 0;
  let stopped: Result | undefined;
  const sendOne = async (entry: Entry): Promise<Result> => {
    // Once the store is throttling or down, the rest of the round would only add to its trouble.
    if (stopped) return { status: 'failed', kind: 'unreachable', code: NOT_SENT, message: '' };
    const startedMs = performance.now();
    try {
      const reply =
        entry.uploadId === undefined
          ? await store.client.deleteOne(bucket, toTarget(context, entry), options)
          : { deleteMarker: false, ...(await store.client.abortUpload(bucket, entry.key, entry.uploadId, options)) };
      return { status: 'deleted', ...reply };
    } catch (error) {
      if (!(error instanceof StoreError)) throw error;
      const { kind, code, message, requestId, retryAfterMs } = error;
      const result: Result = { status: 'failed', kind, code, message, requestId, retryAfterMs };
      if (isJobFault(error) || (isPassing(error) && kind !== 'transient')) stopped = result;
      return result;
    } finally {
      elapsedMs = Math.max(elapsedMs, performance.now() - startedMs);
    }
  };
  const results = await pMap(entries, sendOne, { concurrency: SINGLES_AT_ONCE });
  const allFaults = results.every((result) => result.status === 'failed' && result.kind === 'transient');
  return { results, elapsedMs, storeIsUp: !allFaults || (await answers(context)) };
}

async function answers({ store, bucket, hold }: StoreContext): Promise<boolean> {
  return store.client.getVersioning(bucket, { signal: hold.abandon }).then(
    () => true,
    (error: unknown) => error instanceof StoreError && !isPassing(error),
  );
}
