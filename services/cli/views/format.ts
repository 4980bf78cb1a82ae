import { escapeText } from '../terminal/escape.ts';
import { widthOf } from './fit.ts';

export { countOf, formatBytes, formatCount, formatEntries, spellDuration } from '../../../shared/text/format.ts';

/** Never rounds to none or to all. */
export function percent(share: number): string {
  const tenths = Math.round(share * 1000);
  return `${(share > 0 && share < 1 ? Math.min(999, Math.max(1, tenths)) : tenths) / 10}%`;
}

export function duration(seconds: number): string {
  const whole = Math.round(seconds);
  if (whole < 60) return `${whole}s`;
  const padded = (value: number): string => String(value % 60).padStart(2, '0');
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes}m${padded(whole)}s` : `${Math.floor(minutes / 60)}h${padded(minutes)}m`;
}

/** In UTC, whatever zone it was given in. */
export function time(iso: string): string {
  return `${new Date(iso).toISOString().slice(0, 19)}Z`;
}

export function shellWord(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** Rows for `columns`, with the label beside the first. */
export function labelled(label: string, values: string[] = []): string[][] {
  return values.map((value, index) => [index === 0 ? label : '', value]);
}

/** Lines up the cells of rows. A row that is false is left out. */
export function columns(rows: (string[] | false)[], indent = ''): string[] {
  const shown = rows.filter((row) => row !== false).map((row) => row.map(escapeText));
  const widths: number[] = [];
  for (const row of shown)
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, widthOf(cell));
  return shown.map((row) =>
    (indent + row.map((cell, at) => cell + ' '.repeat((widths[at] ?? 0) - widthOf(cell))).join('  ')).trimEnd(),
  );
}
