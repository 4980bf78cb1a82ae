import type { Amount, Breakdown } from '../../../../shared/jobs/review.ts';
import { totalOf } from '../../../../shared/review/sums.ts';

export interface Period extends Amount {
  name: string;
}

const MOST_PERIODS = 60;
const LEAST_MONTHS = 12;
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');

/** Months, quarters or years without a gap, up to the time of the plan, so that the distance from it shows. */
export function periodsOf(months: Breakdown['items'], plannedAt: string): Period[] {
  const dated = months.map((month) => ({ ...month, at: numberOf(month.name) }));
  const last = Math.max(numberOf(plannedAt), ...dated.map(({ at }) => at));
  const first = Math.min(last - LEAST_MONTHS + 1, ...dated.map(({ at }) => at));
  const span = last - first + 1;
  const length = [1, 3].find((size) => span / size <= MOST_PERIODS) ?? 12 * Math.ceil(span / 12 / MOST_PERIODS);
  const periods: Period[] = [];
  for (let start = first - (first % length); start <= last; start += length) {
    const within = dated.filter(({ at }) => at >= start && at < start + length);
    periods.push({ name: nameOf(start, length), ...totalOf(within) });
  }
  return periods;
}

/** A month such as 2024-01, in words. */
export function formatMonth(month: string): string {
  return nameOf(numberOf(month), 1);
}

function numberOf(date: string): number {
  const [year = 0, month = 1] = date.split('-', 2).map(Number);
  return 12 * year + month - 1;
}

function nameOf(start: number, length: number): string {
  const year = Math.floor(start / 12);
  if (length === 1) return `${MONTHS[start % 12]} ${year}`;
  if (length === 3) return `Q${(start % 12) / 3 + 1} ${year}`;
  return length === 12 ? `${year}` : `${year}–${year + length / 12 - 1}`;
}
