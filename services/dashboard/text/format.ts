export { countOf, formatBytes, formatCount, formatEntries, spellDuration } from '../../../shared/text/format.ts';

const NUMBER = new Intl.NumberFormat('en');
const TIME = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'long' });
const PERCENT = new Intl.NumberFormat('en', { style: 'percent', maximumFractionDigits: 10 });

/** Unlike a count, it keeps its fraction. */
export function formatNumber(value: number): string {
  return NUMBER.format(value);
}

export function formatRate(keysPerSecond: number): string {
  return `${formatNumber(keysPerSecond < 10 ? keysPerSecond : Math.round(keysPerSecond))} keys/s`;
}

export function formatDuration(seconds: number): string {
  const whole = Math.max(0, Math.round(seconds));
  if (whole < 60) return `${whole} s`;
  const minutes = Math.floor(whole / 60);
  if (minutes < 60) return `${minutes} min ${whole % 60} s`;
  const hours = Math.floor(minutes / 60);
  return hours < 48 ? `${hours} h ${minutes % 60} min` : `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

/** In the browser's time zone, which it names. */
export function formatTime(iso: string): string {
  return TIME.format(new Date(iso));
}

/** Rounds down, so that 100% always means all. */
export function formatShare(part: number, whole: number): string {
  return `${whole === 0 ? 100 : Math.floor((part * 100) / whole)}%`;
}

/** A limit that a request sets as a share from 0 to 1. */
export function formatPercent(share: number): string {
  return PERCENT.format(share);
}

export function formatCode(code: string): string {
  return code.charAt(0).toUpperCase() + code.slice(1).replaceAll('_', ' ');
}
