import type { Amount } from '../../../shared/jobs/review.ts';
import { formatBytes } from './format.ts';

export const MEASURES = { keys: 'By count', bytes: 'By size' };
export type Measure = keyof typeof MEASURES;

/** For drawing and ordering only, where an unknown size takes no room. */
export function extentOf(amount: Amount | null, measure: Measure): number {
  return amount?.[measure] ?? 0;
}

export function formatSize({ keys, bytes, unsized }: Amount): string {
  if (bytes === null || (keys > 0 && unsized === keys)) return 'size unknown';
  return `${unsized > 0 ? 'at least ' : ''}${formatBytes(bytes)}`;
}
