// A plan's figures as tables with bars. The name comes last, so that a long or a wide one moves no figure.

import type { Amount, Breakdown, BreakdownBy, Share } from '../../../shared/jobs/review.ts';
import { remainder, totalOf } from '../../../shared/review/sums.ts';
import { showKey } from '../terminal/escape.ts';
import { wrapped } from './fit.ts';
import { formatBytes, formatCount } from './format.ts';

const BAR_CELLS = 12;
const MONTHS_IN = { month: 1, quarter: 3, year: 12 };

/** `name` is as it is shown. */
export type Row = Share & { name: string };

export function folderLines(prefix: string, breakdown: Breakdown, most: number, restores: boolean): string[] {
  const { items, direct, total } = breakdown;
  const folders = items.slice(0, most).map((item) => ({ ...item, name: showKey(item.name.slice(prefix.length)) }));
  const rows = [...folders, { ...direct, name: '(in the folder itself)' }];
  const others = remainder(total, rows);
  const name = others.keys > 0 ? '(other folders)' : '(folders where nothing goes)';
  const title = wrapped('By folder, in ', [prefix === '' ? 'the bucket' : showKey(prefix)]);
  return [...title, ...table([...rows, { ...others, name }].filter(hasEntries), 'FOLDER', restores)];
}

/** Oldest first, in periods that are long enough to need no more than `most` rows. */
export function ageLines({ items, total }: Breakdown, most: number, restores: boolean): string[] {
  const monthOf = ({ name }: Row): number => Number(name.slice(0, -3)) * 12 + Number(name.slice(-2)) - 1;
  const [first, last] = [Math.min(...items.map(monthOf)), Math.max(...items.map(monthOf))];
  const periodCount = (months: number): number => Math.floor(last / months) - Math.floor(first / months) + 1;
  const months = Object.values(MONTHS_IN).find((length) => periodCount(length) <= most) ?? MONTHS_IN.year;
  const periodOf = (item: Row): number => Math.floor(monthOf(item) / months);
  const newest = Math.floor(last / months);
  const takesOlder = periodCount(months) > most;
  // One row then stands for all that is older, and for the empty years that follow it.
  const apart = items.map(periodOf).filter((period) => period > newest - most + 1);
  const oldest = takesOlder ? Math.min(newest + 1, ...apart) - 1 : Math.floor(first / months);
  const rows = Array.from({ length: newest - oldest + 1 }, (_, index): Row => {
    const period = oldest + index;
    const within = items.filter((item) => Math.max(oldest, periodOf(item)) === period);
    const name = periodName(period, months) + (takesOlder && index === 0 ? ' and before' : '');
    return { ...totalOf(within), stays: null, name };
  });
  const unknown = [{ ...remainder(total, rows), name: '(unknown)' }].filter(hasEntries);
  return ['By age', ...table([...rows, ...unknown], 'WRITTEN', restores)];
}

function periodName(period: number, months: number): string {
  const year = Math.floor((period * months) / 12);
  const place = (period % (12 / months)) + 1;
  if (months === MONTHS_IN.year) return String(year);
  return months === MONTHS_IN.quarter ? `${year} Q${place}` : `${year}-${String(place).padStart(2, '0')}`;
}

export function kindLines(by: BreakdownBy, breakdown: Breakdown, most: number, restores: boolean): string[] {
  const items = by === 'month' ? breakdown.items.toSorted((a, b) => (a.name < b.name ? -1 : 1)) : breakdown.items;
  return [`By ${by}`, ...table(kindRows({ ...breakdown, items }, most), by.toUpperCase(), restores)];
}

/** The first months, classes or extensions, and then all the rest. */
export function kindRows({ items, unknown, total }: Breakdown, most: number): Row[] {
  const kinds = items.slice(0, most).map((item) => ({ ...item, name: item.name ? showKey(item.name) : '(none)' }));
  const others = remainder(total, [...kinds, unknown]);
  return [...kinds, { ...others, name: '(others)' }, { ...unknown, name: '(unknown)' }].filter(hasEntries);
}

function table(rows: Row[], heading: string, restores: boolean): string[] {
  const seesStays = rows.some(({ stays }) => stays !== null);
  const largest = Math.max(1, ...rows.map(({ keys, stays }) => keys + (stays?.keys ?? 0)));
  const figures = [
    [restores ? 'TO RESTORE' : 'GOES', 'SIZE', ...(seesStays ? ['STAYS'] : [])],
    ...rows.map((row) => [
      formatCount(row.keys),
      sizeText(row),
      ...(seesStays ? [row.stays ? formatCount(row.stays.keys) : '?'] : []),
    ]),
  ];
  const widest = (at: number): number => Math.max(...figures.map((cells) => cells[at]?.length ?? 0));
  const widths = [0, 1, 2].map(widest);
  return figures.flatMap((cells, index) => {
    const row = rows[index - 1];
    const lead = cells.map((cell, at) => cell.padStart((widths[at] ?? 0) + 2)).join('');
    return wrapped(`${lead}  ${(row ? bar(row, largest) : '').padEnd(BAR_CELLS)}  `, [row?.name ?? heading]);
  });
}

/** Solid for what goes, and shaded for what stays. A part that is not empty gets a cell, however small it is. */
function bar({ keys, stays }: Share, largest: number): string {
  const cells = (count = 0): number => (count > 0 ? Math.max(1, Math.round((BAR_CELLS * count) / largest)) : 0);
  const going = Math.min(cells(keys), BAR_CELLS - Math.sign(cells(stays?.keys)));
  return '█'.repeat(going) + '░'.repeat(Math.min(cells(stays?.keys), BAR_CELLS - going));
}

function sizeText({ keys, bytes, unsized }: Amount): string {
  if (keys === 0) return '-';
  return bytes === null || unsized === keys ? '?' : `${unsized > 0 ? '≥' : ''}${formatBytes(bytes)}`;
}

function hasEntries({ keys, stays }: Share): boolean {
  return keys + (stays?.keys ?? 0) > 0;
}
