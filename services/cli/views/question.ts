import { durationMs } from '../../../shared/jobs/duration.ts';
import type { Job } from '../../../shared/jobs/job.ts';
import { countToRetry, isRestore } from '../../../shared/jobs/linked.ts';
import type { RestoreBody } from '../../../shared/jobs/request.ts';
import { isGroup, type Subject } from '../client/subject.ts';
import { showKey } from '../terminal/escape.ts';
import { countOf, formatCount, formatEntries } from './format.ts';
import { pendingText, sourceText } from './plan.ts';
import type { JobDetails } from './selection.ts';
import { erasureTime, waitsUntil } from './timing.ts';

const NAMED = 3;

/** It repeats what matters most, since the start of a long plan has left the screen. */
export function deleteQuestion(subject: Subject, details: JobDetails[]): string {
  if (!isGroup(subject) && isRestore(subject)) return markersQuestion(subject.counts.pending, subject);
  const jobs = details.map(({ job }) => job);
  const buckets = jobs.map(({ bucket }) => bucket);
  const kept = jobs.flatMap(({ selection }) => Object.values(selection?.kept ?? {})).reduce((sum, n) => sum + n, 0);
  const bare = jobs.flatMap(({ plan }) => plan?.nothingKept ?? []).map(({ prefix }) => showKey(prefix));
  const keeping =
    kept > 0 ? `, keeping ${formatCount(kept)}${bare.length > 0 ? ` but nothing in ${some(bare)}` : ''}` : '';
  const from = buckets.length > NAMED ? countOf(buckets.length, 'bucket') : buckets.join(', ');
  const start = waitsUntil(subject);
  return withErasure(
    `Delete ${pendingText(subject)} from ${from}${start ? ` at ${start}` : ''}${keeping}`,
    subject,
    jobs,
  );
}

export function retryQuestion(parent: Job): string {
  if (isRestore(parent)) return markersQuestion(countToRetry(parent), parent);
  const left = formatEntries(countToRetry(parent));
  return withErasure(`Delete the ${left} left in ${sourceText(parent)}`, parent, [parent]);
}

export function restoreQuestion(parent: Job, { prefix, keys }: RestoreBody): string {
  const { marked } = parent.counts;
  const all = marked > 0 ? countOf(marked, 'marker') : 'any markers that its unanswered requests made';
  const under = prefix === undefined ? all : `its markers under ${showKey(prefix)}…`;
  const markers = keys ? `its markers on ${some(keys.map(showKey))}` : under;
  const isLate = parent.erasure !== null && Date.parse(parent.erasure.at) <= Date.now();
  const objects = isLate ? 'whatever its erasure has not erased comes' : 'the objects come';
  return `Remove ${markers} from ${sourceText(parent)}, so that ${objects} back?`;
}

function markersQuestion(count: number, restore: Job): string {
  return `Remove the ${countOf(count, 'marker')} left in ${sourceText(restore)}, so that the objects come back?`;
}

/** Nobody is asked again before an erasure, so the question has to be about that too. */
function withErasure(deletion: string, subject: Subject, jobs: Job[]): string {
  const waits = jobs.flatMap(({ request }) => (request.source.type === 'erasure' ? [] : (request.eraseAfter ?? [])));
  const [shortest] = waits.sort((one, other) => durationMs(one) - durationMs(other));
  if (shortest === undefined) return `${deletion}?`;
  const erasure = `erase ${waits.length < jobs.length ? 'some of them' : 'them'} FOR GOOD ${erasureTime(shortest, subject)}`;
  return `One yes covers both steps; bucketsweep restore takes it back until the second. ${deletion}, and ${erasure}?`;
}

function some(names: string[]): string {
  return names.slice(0, NAMED).join(', ') + (names.length > NAMED ? ' and others' : '');
}
