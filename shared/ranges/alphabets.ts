/** Ascending ranges of code points, both ends included. */
export type Alphabet = readonly (readonly [first: number, last: number])[];

export const DIGITS: Alphabet = [[0x30, 0x39]];
const UPPER_HEX: Alphabet = [...DIGITS, [0x41, 0x46]];
const LOWER_HEX: Alphabet = [...DIGITS, [0x61, 0x66]];
const UPPER: Alphabet = [[0x41, 0x5a]];
const LOWER: Alphabet = [[0x61, 0x7a]];
/** Han, Hangul and emoji. Other scripts mostly fit in a block of 128 code points. */
const LARGE_SCRIPTS: Alphabet = [
  [0x4e00, 0x9fff],
  [0xac00, 0xd7a3],
  [0x1f300, 0x1faff],
];
const MIN_LEARNED_CHARACTERS = 16;

export function letterAlphabet(text: string): Alphabet {
  return [...(/[A-Z]/.test(text) ? UPPER : []), ...(/[a-z]/.test(text) ? LOWER : [])];
}

/** The alphabet of `text` if it looks like a hash or an id, given what other keys have in its place. */
export function randomAlphabet(text: string, others: string[]): Alphabet | undefined {
  const seen = text.replaceAll('-', '') + others.map((other) => /^[0-9A-Za-z]*/.exec(other)?.[0]).join('');
  if (/^\d+$/.test(seen) || !/\d/.test(seen)) return undefined;
  if (/^[0-9a-f]+$/.test(seen)) return LOWER_HEX;
  if (/^[0-9A-F]+$/.test(seen)) return UPPER_HEX;
  const jumbled = (text.match(/\d\D|\D\d|[a-z][A-Z]/g)?.length ?? 0) > 3;
  const starts = others.map((other) => other.slice(0, 4)).join('');
  const varied = /\d/.test(starts) && new Set(starts).size > 20;
  return jumbled || varied ? [...DIGITS, ...letterAlphabet(seen)] : undefined;
}

/** Real names use a small part of a large script, so the characters in a sample of keys stand in for the whole. */
export function scriptAlphabet(text: string, sample: string[]): Alphabet {
  const lead = text.codePointAt(0) as number;
  const script = LARGE_SCRIPTS.find(([first, last]) => first <= lead && lead <= last);
  const [first, last] = script ?? [lead & ~0x7f, lead | 0x7f];
  const codes = new Set<number>();
  for (const key of [text, ...sample]) {
    for (let i = 0; i < key.length; i++) {
      const code = key.codePointAt(i) as number;
      if (first <= code && code <= last) codes.add(code);
    }
  }
  if (codes.size < MIN_LEARNED_CHARACTERS) return [[first, last]];
  return [...codes.add(first).add(last)].sort((a, b) => a - b).map((code) => [code, code]);
}
