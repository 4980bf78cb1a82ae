import type { Reread } from './readings.ts';

/** What differs between lines that mean the same: sizes, times, checksums, file modes and storage classes. */
const VARYING = [
  /\d.*|[\da-f-]{16,}|[-rwxst.+@]{10,11}/,
  /[kmgt]i?b?|b|bytes?|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec/,
  /(maz_)?(standard|glacier|onezone|intelligent|reduced|deep|archive|cold|warm|ia)\w*/,
];
const VARIES = new RegExp(`^(?:${VARYING.map(({ source }) => source).join('|')})$`, 'i');

export function droppedText({ dropped }: Reread): string {
  return dropped.flat().join(' ');
}

/**
 * The same for lines that say the same of their keys. A cut is made by position, and would otherwise also take the key
 * from a comment, from an `upload:` among `delete:` lines, or from another bucket's line.
 */
export function droppedShape({ dropped }: Reread): string {
  const shape = (text: string): string =>
    (text.match(/[^\s|│,;:"'`()[\]=]+|=/g) ?? []).filter((word) => word.endsWith('/') || !VARIES.test(word)).join(' ');
  return dropped.map(([before, after]) => `${shape(before)}…${shape(after)}`).join(' ');
}
