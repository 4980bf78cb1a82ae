import { InvalidArgumentError } from 'commander';

const UNIT_SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800, y: 31_536_000 };
const DATE = /^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d))?$/;

/** An unset shell variable leaves a flag with no value, or lets it swallow the next flag, which may be --dry-run. */
export function text(value: string): string {
  if (value === '') throw new InvalidArgumentError('It is empty.');
  if (/^--|^-[nry]+$/.test(value)) throw new InvalidArgumentError('That looks like a flag, so the value is missing.');
  return value;
}

export function texts(value: string, earlier: string[] = []): string[] {
  return [...earlier, text(value)];
}

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (value: string) => number {
  return (value) => {
    if (/^-?\d+$/.test(value) && Number(value) >= least && Number(value) <= most) return Number(value);
    const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Give a whole number ${range}.`);
  };
}

/** An age or a date, as a point in time. A capital M is refused: it is a month to some tools and a minute to others. */
export function instant(value: string): string {
  if (DATE.test(value)) return value;
  const terms = /^(\d{1,9}[smhdwy])+$/.test(value) ? [...value.matchAll(/(\d+)(.)/g)] : [];
  const seconds = terms.reduce((sum, [, count, unit = '']) => sum + Number(count) * (UNIT_SECONDS[unit] ?? 0), 0);
  const atMs = Date.now() - seconds * 1000;
  if (terms.length > 0 && atMs >= 0) return new Date(atMs).toISOString();
  throw new InvalidArgumentError(
    'Give an age such as 30d (s, m for minutes, h, d, w, y), a date such as 2024-01-31, or 2024-01-31T08:00:00+08:00.',
  );
}

/** The unit is needed, because a bare number is bytes to some tools and KiB to rclone. */
export function bytes(value: string): number {
  if (value === '0') return 0;
  const [, count, letter = '', ending = ''] =
    /^(\d+(?:\.\d+)?)(?:B|([KMGT])(IB|I|B)?)$/.exec(value.toUpperCase()) ?? [];
  if (count === undefined) throw new InvalidArgumentError('Give a size with its unit, such as 500B, 10KiB or 2GB.');
  const power = letter === '' ? 0 : 'KMGT'.indexOf(letter) + 1;
  return Math.round(Number(count) * (ending === 'B' ? 1000 : 1024) ** power);
}

export function label(value: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, content = ''] = /^([^=]+)=(.*)$/s.exec(text(value)) ?? [];
  if (name === undefined) throw new InvalidArgumentError('Give it as name=value.');
  return { ...earlier, [name]: content };
}

export function jobId(value: string): string {
  if (/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i.test(value)) return value.toLowerCase();
  throw new InvalidArgumentError('Give a job’s whole id, as bucketsweep jobs shows it.');
}
