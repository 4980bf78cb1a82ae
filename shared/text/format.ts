// Figures as the alarms, the command and the dashboard all write them.

const BYTE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
const DURATION_UNITS: Record<string, string> = { s: 'second', m: 'minute', h: 'hour', d: 'day', w: 'week', y: 'year' };

/** A whole number. Not `toLocaleString`, whose first call takes 20 ms. */
export function formatCount(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function countOf(count: number, one: string, many = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

export function formatEntries(count: number): string {
  return countOf(count, 'entry', 'entries');
}

export function formatBytes(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  const power = Math.min(BYTE_UNITS.length - 1, Math.floor(Math.log2(bytes) / 10));
  return `${(bytes / 1024 ** power).toFixed(1)} ${BYTE_UNITS[power]}`;
}

/** A request's duration in words, so that `6m` is not taken for six months. */
export function spellDuration(text: string): string {
  return [...text.matchAll(/(\d+)(.)/g)]
    .map(([, count, unit = '']) => countOf(Number(count), DURATION_UNITS[unit] ?? unit))
    .join(' ');
}
