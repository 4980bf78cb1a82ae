import { BucketsweepError, causeText, unreachableText } from '../../shared/client/error.ts';
import type { Job } from '../../shared/jobs/job.ts';

export const EXIT = {
  ok: 0,
  error: 1,
  failedKeys: 2,
  needsPerson: 3,
  cancelled: 4,
  scheduled: 5,
  interrupted: 130,
} as const;

/** An error whose message names the cause and the remedy, and whose code a script can rely on. */
export class CommandError extends Error {
  override readonly name = 'CommandError';
  readonly code: string;

  constructor(code: string, detail: string) {
    super(detail);
    this.code = code;
  }
}

export function usageError(detail: string): CommandError {
  return new CommandError('usage', detail);
}

/** Puts the client's errors in the command's terms, and leaves any other as it is. */
export function asCommandError(error: Error): Error {
  if (!(error instanceof BucketsweepError)) return error;
  const { code, status, detail, url } = error;
  if (error.transient && code !== 'certificate_pending') {
    const doubt = error.idempotencyKey ? ' The job may have been made: see bucketsweep jobs.' : '';
    return new CommandError('unreachable', (url ? unreachableText(url, outageText(error)) : detail) + doubt);
  }
  if (status === 401) return new CommandError('unauthenticated', 'The server refused BUCKETSWEEP_TOKEN. Check it.');
  if (code !== 'bad_reply') return new CommandError(code, detail);
  const notJson = 'The reply is not JSON. Check that BUCKETSWEEP_URL is a bucketsweep server.';
  return new CommandError(code, status ? `The server answered HTTP ${status}. Check BUCKETSWEEP_URL.` : notJson);
}

export function outageText({ code, status, detail, cause }: BucketsweepError): string {
  if (code === 'unreachable') return causeText(cause);
  return code === 'bad_reply' ? `HTTP ${status}` : detail;
}

/** For a job or a group that has stopped, needs a person or waits for its time. */
export function exitCodeOf({
  state,
  counts,
  hidden = [],
}: Pick<Job, 'state' | 'counts'> & Partial<Pick<Job, 'hidden'>>): number {
  if (state === 'failed') return EXIT.error;
  if (state === 'cancelled') return EXIT.cancelled;
  if (state === 'scheduled') return EXIT.scheduled;
  if (state !== 'planned' && state !== 'completed' && state !== 'completed_with_failures') return EXIT.needsPerson;
  return state === 'completed_with_failures' || counts.failed > 0 || hidden.length > 0 ? EXIT.failedKeys : EXIT.ok;
}
