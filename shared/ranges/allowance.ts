import type { Range } from './range.ts';

/** Listing is counted in entries, and a request as this many. */
export const PAGE = 1000;

/**
 * How much a job may have wasted, once it has listed so much. It holds the requests to 2.5 times the serial number
 * from 30 pages on, and to 1.3 times from 1,000 on. The share falls because early splits save the most time.
 */
export function allowance(listed: number): number {
  const pages = listed / PAGE;
  const early = Math.min(4 + 2.5 * pages, Math.max(44, 1.5 * pages - 1), 220 + 0.07 * pages);
  return Math.floor(PAGE * Math.max(early, 0.29 * pages));
}

/** What a split may waste: a request for each question and each new range. A range's last page refunds what it holds. */
export function costOf(ranges: Range[]): number {
  return PAGE * ranges.reduce((sum, { ask = [] }, index) => sum + ask.length + Math.min(index, 1), 0);
}
