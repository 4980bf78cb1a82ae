// Glob libraries are made for paths: they treat dots and doubled slashes specially, which keys must not get,
// and they compile to regular expressions that a pattern can make backtrack for hours.
import { globMatcher } from './automaton.ts';
import { type GlobPart, GlobSyntaxError, parseGlob } from './syntax.ts';

const MAX_GLOB_CHARACTERS = 1024;
const MAX_GLOB_COMBINATIONS = 1024;

const URI = /^[a-z][a-z0-9+.-]*:\/\//i;

/** Why this pattern cannot be used, or undefined if it can. */
export function globProblem(pattern: string): string | undefined {
  if (pattern === '') return 'is empty; give a pattern such as **/*.log';
  if (pattern.length > 2 * MAX_GLOB_CHARACTERS || [...pattern].length > MAX_GLOB_CHARACTERS) {
    return `is longer than ${MAX_GLOB_CHARACTERS} characters; use several shorter patterns`;
  }
  if (!pattern.isWellFormed()) return 'has a lone surrogate, which no key can have; fix the encoding of the pattern';
  if (URI.test(pattern)) return 'is a URI, but patterns match keys; leave out the scheme and the bucket';
  try {
    if (combinations(parseGlob(pattern)) <= MAX_GLOB_COMBINATIONS) return undefined;
    return `has braces that make more than ${MAX_GLOB_COMBINATIONS} combinations; use * or [a-z] for some of them`;
  } catch (error) {
    if (error instanceof GlobSyntaxError) return error.message;
    throw error;
  }
}

/**
 * A test of whole keys, by code points. `*`, `?` and `[a-z]` stop at a slash and `**` does not.
 * At the start of a segment, `**` and the slash after it can also stand for nothing.
 */
export function compileGlob(pattern: string): (key: string) => boolean {
  const problem = globProblem(pattern);
  if (problem !== undefined) throw new Error(`The pattern ${problem}`);
  return globMatcher(parseGlob(pattern));
}

function combinations(parts: GlobPart[]): number {
  let product = 1;
  for (const part of parts) {
    if (part.type === 'choice') product *= part.options.reduce((sum, option) => sum + combinations(option), 0);
  }
  return product;
}

/** A pattern for just this text. The colon is escaped so that `http://` does not make it look like a URI. */
export function escapeGlob(text: string): string {
  return text.replace(/[*?[\]{},\\]|:(?=\/\/)/g, '\\$&');
}
