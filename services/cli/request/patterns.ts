// The API's globs match the whole key, with `*` stopping at a slash. aws, s5cmd and rclone read patterns from the
// prefix, each in its own way. So an exclusion spares what any of them would, and an inclusion takes only what all would.

import { escapeGlob, globProblem } from '../../../shared/globs/glob.ts';
import { type GlobPart, parseGlob } from '../../../shared/globs/syntax.ts';
import { folderPath } from '../../../shared/keys/key.ts';
import { decodeComponent } from '../../../shared/storage/percent.ts';
import { usageError } from '../exit.ts';
import { refuseMangled } from './uri.ts';

export interface PatternRule {
  side: 'include' | 'exclude';
  pattern: string;
}

export interface KeyPatterns {
  include: string[];
  exclude: string[];
  warnings: string[];
}

/** What a request takes on each side. */
const MAX_GLOBS = 30;

// Patterns that only say how deep a key lies. Read widely, they would match the prefix itself, and so spare everything.
const ALL_AT_DEPTH = /^(\*\/)+\*{0,2}$/;
const NAMES_AT_DEPTH = /^(\*\/)+\*[\w.-]+$/;

/** Turns the flags, in the order given, into globs over the whole key. Each is read from every one of the prefixes. */
export function keyPatterns(given: PatternRule[], ...prefixes: string[]): KeyPatterns {
  // This is how aws spells "only these".
  const startsFromNothing = given[0]?.side === 'exclude' && given[0].pattern === '*' && given[1]?.side === 'include';
  const rules = startsFromNothing ? given.slice(1) : given;
  const folders = [...new Set(prefixes.map(folderPath))];
  if (rules.some(({ side }) => side === 'include')) refuseNested(folders);
  const result: KeyPatterns = { include: [], exclude: [], warnings: [] };
  for (const { side, pattern } of rules) {
    const flag = `--${side} ${JSON.stringify(pattern)}`;
    refuseMangled(pattern);
    const problem = globProblem(pattern);
    if (problem) throw usageError(`${flag} ${problem}.`);
    const globUnder = (folder: string): string => {
      const asExclusion = (text: string): string =>
        ALL_AT_DEPTH.test(text) || (startsFromNothing && NAMES_AT_DEPTH.test(text))
          ? depthExclusion(text, folder)
          : exclusion(text, folder);
      return side === 'include' ? inclusion(pattern, folder) : inAnySpelling(pattern, asExclusion);
    };
    const globs = folders.map(escapeGlob).map(globUnder);
    if (globs.some(globProblem))
      throw usageError(`${flag} is too intricate. Shorten it, or write [0-9] or * for some of its ?.`);
    result[side].push(...packed(globs));
    if (side === 'exclude') continue;
    if (/[^*]\*(?!\*)|^\*(?!\*).*\//s.test(pattern)) {
      result.warnings.push(`In ${flag}, * stops at a slash. Write ** to reach into folders.`);
    }
    if (result.exclude.length > 0) result.warnings.push(`${flag} does not take back what an --exclude spares.`);
  }
  if (folders.length > 1 && Math.max(result.include.length, result.exclude.length) > MAX_GLOBS) {
    throw usageError('These patterns are too many to apply under each URI. Give fewer URIs, or use --prefixes-from.');
  }
  return result;
}

/** A job's globs hold under all its prefixes, so one that is read from `a/` would take keys under `a/b/` too. */
function refuseNested(folders: string[]): void {
  const sorted = folders.toSorted();
  const outer = sorted.find((folder, index) => sorted[index + 1]?.startsWith(folder));
  if (outer === undefined) return;
  throw usageError(
    `--include is read from each URI’s folder, and ${JSON.stringify(outer)} holds another of them. Run rm once for each.`,
  );
}

/** As few globs as match the same keys, so that a pattern is not called idle for matching under only some folders. */
function packed(globs: string[]): string[] {
  if (globs.length === 1) return globs;
  const packs: string[][] = [];
  // Within braces, a bare comma would start another choice.
  for (const glob of globs.map((text) => render(parseGlob(text), false))) {
    const last = packs.at(-1);
    if (last && !globProblem(anyOf([...last, glob]))) last.push(glob);
    else packs.push([glob]);
  }
  return packs.map(anyOf);
}

function anyOf(globs: string[]): string {
  return globs.length > 1 ? `{${globs.join(',')}}` : globs.join('');
}

function inclusion(pattern: string, folder: string): string {
  const atAnyDepth = /^\*(?!\*)[^/]*$/.test(pattern);
  return folder + (atAnyDepth ? '**/' : '') + pattern;
}

/** Also spares what the pattern names without the marks of a shell, a script's line end or Windows, or as a plain name. */
function inAnySpelling(pattern: string, asExclusion: (pattern: string) => string): string {
  const bare = pattern.trim().replace(/^["'`‘“]+(.*[^"'`’”])["'`’”]+$/s, '$1');
  const spellings = [
    bare,
    bare.replace(/\\.|\[/gs, (text) => (text === '[' ? '\\[' : text)),
    /\\\w|\\\*?$/.test(bare) ? bare.replaceAll('\\', '/') : bare,
    decodeComponent(bare) ?? bare,
    // coscli's patterns are regular expressions.
    /\\\.|\$$/.test(bare) ? bare.replace(/^\^|\$$|\.(?=\*)|\\(?=\.)/g, '') : bare,
    bare.normalize('NFC'),
    bare.normalize('NFD'),
    ...(/^\*\.\w+([,;| ]+\*\.\w+)+$/.test(bare) ? bare.split(/[,;| ]+/) : []),
  ];
  const globs = [asExclusion(pattern)];
  for (const glob of spellings.filter((spelling) => !globProblem(spelling)).map(asExclusion)) {
    if (!globs.includes(glob) && !globProblem(anyOf([...globs, glob]))) globs.push(glob);
  }
  return anyOf(globs);
}

/** Each of its slashes must be one below the prefix, as with aws. */
function depthExclusion(pattern: string, folder: string): string {
  return `${folder}**/${pattern}${pattern.endsWith('/') ? '**' : '{,/**}'}`;
}

function exclusion(pattern: string, folder: string): string {
  const relative = pattern.replace(/^\.?\/+(?=.)/s, '');
  const widened = (text: string): string => render(parseGlob(text), true);
  const readings = [`${folder}**/${widened(relative)}`];
  // To aws, braces and backslashes are ordinary characters.
  const plain = relative.replace(/[{\\]/g, '\\$&');
  if (plain !== relative && !globProblem(plain)) readings.push(`${folder}**/${widened(plain)}`);
  // The pattern may also have been written from the bucket's root.
  if (folder !== '' && /\/|\*\*/.test(relative)) readings.push(render(parseGlob(relative), relative.includes('/')));
  const anyReading = readings.length > 1 ? `{${readings.join(',')}}` : (readings[0] as string);
  if (parseGlob(relative).at(-1)?.type.endsWith('star')) return anyReading;
  // Naming a folder spares what is in it.
  return anyReading + (relative.endsWith('/') ? '**' : '{,/**}');
}

/** With `wide`, every wildcard also matches a slash. */
function render(parts: GlobPart[], wide: boolean): string {
  const member = (code: number): string => String.fromCodePoint(code).replace(/[\\\][!^-]/, '\\$&');
  const renderPart = (part: GlobPart): string => {
    if (part.type === 'literal') return escapeGlob(String.fromCodePoint(part.code));
    if (part.type === 'choice') return `{${part.options.map((option) => render(option, wide)).join(',')}}`;
    if (part.type !== 'class') return wide || part.type === 'globstar' ? '**' : '*';
    const members = part.ranges.map(([first, last]) =>
      first === last ? member(first) : `${member(first)}-${member(last)}`,
    );
    const one = members.length === 0 ? '?' : `[${part.negated ? '!' : ''}${members.join('')}]`;
    const takesSlash = part.negated !== part.ranges.some(([first, last]) => first <= 0x2f && 0x2f <= last);
    return wide && takesSlash ? `{${one},/}` : one;
  };
  return parts.map(renderPart).join('');
}
