import { escapeText } from '../terminal/escape.ts';
import { widthOf } from './fit.ts';

const BYTE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
const UNITS: Record<string, string> = { s: 'second', m: 'minute', h: 'hour', d: 'day', w: 'week', y: 'year' };

/** Not `toLocaleString`, whose first call takes 20 ms. */
export function number(value: number): string {
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function counted(value: number, one: string, many = `${one}s`): string {
  return `${number(value)} ${value === 1 ? one : many}`;
}

export function size(bytes: number): string {
  const power = Math.min(BYTE_UNITS.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${BYTE_UNITS[power]}`;
}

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

/** A request's duration in words, so that `6m` is not taken for six months. */
export function spelled(text: string): string {
  return [...text.matchAll(/(\d+)(.)/g)]
    .map(([, count, unit = '']) => counted(Number(count), UNITS[unit] ?? unit))
    .join(' ');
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
