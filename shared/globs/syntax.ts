export const SLASH = 0x2f;

/** Code points from `first` to `last`, both included. */
type CodeRange = readonly [first: number, last: number];

export type GlobPart =
  | { type: 'literal'; code: number }
  /** One character other than a slash. */
  | { type: 'class'; ranges: CodeRange[]; negated: boolean }
  | { type: 'star' }
  | { type: 'globstar' }
  | { type: 'choice'; options: GlobPart[][] };

/** Its message is written to follow the name of a field. */
export class GlobSyntaxError extends Error {}

interface Cursor {
  characters: string[];
  at: number;
}

/** Refuses forms that other tools read in different ways: an exclusion that silently misses would delete too much. */
export function parseGlob(pattern: string): GlobPart[] {
  return readSequence({ characters: [...pattern], at: 0 }, false);
}

function readSequence(cursor: Cursor, inBraces: boolean): GlobPart[] {
  const parts: GlobPart[] = [];
  for (;;) {
    const next = cursor.characters[cursor.at];
    if (next === undefined || (inBraces && (next === ',' || next === '}'))) return parts;
    parts.push(readPart(cursor));
  }
}

function readPart(cursor: Cursor): GlobPart {
  if (take(cursor, '?')) return { type: 'class', ranges: [], negated: true };
  if (take(cursor, '[')) return readClass(cursor);
  if (take(cursor, '{')) return readChoice(cursor);
  let stars = 0;
  while (take(cursor, '*')) stars++;
  if (stars > 0) return { type: stars === 1 ? 'star' : 'globstar' };
  return { type: 'literal', code: readCode(cursor) };
}

function readChoice(cursor: Cursor): GlobPart {
  const options = [readSequence(cursor, true)];
  while (take(cursor, ',')) options.push(readSequence(cursor, true));
  if (!take(cursor, '}')) throw new GlobSyntaxError('has a { that is never closed; add }, or write \\{ for a brace');
  if (options.length === 1) {
    throw new GlobSyntaxError('has braces with no comma; list the choices as {a,b}, or write \\{ for a brace');
  }
  return { type: 'choice', options };
}

function readClass(cursor: Cursor): GlobPart {
  const { characters } = cursor;
  const negated = take(cursor, '!') || take(cursor, '^');
  const ranges: CodeRange[] = [];
  // A ] that comes first is a member, as in a shell.
  while (ranges.length === 0 || !take(cursor, ']')) {
    const [next, second] = [characters[cursor.at], characters[cursor.at + 1]];
    if (next === undefined)
      throw new GlobSyntaxError('has a [ that is never closed; add ], or write \\[ for a bracket');
    if (next === '[' && second === ':') {
      throw new GlobSyntaxError('has a named class such as [:digit:]; list the characters, as in [0-9]');
    }
    const first = readCode(cursor);
    const isRange = (characters[cursor.at + 1] ?? ']') !== ']' && take(cursor, '-');
    const last = isRange ? readCode(cursor) : first;
    if (last < first) throw new GlobSyntaxError('has a range that runs backwards; put the lower character first');
    if (!negated && !isRange && first === SLASH) {
      throw new GlobSyntaxError('has a / in brackets, which never match one; use braces, as in {/,-}');
    }
    ranges.push([first, last]);
  }
  return { type: 'class', ranges, negated };
}

function readCode(cursor: Cursor): number {
  take(cursor, '\\');
  const code = cursor.characters[cursor.at++]?.codePointAt(0);
  if (code === undefined) throw new GlobSyntaxError('ends in a lone backslash; write \\\\ for a backslash');
  return code;
}

function take(cursor: Cursor, character: string): boolean {
  if (cursor.characters[cursor.at] !== character) return false;
  cursor.at++;
  return true;
}
