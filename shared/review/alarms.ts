// What should make a reviewer look twice, worded once for every client.

import type { BucketVersioning, Job } from '../jobs/job.ts';
import type { Warning } from '../jobs/problem.ts';
import type { Alarm, Review, Unchecked } from '../jobs/review.ts';
import { timeBounds } from '../selection/filter.ts';
import { DIALECTS } from '../storage/dialects.ts';
import type { Provider } from '../storage/types.ts';
import { countOf, formatBytes, formatCount, formatEntries } from '../text/format.ts';
import { DAY_MS } from './facts.ts';
import type { Outside } from './outside.ts';
import { seesWhatStays } from './spared.ts';
import type { Summary } from './summary.ts';
import { type NamedSums, type Sum, totalOf } from './sums.ts';

const MOST_OF_BUCKET = 0.9;
/** A prefix that holds less than this is too small for its share of the bucket to be news. */
const LEAST_KEYS = 100;
/** A filter that reaches back no further than this asks for new objects. */
const NEW_MS = 7 * DAY_MS;
const NAMED_FOLDERS = 3;

const DOUBTS: Record<Alarm['code'], string> = {
  most_of_bucket: 'The plan’s share of the bucket is unknown',
  recent_objects: 'Recent objects may go',
  nothing_kept: 'A keep list may have been forgotten',
  early_deletion: 'Deleting early may cost a fee',
};

const UNASKED = {
  started: 'the job started before any review had listed the rest',
  no_store: 'its store is not configured here',
  no_answer: 'the store did not list the rest, or not in time',
};

const OLDER_VERSIONS: Unchecked = {
  code: 'older_versions',
  detail:
    'The later erasure also destroys every older version of these keys, and the counts, sizes, classes and fees ' +
    'here leave those out.',
};

export type Unasked = keyof typeof UNASKED;
export type Checks = Pick<Review, 'alarms' | 'unchecked'>;

/** An alarm's sentence, or why it cannot be judged. Undefined where all is well. */
type Verdict = string | { because: string } | undefined;

/** How many entries can lie outside the job's prefixes for the alarm to hold. Undefined if the store need not be asked. */
export function roomToAskAbout(job: Job, summary: Summary): number | undefined {
  const { goes, stays } = withoutUploads(summary);
  const room = Math.floor(goes / MOST_OF_BUCKET) - goes - stays;
  const mayBeMost = takesCurrent(job) && goes >= LEAST_KEYS && room >= 0;
  return mayBeMost && seesWhatStays(job.request) && !sawEverything(job) ? room : undefined;
}

/** Of a plan that deletes something. `first` is the job that chose the entries, if this one retries a part of them. */
export function checksOf(job: Job, summary?: Summary, outside?: Outside | Unasked, first?: Job): Checks {
  const verdicts: [Alarm['code'], Verdict][] = [
    ['most_of_bucket', mostOfBucket(job, summary, outside)],
    ['recent_objects', recentObjects(job, summary)],
    ['nothing_kept', first?.request.keep ? { because: 'a retry does not read the lists' } : nothingKept(job)],
    ['early_deletion', earlyDeletion(job, summary)],
  ];
  const checks: Checks = { alarms: [], unchecked: [] };
  const pointer = first ? `; see the first job, ${first.id}` : '';
  for (const [code, verdict] of verdicts) {
    if (typeof verdict === 'string') checks.alarms.push({ code, detail: verdict });
    else if (verdict) checks.unchecked.push({ code, detail: `${DOUBTS[code]}: ${verdict.because}${pointer}.` });
  }
  if (job.request.eraseAfter) checks.unchecked.unshift(OLDER_VERSIONS);
  return checks;
}

/** A job that takes only older versions or orphaned markers leaves every object that can be read. */
export function takesCurrent({ request: { versions } }: Job): boolean {
  return versions === 'current' || versions === 'all';
}

function sawEverything({ request: { source } }: Job): boolean {
  return source.type === 'inventory' || (source.type === 'prefix' && source.prefix === '');
}

function withoutUploads({ goes, stays, uploads }: Summary): { goes: number; stays: number } {
  return { goes: goes.keys - uploads.goes, stays: stays.keys - uploads.stays };
}

function mostOfBucket(job: Job, summary?: Summary, asked?: Outside | Unasked): Verdict {
  if (!takesCurrent(job)) return undefined;
  if (!summary || !seesWhatStays(job.request)) return { because: 'planning did not count what stays' };
  const outside = sawEverything(job) ? { keys: 0, isAll: true } : asked;
  if (outside === undefined) return undefined;
  if (typeof outside === 'string') return { because: UNASKED[outside] };
  const { goes, stays } = withoutUploads(summary);
  const all = goes + stays + outside.keys;
  if (goes === 0 || all > Math.floor(goes / MOST_OF_BUCKET)) return undefined;
  if (!outside.isAll) return { because: 'the rest would take too long to list' };
  const whole = job.request.source.type === 'inventory' ? 'that the inventory lists' : 'in the bucket';
  if (goes === all) return `The plan takes everything ${whole}: ${formatEntries(all)}.`;
  const share = Math.floor((100 * goes) / all);
  return `The plan takes ${share}% of everything ${whole}: ${formatCount(goes)} of ${formatCount(all)} entries.`;
}

function recentObjects({ request: { filter = {} }, plannedAt, createdAt }: Job, summary?: Summary): Verdict {
  const plannedMs = Date.parse(plannedAt ?? createdAt);
  // Whoever asks for new objects is not surprised by them.
  if (timeBounds(filter, plannedMs).afterMs >= plannedMs - NEW_MS) return undefined;
  if (summary?.recent.keys)
    return `The plan takes ${objects(summary.recent)} written less than a day before it was made.`;
  return summary && hasEveryAge(summary) ? undefined : { because: 'the plan lacks some or all ages' };
}

function earlyDeletion({ warnings }: Job, summary?: Summary): Verdict {
  const isKnown = summary && hasEveryAge(summary) && hasEveryClass(summary);
  const fee = warnings.find(({ code }) => code === 'early_deletion')?.detail;
  return fee ?? (isKnown ? undefined : { because: 'the plan lacks some or all classes or ages' });
}

const keysIn = (sums: NamedSums): number => totalOf(sums.map(([, sum]) => sum)).keys;

function hasEveryAge({ goes, months }: Summary): boolean {
  return keysIn(months) >= goes.keys;
}

/** A marker has no class, and an upload costs no fee. */
function hasEveryClass({ goes, classes, markers, uploads }: Summary): boolean {
  return keysIn(classes) >= goes.keys - markers - uploads.goes;
}

function nothingKept({ plan }: Job): string | undefined {
  const folders = plan?.nothingKept ?? [];
  if (folders.length === 0) return undefined;
  const named = folders
    .slice(0, NAMED_FOLDERS)
    .map(({ prefix, keys }) => `${JSON.stringify(prefix)} (${countOf(keys, 'orphan')})`);
  const more = folders.length > NAMED_FOLDERS ? ' and other folders' : '';
  return `The keep lists name nothing in ${named.join(', ')}${more}, so a list may have been forgotten.`;
}

export function earlyDeletionWarnings(
  { early, daysEarly }: Summary,
  provider: Provider,
  versioning: BucketVersioning | null,
): Warning[] {
  if (early.length === 0) return [];
  const { name, minimumDays } = DIALECTS[provider];
  const classes = Object.entries(minimumDays)
    .filter(([storageClass]) => early.some(([own]) => own === storageClass))
    .map(([storageClass, days]) => `${days} days for ${storageClass}`);
  const mayOnlyMark = versioning === 'suspended' || versioning === 'partial' || versioning === 'unknown';
  const detail =
    `The plan takes ${objects(totalOf(early.map(([, sum]) => sum)))} before the minimum storage time ` +
    `(${classes.join(', ')}), and ${name} bills for the rest of it, up to ${countOf(daysEarly, 'day')}` +
    `${mayOnlyMark ? ', except where a delete only adds a marker' : ''}.`;
  return [{ code: 'early_deletion', detail }];
}

function objects({ keys, bytes, unsized }: Sum): string {
  const size = bytes < 1024 ? countOf(bytes, 'byte') : formatBytes(bytes);
  return countOf(keys, 'object') + (unsized === keys ? '' : ` (${unsized > 0 ? 'at least ' : ''}${size})`);
}
