import type { Breakdown, Share } from '../../../../shared/jobs/review.ts';
import { remainder } from '../../../../shared/review/sums.ts';
import { extentOf, type Measure } from '../../text/amounts.ts';

export interface Part extends Share {
  kind: 'named' | 'direct' | 'unknown' | 'others';
  name: string;
}

/** The `most` largest names, and then whatever else it takes for the parts to add up to the total. */
export function partsOf({ items, total, direct, unknown }: Breakdown, measure: Measure, most: number): Part[] {
  const largestFirst = (a: Share, b: Share): number => extentOf(b, measure) - extentOf(a, measure);
  const named = items.toSorted(largestFirst).slice(0, most);
  const listed: Part[] = [
    ...named.map((item) => ({ ...item, kind: 'named' as const })),
    { ...direct, kind: 'direct', name: '' },
    { ...unknown, kind: 'unknown', name: '' },
  ];
  const others: Part = { ...remainder(total, listed), kind: 'others', name: '' };
  return [...listed.toSorted(largestFirst), others].filter((part) => part.keys > 0 || part.stays?.keys);
}

/** What goes and what stays, together. */
export function wholeOf(part: Share, measure: Measure): number {
  return extentOf(part, measure) + extentOf(part.stays, measure);
}

export function idOf({ kind, name }: Part): string {
  return `${kind} ${name}`;
}
