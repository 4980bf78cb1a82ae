import { decodeComponent, decodeKey } from '../storage/percent.ts';

type Reading = (text: string, number: number) => string | undefined;

const INVISIBLE_EDGES = /^[\s\p{Cc}\p{Cf}]+|[\s\p{Cc}\p{Cf}]+$/gu;
const QUOTED = /^[[(]?(?:b?["'`“‘]+(.+?)["'`”’]+|<(.+)>)[\])]?[,;]?$|^(.+)[,;]$/s;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", '#39': "'" };
/** Between the fields of a line. A single space may also be part of a key, so it ends a word but not a column. */
const AFTER_WORD = /[\s|,;=]+/g;
const AFTER_COLUMN = /\s*[\t|,;]\s*| {2,}/;

/** The other ways in which a name can be read. Each gives undefined, or the same text, where it does not apply. */
const READINGS = {
  trimmed: (text) => text.replace(INVISIBLE_EDGES, ''),
  unquoted: (text) => QUOTED.exec(text)?.slice(1).find(Boolean),
  'percent-decoded': (text) => decodeComponent(text),
  'url-decoded': (text) => decodeKey(text),
  'xml-decoded': (text) => text.replace(/&(\w+|#39);/g, (whole, name: string) => ENTITIES[name] ?? whole),
  unescaped: (text) =>
    text.replace(/\\(u[\da-f]{4}|[^a-z\d])/gi, (_, rest: string) =>
      rest.length > 1 ? String.fromCharCode(Number.parseInt(rest.slice(1), 16)) : rest,
    ),
  slashes: (text) => text.replaceAll('\\', '/'),
  'single-slashes': (text) => text.replace(/\/{2,}/g, '/'),
  nfc: (text) => text.normalize('NFC'),
  nfd: (text) => text.normalize('NFD'),
  'no-query': (text) => text.split('?', 1)[0],
  'after-word': (text, count) => {
    const gap = [...text.trimStart().matchAll(AFTER_WORD)][count - 1];
    return gap && text.trimStart().slice(gap.index + gap[0].length);
  },
  'before-word': (text, count) => text.trimEnd().slice(0, [...text.trimEnd().matchAll(AFTER_WORD)].at(-count)?.index),
  column: (text, number) => text.trim().split(AFTER_COLUMN)[number - 1],
  'after-slash': (text, count) => text.split('/').slice(count).join('/'),
} satisfies Record<string, Reading>;

const NUMBERED = ['after-word', 'before-word', 'column', 'after-slash'];
const PLAIN = Object.keys(READINGS).filter((name) => !NUMBERED.includes(name));
const ONE = `(?:${PLAIN.join('|')}|(?:${NUMBERED.join('|')})-[1-9]\\d?)`;

/** Readings by name, in the order in which they apply. */
export const READ_AS = new RegExp(`^${ONE}(?:,${ONE}){0,9}$`);
export const READING_NAMES = [...PLAIN, ...NUMBERED.map((name) => `${name}-N`)];

/** `names` match `READ_AS`. A reading that does not apply to this text leaves it as it is. */
export function readAs(names: string, written: string): string {
  return names.split(',').reduce((text, step) => {
    const [, name = step, number = 0] = /^(.+)-(\d+)$/.exec(step) ?? [];
    const reading: Reading = READINGS[name as keyof typeof READINGS];
    return reading(text, Number(number)) || text;
  }, written);
}

const MAX_STEPS = 3;
const MAX_FIELDS = 12;

/** The readings that give what else a name may have meant. The simplest come first. */
export function otherReadings(written: string, bucket: string, most: number): string[] {
  const found = new Map([[written, '']]);
  for (const [text, names] of found) {
    if (found.size > most || names.split(',').length >= MAX_STEPS) break;
    for (const step of likelySteps(text, bucket)) {
      const other = readAs(step, text);
      if (other.isWellFormed() && !found.has(other)) found.set(other, names ? `${names},${step}` : step);
    }
  }
  return [...found.values()].slice(1, most + 1);
}

/**
 * Cutting a name short always gives some other name, and a script that deletes `old/a.log` twice must not be stopped by
 * `a.log`. So a part is dropped only where it does not look like part of a key.
 */
function likelySteps(text: string, bucket: string): string[] {
  const counts = Array.from({ length: MAX_FIELDS }, (_, index) => index + 1);
  const steps = (name: string, isLikely: (rest: string, count: number) => boolean): string[] =>
    counts.filter((count) => isLikely(readAs(`${name}-${count}`, text), count)).map((count) => `${name}-${count}`);
  const isKeyLike = (rest: string): boolean => /[/.]/.test(rest) && /\p{L}/u.test(rest);
  return [
    ...steps('after-slash', (rest) => isAddress(text.slice(0, -rest.length), bucket)),
    ...PLAIN.filter((name) => name !== 'no-query' || /\?\w[\w-]*=/.test(text)),
    ...steps('after-word', (rest) => isFields(text.slice(0, -rest.length), rest)).reverse(),
    ...steps('column', isKeyLike).filter(() => /[\t|,;]| {2}/.test(text)),
    ...steps(
      'before-word',
      (rest) => isKeyLike(rest) && /^[\s|,;][^/]*\d[^/.]*(\.\d+\w*)?$/.test(text.slice(rest.length)),
    ),
  ];
}

/** Only slashes and dots, a web host, or something that ends in the bucket's name. */
function isAddress(start: string, bucket: string): boolean {
  const last = start.split('/').at(-2) ?? '';
  const namesBucket = last === bucket || last.endsWith(`:${bucket}`) || last.startsWith(`${bucket}.`);
  return namesBucket || /^(\.?\/)+$|^https?:\/\/[^/]+\/$/i.test(start);
}

/** Sizes, dates, bullets or a verb. A folder is not among them, nor a word before a bare file name. */
function isFields(start: string, rest: string): boolean {
  if (start === '' || /\p{L}[^\s|,;]*\/|\/\p{L}/u.test(start)) return false;
  return rest.includes('/') || /[\t|:]| {2}|^[-*•] /.test(start) || start.trim().split(/[ ,;]/).length > 2;
}
