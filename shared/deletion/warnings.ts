import type { BucketVersioning } from '../jobs/job.ts';
import type { Cause } from '../jobs/outcome.ts';
import type { Warning } from '../jobs/problem.ts';
import type { Item } from '../keys/item.ts';

export const WRITTEN_SINCE: Warning = {
  code: 'written_since',
  detail: 'Something was written or changed since planning began, or too close to that moment to tell. It was spared.',
};

export const MARKERS_MAY_REPEAT: Warning = {
  code: 'markers_may_repeat',
  detail:
    'A reply was lost and the credentials may not list versions. If the bucket is versioned, some keys may have two markers.',
};

export const LISTING_STAYS_BEHIND: Warning = {
  code: 'markers_may_repeat',
  detail: 'A reply was lost and the listing stayed out of date for minutes, so some keys may have two markers.',
};

export const MARKER_OWNER_UNKNOWN: Warning = {
  code: 'marker_owner_unknown',
  detail:
    'A reply was lost, and nothing tells which of some key’s markers is this job’s. ' +
    'Its record names no marker, nothing more was sent for it, and a restore leaves it as it is.',
};

export const MARKERS_UNNAMED: Warning = {
  code: 'marker_ids_unknown',
  detail: 'The store’s replies name no markers and a listing did not show them, so some keys cannot be restored.',
};

export const EARLIER_PURGED: Warning = {
  code: 'unchecked',
  detail:
    'The records of an earlier job on these keys are purged, so this one could not tell whether anything is left behind.',
};

/** `question` is what stays unknown. */
export function unchecked(question: string): Warning {
  return { code: 'unchecked', detail: `The credentials may not look, so the job could not check ${question}.` };
}

/** What a job must say when it deletes keys without naming a version. */
export function markerWarnings(versioning: BucketVersioning | null, quiet: boolean): Warning[] {
  const warnings: Warning[] = [];
  if (versioning === 'enabled') {
    warnings.push({
      code: 'markers_only',
      detail:
        'The bucket is versioned, so deleting a key only adds a marker: no data is erased and no space is freed. ' +
        'Use "versions": "all" to erase.',
    });
  }
  if (versioning === 'partial') {
    warnings.push({
      code: 'versioning_partial',
      detail:
        'The bucket’s versioning leaves out some prefixes or folders. A key there is erased for good, and recorded as ' +
        'deleted. Any other only gets a marker.',
    });
  }
  if (versioning === 'suspended') {
    warnings.push({
      code: 'versioning_suspended',
      detail:
        'Versioning is suspended, so deleting a key replaces its null version with a marker. ' +
        'That version is lost for good, and the key is recorded as deleted; other versions stay.',
    });
  }
  if (versioning === 'unknown') {
    warnings.push({
      code: 'versioning_unknown',
      detail:
        'The credentials may not read the bucket’s versioning, so markers are known only where a reply names them.',
    });
  }
  if (versioning === 'enabled' && quiet) {
    warnings.push({
      code: 'marker_ids_unknown',
      detail: 'Quiet replies name no markers, so this job cannot be restored.',
    });
  }
  return warnings;
}

const EXAMPLES = 3;

/** The examples name keys, so they are a warning of their own, which a purge can remove. */
export function leftBehindWarnings(count: number, first: Item[]): { summary: Warning; examples: Warning } {
  const keys = [...new Set(first.map(({ key }) => key))].slice(0, EXAMPLES);
  const detail =
    `The store still holds at least ${count} of the objects, versions or markers that the job was to delete. ` +
    'Retry the job for those that were there when it was planned. Later ones need a new job.';
  const named = keys.map((key) => JSON.stringify(key.slice(0, 120))).join(', ');
  return {
    summary: { code: 'left_behind', detail },
    examples: { code: 'left_behind', detail: `Among them: ${named}.` },
  };
}

export function stillHiddenWarnings(hidden: { cause: Cause; count: number }[]): Warning[] {
  if (hidden.length === 0) return [];
  const causes = hidden.map(({ cause, count }) => `${count} ${cause}`).join(', ');
  return [
    { code: 'still_hidden', detail: `Not every key can be read again: ${causes}. The report gives each key’s cause.` },
  ];
}
