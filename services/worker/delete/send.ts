import pMap from 'p-map';
import type { Store } from '../../../shared/config/stores.ts';
import { sparesChanges } from '../../../shared/deletion/checks.ts';
import { isJobFault, isPassing } from '../../../shared/deletion/faults.ts';
import { type Answer, NOT_SENT, type Reply } from '../../../shared/deletion/read.ts';
import type { Attempt } from '../../../shared/deletion/work.ts';
import type { Entry } from '../../../shared/plan/entry.ts';
import { StoreError } from '../../../shared/storage/error.ts';
import { quietHidesFailures } from '../../../shared/storage/rules.ts';
import type { DeleteOptions, Target } from '../../../shared/storage/types.ts';
import type { StoreContext } from '../context.ts';

const SINGLES_AT_ONCE = 4;

export function needsOwnRequest(store: Store, entry: Entry): boolean {
  return store.singleDeletes || entry.uploadId !== undefined || !store.client.canBatch(entry.key);
}

export function toTarget({ store, rules }: StoreContext, entry: Entry): Target {
  const { key, versionId, etag } = entry;
  const conditional = store.conditionalDeletes && versionId === undefined && sparesChanges(rules, entry);
  return { key, versionId, ifMatch: conditional ? etag : undefined };
}

/** The only place from which anything is deleted. */
export async function send(context: StoreContext, attempt: Attempt): Promise<Reply> {
  const { store, bucket, task, hold } = context;
  const { entries, part } = attempt;
  const options: DeleteOptions = {
    bypassGovernance: task.job.request.bypassGovernance,
    signal: hold.abandon,
    beforeSend() {
      if (hold.isSafe() && context.isCurrent()) return;
      const message = context.isCurrent() ? 'The worker’s lease was about to end.' : 'The configuration was reloaded.';
      throw new StoreError({ kind: 'unreachable', code: NOT_SENT, message });
    },
  };
  if (part.alone) return sendEach(context, entries, options);

  const startedMs = performance.now();
  try {
    const targets = entries.map((entry) => toTarget(context, entry));
    const quiet = isQuiet(context, attempt);
    const { results, requestId } = await store.client.deleteBatch(bucket, targets, { ...options, quiet });
    return { answers: results, requestId, storeIsUp: true, wasSlow: isSlow(store, performance.now() - startedMs) };
  } catch (error) {
    if (!(error instanceof StoreError)) throw error;
    return {
      error: (await refusesReadsAlike(context, error))
        ? new StoreError({ ...error, message: error.message, kind: 'credentials' })
        : error,
    };
  }
}

/** Quiet, unless a verbose reply would tell something that the record needs. */
function isQuiet({ store, task }: StoreContext, { versioning, entries }: Attempt): boolean {
  const mode = task.job.request.responseMode;
  if (mode === 'verbose' || quietHidesFailures(store.provider) || versioning === 'unknown') return false;
  if (mode === 'quiet' || versioning === 'unversioned') return true;
  return entries.every((entry) => entry.versionId !== undefined && entry.marker !== undefined);
}

async function sendEach(context: StoreContext, entries: Entry[], options: DeleteOptions): Promise<Reply> {
  const { store, bucket } = context;
  let elapsedMs = 0;
  let stopped: Answer | undefined;
  const sendOne = async (entry: Entry): Promise<Answer> => {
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
      const { code, message, requestId, retryAfterMs, permission } = error;
      const kind = (await refusesReadsAlike(context, error)) ? 'credentials' : error.kind;
      const answer: Answer = { status: 'failed', kind, code, message, requestId, retryAfterMs, permission };
      if (isJobFault(answer) || (isPassing(error) && kind !== 'transient')) stopped = answer;
      return answer;
    } finally {
      elapsedMs = Math.max(elapsedMs, performance.now() - startedMs);
    }
  };
  const answers = await pMap(entries, sendOne, { concurrency: SINGLES_AT_ONCE });
  const allFaults = answers.every((answer) => answer.status === 'failed' && answer.kind === 'transient');
  return { answers, wasSlow: isSlow(store, elapsedMs), storeIsUp: !allFaults || (await isUp(context)) };
}

function isSlow({ timeoutSeconds }: Store, elapsedMs: number): boolean {
  return elapsedMs > (timeoutSeconds * 1000) / 3;
}

async function isUp({ store, bucket, hold }: StoreContext): Promise<boolean> {
  return store.client.getVersioning(bucket, { signal: hold.abandon }).then(
    () => true,
    (error: unknown) => error instanceof StoreError && !isPassing(error),
  );
}

/** An error that we do not know, and that a read of the bucket gets too, is no key's fault. */
async function refusesReadsAlike(
  { store, bucket, hold }: StoreContext,
  { kind, code, status }: StoreError,
): Promise<boolean> {
  if (status === undefined || !(kind === 'invalid' || (kind === 'denied' && !/^(Access|HTTP403)/.test(code))))
    return false;
  return store.client.getVersioning(bucket, { signal: hold.abandon }).then(
    () => false,
    (error: unknown) => error instanceof StoreError && error.code === code,
  );
}
