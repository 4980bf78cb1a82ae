// What should make a reviewer look twice, worded once for every client.
import type { BucketVersioning, Job } from '../jobs/job.ts';
import type { Warning } from '../jobs/problem.ts';
import type { Alarm } from '../jobs/review.ts';
import { DIALECTS } from '../storage/dialects.ts';
import type { Provider } from '../storage/types.ts';
import type { Summary } from './summary.ts';
import { type Sum, totalOf } from './sums.ts';

const MOST_OF_BUCKET = 0.9;
const NAMED_FOLDERS = 3;
const UNITS = ['KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

/** How many entries can lie outside the job's scope, if the plan is still to be nearly all of the bucket. */
export function roomOutside({ goes, stays }: Summary): number {
  return Math.floor(goes.keys / MOST_OF_BUCKET) - goes.keys - stays.keys;
}

/** `outside` is how many entries of the bucket lie outside the job's scope, if that is known. */
export function alarmsOf(job: Job, summary: Summary | undefined, outside: number | undefined): Alarm[] {
  const details: [Alarm['code'], string | undefined][] = [
    ['most_of_bucket', summary && outside !== undefined ? mostOfBucket(job, summary, outside) : undefined],
    ['recent_objects', summary && recentObjects(job, summary)],
    ['nothing_kept', nothingKept(job)],
    ['early_deletion', job.warnings.find(({ code }) => code === 'early_deletion')?.detail],
  ];
  return details.flatMap(([code, detail]) => (detail ? [{ code, detail }] : []));
}

function mostOfBucket({ request }: Job, summary: Summary, outside: number): string | undefined {
  const { goes, stays } = summary;
  // A job that takes only older versions or orphaned markers leaves every object that can be read.
  if (request.versions !== 'current' && request.versions !== 'all') return undefined;
  if (goes.keys === 0 || outside > roomOutside(summary)) return undefined;
  const all = goes.keys + stays.keys + outside;
  const whole = request.source.type === 'inventory' ? 'that the inventory lists' : 'in the bucket';
  if (goes.keys === all) return `The plan takes everything ${whole}: ${counted(all, 'entry', 'entries')}.`;
  const share = Math.floor((100 * goes.keys) / all);
  return `The plan takes ${share}% of everything ${whole}: ${number(goes.keys)} of ${number(all)} entries.`;
}

function recentObjects({ request: { filter } }: Job, { recent }: Summary): string | undefined {
  // Whoever asks for new objects is not surprised by them.
  if (recent.keys === 0 || filter?.newerThan !== undefined || filter?.modifiedAfter !== undefined) return undefined;
  return `The plan takes ${objects(recent)} written less than a day before it was made.`;
}

function nothingKept({ plan }: Job): string | undefined {
  const folders = plan?.nothingKept ?? [];
  if (folders.length === 0) return undefined;
  const named = folders
    .slice(0, NAMED_FOLDERS)
    .map(({ prefix, keys }) => `${JSON.stringify(prefix)} (${counted(keys, 'orphan', 'orphans')})`);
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
    `(${classes.join(', ')}), and ${name} bills for the rest of it, up to ${counted(daysEarly, 'day', 'days')}` +
    `${mayOnlyMark ? ', except where a delete only adds a marker' : ''}.`;
  return [{ code: 'early_deletion', detail }];
}

const number = (value: number): string => String(value).replace(/\B(?=(\d{3})+$)/g, ',');
const counted = (value: number, one: string, many: string): string => `${number(value)} ${value === 1 ? one : many}`;

function objects({ keys, bytes, unsized }: Sum): string {
  const size = unsized === keys ? '' : ` (${unsized > 0 ? 'at least ' : ''}${sizeOf(bytes)})`;
  return counted(keys, 'object', 'objects') + size;
}

function sizeOf(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(bytes) / 10), UNITS.length);
  return power < 1 ? counted(bytes, 'byte', 'bytes') : `${(bytes / 1024 ** power).toFixed(1)} ${UNITS[power - 1]}`;
}
