// What a plan takes, at a glance. Its alarms are apart, since a group shows those of all its members together.
import type { Job } from '../../../shared/jobs/job.ts';
import { isRestore } from '../../../shared/jobs/linked.ts';
import type { Breakdown, BreakdownBy, Review } from '../../../shared/jobs/review.ts';
import { showKey } from '../terminal/escape.ts';
import { ageLines, folderLines, kindRows } from './breakdown.ts';
import { elided, WIDTH, wrapped } from './fit.ts';
import { percent } from './format.ts';

/** A review's sample has every key of a plan this small, which says more than any table. */
export function isSmall({ counts }: Job): boolean {
  return counts.planned <= 20;
}

export const SHOWN = { folders: 8, ages: 6, kinds: 4, keys: 8 };

export interface PlanReview extends Review {
  /** By folder, it starts at the review's `folder`. A small plan and a group's member have none. */
  breakdowns?: Record<BreakdownBy, Breakdown>;
}

export function reviewLines({ job, review }: { job: Job; review?: PlanReview }): string[] {
  if (!review) return [];
  const { breakdowns, folder, spread } = review;
  const sections = [
    breakdowns && folderLines(folder, breakdowns.folder, SHOWN.folders, isRestore(job)),
    breakdowns?.month.items.length && ageLines(breakdowns.month, SHOWN.ages, isRestore(job)),
    breakdowns && [...kindsLine('Classes', breakdowns.class), ...kindsLine('Extensions', breakdowns.extension)],
    spread.length > 0 && (isSmall(job) ? everyKey(spread) : sample(spread)),
  ];
  return sections.flatMap((lines) => (lines && lines.length > 0 ? ['', ...lines] : []));
}

function kindsLine(label: string, breakdown: Breakdown): string[] {
  if (breakdown.items.length === 0) return [];
  const shares = kindRows(breakdown, SHOWN.kinds).map(
    ({ name, keys }, index, { length }) =>
      `${name} ${percent(keys / breakdown.total.keys)}${index < length - 1 ? ',' : ''}`,
  );
  return wrapped(label.padEnd(12), shares);
}

function everyKey(keys: string[]): string[] {
  return [keys.length > 1 ? 'Keys' : 'Key', ...keys.flatMap((key) => wrapped('  ', [showKey(key)], '      '))];
}

function sample(spread: string[]): string[] {
  const count = Math.min(SHOWN.keys, spread.length);
  const step = (spread.length - 1) / Math.max(1, count - 1);
  const keys = Array.from({ length: count }, (_, index) => spread[Math.round(index * step)] ?? '');
  return ['A sample from all through the plan', ...keys.map((key) => `  ${elided(showKey(key), WIDTH - 2)}`)];
}
