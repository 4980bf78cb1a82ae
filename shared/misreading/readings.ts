import { decodeComponent, decodeKey } from '../storage/percent.ts';

/** No longer text is read as a name, since the patterns here take time that grows with its square. */
const MAX_CHARACTERS = 4096;
const INVISIBLE_EDGES = /^[\s\p{Cc}\p{Cf}]+|[\s\p{Cc}\p{Cf}]+$/gu;
const COLOURS = /\p{Cc}\[[\d;]*m/gu;
const OPENING = /^[[(]?(?:b?["'`“‘]+|<)/;
const CLOSING = /(?:["'`”’]+|>),?[\])]?[,;]?$/;
const IN_QUOTES = /"([^"]+)"|(?<!\w)'([^']+)'|`([^`]+)`|>([^<>]+)<\//g;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", '#39': "'" };
/** Between the fields of a line. A single space may also be part of a key, so it ends a word but not a column. */
const AFTER_WORD = /(?:[\s|│,;=]|(?<!\d):(?!\/)|:(?![\d/]))+/g;
const AFTER_COLUMN = /\s*[\t|│,;]\s*| {2,}/;

/** Other spellings of a name. Each gives undefined, or the same text, where it does not apply. */
const SPELLINGS = {
  trimmed: (text) => text.replace(COLOURS, '').replace(INVISIBLE_EDGES, ''),
  unquoted: (text) =>
    OPENING.test(text) && CLOSING.test(text)
      ? text.replace(OPENING, '').replace(CLOSING, '')
      : text.replace(/[,;]$/, ''),
  'percent-decoded': (text) => decodeComponent(text),
  'url-decoded': (text) => decodeKey(text),
  'xml-decoded': (text) => text.replace(/&(\w+|#39);/g, (whole, name: string) => ENTITIES[name] ?? whole),
  unescaped: (text) => text.replace(/(?:\\[0-3][0-7]{2})+|\\u[\da-f]{4}|\\[^a-z\d]/gi, unescapeOne),
  slashes: (text) => text.replaceAll('\\', '/'),
  'single-slashes': (text) => text.replace(/\/{2,}/g, '/'),
  'utf-8': (text) => decodeComponent(text.replace(/[%\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`)),
  nfc: (text) => text.normalize('NFC'),
  nfd: (text) => text.normalize('NFD'),
} satisfies Record<string, (text: string) => string | undefined>;

/** Readings that keep one part of a line. */
const CUTS = {
  'no-query': (text) => text.split('?', 1)[0],
  'after-word': (text, count) => {
    const gap = [...text.trimStart().matchAll(AFTER_WORD)][count - 1];
    return gap && text.trimStart().slice(gap.index + gap[0].length);
  },
  'before-word': (text, count) => text.trimEnd().slice(0, [...text.trimEnd().matchAll(AFTER_WORD)].at(-count)?.index),
  column: (text, number) => text.trim().split(AFTER_COLUMN)[number - 1],
  quoted: (text, number) => [...text.matchAll(IN_QUOTES)][number - 1]?.slice(1).find(Boolean),
  'after-slash': (text, count) => text.split('/').slice(count).join('/'),
} satisfies Record<string, (text: string, number: number) => string | undefined>;

export const SPELLING_NAMES = Object.keys(SPELLINGS);
const PLAIN = [...SPELLING_NAMES, 'no-query'];
const NUMBERED = Object.keys(CUTS).filter((name) => !PLAIN.includes(name));
const ONE = `(?:${PLAIN.join('|')}|(?:${NUMBERED.join('|')})-[1-9]\\d?)`;

/** Readings by name, in the order in which they apply. */
export const READ_AS = new RegExp(`^${ONE}(?:,${ONE}){0,9}$`);
export const READING_NAMES = [...PLAIN, ...NUMBERED.map((name) => `${name}-N`)];

export interface Reread {
  name: string;
  /** What each cut left out, before the part that it kept and after it. */
  dropped: [before: string, after: string][];
}

/** `names` match `READ_AS`. A reading that does not apply to this text leaves it as it is. */
export function readAs(names: string, written: string): Reread {
  const dropped: Reread['dropped'] = [];
  let text = written;
  for (const step of written.length > MAX_CHARACTERS ? [] : names.split(',')) {
    if (step in SPELLINGS) {
      text = SPELLINGS[step as keyof typeof SPELLINGS](text) || text;
      continue;
    }
    const [, cut = step, number = 0] = /^(.+)-(\d+)$/.exec(step) ?? [];
    const kept = CUTS[cut as keyof typeof CUTS](text, Number(number)) || text;
    const start = cut.startsWith('after') ? text.length - kept.length : text.indexOf(kept);
    dropped.push([text.slice(0, start), text.slice(start + kept.length)]);
    text = kept;
  }
  return { name: text, dropped };
}

function unescapeOne(written: string): string {
  if (/^\\u/i.test(written)) return String.fromCharCode(Number.parseInt(written.slice(2), 16));
  if (written.length === 2) return written.slice(1);
  const octals = written.split('\\').slice(1);
  return Buffer.from(octals.map((octal) => Number.parseInt(octal, 8))).toString();
}
