import type { WarningCode } from './warnings.ts';

type Suspect = [WarningCode, RegExp];

const AT_START: Suspect[] = [
  ['leading_slash', /^\.{0,2}\//u],
  ['spreadsheet_value', /^(?:-?\d(?:[.,]\d+)?[Ee][+-]\d+$|#(?:NAME\?|REF!|VALUE!|N\/A|DIV\/0!)$|=")/u],
  ['quoted_key', /^(?:".*"|'.*')$/u],
  [
    'not_a_key',
    /^(?:# |https?:\/\/|arn:aws|\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\s|(?:(?:Grand )?[Tt]otal|TOTAL|合计|总计)(?::|$))/u,
  ],
];

const ANYWHERE: Suspect[] = [
  ['edge_space', /^[\p{Z}\t]|[\p{Z}\t]$/u],
  ['trailing_slash', /\/$/u],
  ['invisible_character', /[\p{Cc}\u00a0\u200b\u200e\u200f\u2060\ufeff\ufffd]/u],
  ['looks_encoded', /%[0-9A-Fa-f]{2}/u],
  ['wildcard', /\*/u],
  ['backslash', /\\/u],
];

/** Nearly every key is of this shape, and one scan clears it of everything in `ANYWHERE`. */
const ORDINARY = /^(?! )[ -$&-)+-[\]-~\u00a1-\u167f\u3001-\ud7ff]*$(?<![ /])/;
const ODD_START = new RegExp(`^(?:${AT_START.map(([, pattern]) => pattern.source).join('|')})`, 'u');
const ALL = [...AT_START, ...ANYWHERE];
const NONE: readonly WarningCode[] = [];

/** The ways in which a valid key looks like a mistake. */
export function suspicions(key: string): readonly WarningCode[] {
  if (ORDINARY.test(key) && !ODD_START.test(key)) return NONE;
  return ALL.filter(([, pattern]) => pattern.test(key)).map(([code]) => code);
}
