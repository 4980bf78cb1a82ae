import type { Job } from '../../../shared/jobs/job.ts';
import type { Outcome } from '../../../shared/jobs/outcome.ts';
import type { JobRequest } from '../../../shared/jobs/request.ts';
import type { JobState } from '../../../shared/jobs/state.ts';
import { listsPrefixes } from '../../../shared/selection/scope.ts';
import { formatTime, spellDuration } from './format.ts';

export type Tone = 'neutral' | 'info' | 'good' | 'warn' | 'bad' | 'marked';

export const STATES: Record<JobState, { label: string; tone: Tone }> = {
  planning: { label: 'Planning', tone: 'info' },
  running: { label: 'Running', tone: 'info' },
  verifying: { label: 'Verifying', tone: 'info' },
  awaiting_approval: { label: 'Awaiting approval', tone: 'warn' },
  scheduled: { label: 'Scheduled', tone: 'warn' },
  paused: { label: 'Paused', tone: 'warn' },
  planned: { label: 'Dry run finished', tone: 'neutral' },
  completed: { label: 'Completed', tone: 'good' },
  completed_with_failures: { label: 'Completed with failures', tone: 'bad' },
  failed: { label: 'Failed', tone: 'bad' },
  cancelled: { label: 'Cancelled', tone: 'neutral' },
};

export const OUTCOME_WORDS: Record<Outcome, { label: string; meaning: string; tone: Tone }> = {
  deleted: { label: 'Deleted', meaning: 'Gone for good', tone: 'good' },
  marked: { label: 'Marked', meaning: 'Hidden, not erased', tone: 'marked' },
  failed: { label: 'Failed', meaning: 'Could not be deleted', tone: 'bad' },
  skipped: { label: 'Skipped', meaning: 'Spared or not there', tone: 'warn' },
  pending: { label: 'Pending', meaning: 'No outcome yet', tone: 'neutral' },
};

export function outcomeWords(restores?: boolean): typeof OUTCOME_WORDS {
  if (!restores) return OUTCOME_WORDS;
  return {
    ...OUTCOME_WORDS,
    deleted: { label: 'Markers removed', meaning: 'No data was erased', tone: 'good' },
    failed: { ...OUTCOME_WORDS.failed, meaning: 'Could not be restored' },
  };
}

export const VERSION_CHOICES: Record<JobRequest['versions'], string> = {
  current: 'Current objects',
  all: 'All versions and markers',
  noncurrent: 'Noncurrent versions only',
  'orphan-markers': 'Orphan delete markers only',
};

export interface Effect {
  permanent: boolean;
  text: string;
}

/** What follows an approval, as the end of a sentence. */
export function startText({ scheduledFor }: Pick<Job, 'scheduledFor'>): string {
  const start = scheduledFor && Date.parse(scheduledFor) > Date.now() && formatTime(scheduledFor);
  return start ? `starts on ${start}, and can be cancelled until then` : 'starts at once';
}

/** What running the plan does to the data. It promises a way back only where every entry has one. */
export function effectOf({
  request,
  versioning,
  restores,
}: Pick<Job, 'request' | 'versioning'> & { restores?: boolean }): Effect {
  if (restores) {
    return { permanent: false, text: 'This removes delete markers, so the objects behind them come back.' };
  }
  if (request.source.type === 'erasure') {
    return { permanent: true, text: 'What is still hidden is erased for good, which cannot be undone.' };
  }
  if (request.eraseAfter !== undefined) {
    const erasure = `${spellDuration(request.eraseAfter)} after the job ends, they are erased for good with all their older versions`;
    return {
      permanent: true,
      text: `Objects are first hidden behind delete markers. Then, ${erasure}. One approval covers both steps. Until the second, Restore takes it back.`,
    };
  }
  if (request.versions !== 'current' || versioning === 'unversioned' || versioning === 'unsupported') {
    return { permanent: true, text: 'The entries are deleted for good, which cannot be undone.' };
  }
  if (versioning === 'suspended') {
    return {
      permanent: true,
      text: 'Versioning is suspended: null versions go for good, and other versions stay behind a delete marker.',
    };
  }
  if (versioning === 'partial') {
    return {
      permanent: true,
      text: 'Versioning leaves out some keys: those go for good, and others get a delete marker.',
    };
  }
  if (versioning !== 'enabled') {
    return { permanent: true, text: 'The bucket’s versioning is not known, so take this as a deletion for good.' };
  }
  const marks = 'The bucket is versioned: objects are hidden behind delete markers, and their data is not erased.';
  if (listsPrefixes(request) && !request.abortUploads) return { permanent: false, text: marks };
  return { permanent: true, text: `${marks} An entry that names a version or an upload goes for good.` };
}
