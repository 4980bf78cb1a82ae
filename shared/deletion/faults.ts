import { Halt } from '../jobs/halt.ts';
import type { JobError } from '../jobs/job.ts';
import type { Signals } from '../pacing/pace.ts';
import { isAboutAccount } from '../storage/classify.ts';
import type { Failure, FailureKind } from '../storage/types.ts';

const REMEDIES: Partial<Record<FailureKind, [code: string, remedy: string]>> = {
  credentials: ['credentials_refused', 'Mend the store’s credentials, then resume the job.'],
  no_bucket: ['no_such_bucket', 'Check the bucket’s name and the store’s region, then resume or cancel the job.'],
  denied: ['access_denied', 'Grant the credentials this permission, then resume the job.'],
  misconfigured: ['store_misconfigured', 'Check the store’s region, endpoint and addressing, then resume the job.'],
};

const MEND_ACCOUNT = 'The store refuses the whole account. See to its balance or standing, then resume the job.';

/** A failure that will pass by itself. */
export function isPassing({ kind }: Failure): boolean {
  return kind === 'throttled' || kind === 'timeout' || kind === 'unreachable' || kind === 'transient';
}

/** A failure that no key is to blame for. */
export function isJobFault({ kind }: Failure): boolean {
  return kind === 'credentials' || kind === 'no_bucket' || kind === 'misconfigured';
}

export function pauseFor(failure: Failure): Halt {
  if (isAboutAccount(failure.code)) return new Halt('paused', describe('credentials_refused', failure, MEND_ACCOUNT));
  const [code, remedy] = REMEDIES[failure.kind] ?? ['store_refused', 'Mend the cause, then resume or cancel the job.'];
  return new Halt('paused', describe(code, failure, remedy.replace('this permission', failure.permission ?? '$&')));
}

export function pauseForOutage(failure: Failure, failingMs: number): Halt {
  const remedy = `Nothing has succeeded for ${Math.round(failingMs / 1000)} s. Resume the job when the store is back.`;
  return new Halt('paused', describe('store_unavailable', failure, remedy));
}

function describe(code: string, failure: Failure, remedy: string): JobError {
  const said = failure.message ? `${failure.code}: ${failure.message.slice(0, 500).replace(/\.$/, '')}` : failure.code;
  return { code, storeCode: failure.code.slice(0, 100), detail: `${said}. ${remedy}` };
}

export function readSetback(failure: Failure & { retryAfterMs?: number }): Partial<Signals> {
  return { [failure.kind === 'throttled' ? 'readsThrottled' : 'failures']: 1, retryAfterMs: failure.retryAfterMs };
}
