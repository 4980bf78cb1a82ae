// The rules and words of `notBefore` and `eraseAfter`.
import { durationMs } from './duration.ts';
import { Halt } from './halt.ts';
import type { BucketVersioning, JobError } from './job.ts';
import type { Cause } from './outcome.ts';
import { refuse, type Warning } from './problem.ts';
import type { Submission } from './request.ts';

const LONGEST_WAIT = '100y';
const USE_NOT_BEFORE = 'use "notBefore" for a delete that can be called off';
export const NAMES_VERSION = `names a version, which would go at once and for good; drop it, or ${USE_NOT_BEFORE}`;

export function checkLater({ notBefore, eraseAfter, versions, responseMode, abortUploads, source }: Submission): void {
  if (notBefore !== undefined && Date.parse(notBefore) > Date.now() + durationMs(LONGEST_WAIT)) {
    refuse('notBefore', `is more than ${LONGEST_WAIT} away; check the year`);
  }
  if (eraseAfter === undefined) return;
  if (durationMs(eraseAfter) > durationMs(LONGEST_WAIT)) refuse('eraseAfter', `is more than ${LONGEST_WAIT}`);
  if (versions !== 'current') {
    refuse('eraseAfter', `only marks at first, but "versions": "${versions}" erases at once; ${USE_NOT_BEFORE}`);
  }
  if (abortUploads) {
    refuse('eraseAfter', `cannot take back "abortUploads"; abort them in a job of their own, or ${USE_NOT_BEFORE}`);
  }
  if (responseMode === 'quiet') {
    refuse('eraseAfter', 'needs the ids of its markers, which "responseMode": "quiet" does not give; use "auto"');
  }
  const index = source.type === 'keys' ? source.keys.findIndex((key) => typeof key !== 'string' && key.versionId) : -1;
  if (index >= 0) refuse(`With eraseAfter, source.keys[${index}]`, NAMES_VERSION);
}

/** The time of a `notBefore`. One before 1970 is as much in the past, and may not fit the ledger. */
export function startTime(notBefore: string | undefined): Date | null {
  return notBefore === undefined ? null : new Date(Math.max(0, Date.parse(notBefore)));
}

export function latestOf(times: (string | undefined)[]): string | undefined {
  const given = [...new Set(times)].filter((time) => time !== undefined);
  return given.length === 0 ? undefined : given.reduce((a, b) => (Date.parse(b) > Date.parse(a) ? b : a));
}

export function notVersioned(versioning: BucketVersioning): Halt {
  const found = versioning === 'unknown' ? 'the credentials may not read it' : `this one is ${versioning}`;
  const detail = `eraseAfter needs a bucket whose versioning is enabled, and ${found}. Nothing was deleted. Instead, ${USE_NOT_BEFORE}.`;
  return new Halt('failed', { code: 'not_versioned', detail });
}

/** It pauses and does not fail, since an erasure cannot be submitted again. */
export function noLongerVersioned(): Halt {
  const detail =
    'eraseAfter needs versioning that is enabled, and it no longer is, so a delete could destroy what must stay. ' +
    `Enable versioning and resume the job, or cancel it and ${USE_NOT_BEFORE}.`;
  return new Halt('paused', { code: 'versioning_changed', detail });
}

export function erasesLater(eraseAfter: string): Warning {
  return {
    code: 'erases_later',
    detail:
      `This job only adds markers. ${eraseAfter} after it ends, a linked job erases every version under them for ` +
      'good, older ones too, unless the key was restored or written again. Approving or starting this plan covers both steps.',
  };
}

export function markingStopped(markingId: string, state: string): JobError {
  const detail =
    `Job ${markingId} ${state === 'failed' ? 'failed' : 'was cancelled'} after it began to mark. ` +
    'Resume this job to erase what it marked when the time comes, or cancel it to leave those keys hidden and restorable.';
  return { code: 'marking_stopped', detail };
}

export function restoreFailed(restoreId: string): JobError {
  const detail =
    `Job ${restoreId} could not restore all that it was asked to, and this job would erase the rest. ` +
    'Retry or repeat that restore, and then resume this job.';
  return { code: 'restore_failed', detail };
}

export function erasureHeld(erasureId: string): Warning {
  const detail = `The job stopped early, so its erasure, job ${erasureId}, is paused. It erases nothing unless it is resumed.`;
  return { code: 'erasure_paused', detail };
}

/** To spare a key is not to bring it back, though an application may need it. */
export function sparedButHidden(markingId: string, skips: { cause: Cause }[]): Warning[] {
  const detail = `Some keys were spared. Unless one was written again since it was marked, it is still hidden; if job ${markingId} hid it, a restore of that job brings it back.`;
  return skips.some(({ cause }) => cause !== 'restored' && cause !== 'not_found')
    ? [{ code: 'still_marked', detail }]
    : [];
}
