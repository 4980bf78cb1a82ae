import { decodeComponent } from '../storage/percent.ts';

/** A long run of letters and digits, but not a checksum. Some stores use a time, in units that no size reaches. */
const VERSION_ID = /^(null|v\d+|\d{10}\.\d{5}|\d{16}|(?![\da-f]+(-\d+)?$)(?=.*\d)(?=.*[a-z])[\w.+=-]{16,})$/i;

export function looksLikeVersionId(text: string): boolean {
  return text.length < 200 && VERSION_ID.test(text) && !/\.[a-z]{2,4}$/.test(text);
}

/** Whether the text holds this id as a word of its own. */
export function mentions(text: string, versionId: string): boolean {
  // It is what any database prints for an empty cell.
  if (versionId === 'null') return false;
  const asWord = new RegExp(`(?<![\\w.-])${versionId.replace(/\W/g, '\\$&')}(?![\\w.-])`);
  return asWord.test(text) || asWord.test(decodeComponent(text) ?? '');
}
