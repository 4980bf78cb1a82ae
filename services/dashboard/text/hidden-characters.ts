/** Characters that draw nothing, pass for a plain space, or reorder the text around them. */
const UNSEEN = String.raw`(?! )[\p{Cc}\p{Cf}\p{Cs}\p{Z}\p{Default_Ignorable_Code_Point}]`;
/** A space is easy to miss at either end, beside a slash, or beside another. */
const QUIET_SPACE = '(?<=^|[ /]) | (?=$|[ /])';

const IN_KEYS = new RegExp(`(${UNSEEN}|${QUIET_SPACE})`, 'u');
const IN_PROSE = new RegExp(String.raw`((?!\n)${UNSEEN})`, 'u');
const SYMBOLS: Record<string, string> = { ' ': '␣', '\t': '\\t', '\n': '\\n', '\r': '\\r' };

export interface Piece {
  text: string;
  /** The text is a symbol that stands for one hidden character. */
  isSymbol: boolean;
}

export function reveal(text: string, kind: 'key' | 'prose'): Piece[] {
  // Splitting on a captured pattern puts the matches at the odd places.
  return text
    .split(kind === 'key' ? IN_KEYS : IN_PROSE)
    .map((part, place) =>
      place % 2 === 1 ? { text: symbolOf(part), isSymbol: true } : { text: part, isSymbol: false },
    );
}

export function hasHidden(key: string): boolean {
  return IN_KEYS.test(key);
}

function symbolOf(character: string): string {
  return SYMBOLS[character] ?? `U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}`;
}
