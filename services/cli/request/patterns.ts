// The API's globs match the whole key, with `*` stopping at a slash. aws, s5cmd and rclone read patterns from the
// prefix, each in its own way. So an exclusion spares what any of them would, and an inclusion takes only what all would.
import { escapeGlob, globProblem } from '../../../shared/globs/glob.ts';
import { type GlobPart, parseGlob } from '../../../shared/globs/syntax.ts';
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

// Patterns that only say how deep a key lies. Read widely, they would match the prefix itself, and so spare everything.
const ALL_AT_DEPTH = /^(\*\/)+\*{0,2}$/;
const NAMES_AT_DEPTH = /^(\*\/)+\*[\w.-]+$/;

/** Turns the flags, in the order given, into globs over the whole key. */
export function keyPatterns(given: PatternRule[], prefix: string): KeyPatterns {
  // This is how aws spells "only these".
  const startsFromNothing = given[0]?.side === 'exclude' && given[0].pattern === '*' && given[1]?.side === 'include';
  const rules = startsFromNothing ? given.slice(1) : given;
  const folder = escapeGlob(prefix.slice(0, prefix.lastIndexOf('/') + 1));
  const result: KeyPatterns = { include: [], exclude: [], warnings: [] };
  for (const { side, pattern } of rules) {
    const flag = `--${side} ${JSON.stringify(pattern)}`;
    refuseMangled(pattern);
    const problem = globProblem(pattern);
    if (problem) throw usageError(`${flag} ${problem}.`);
    const asExclusion = (text: string): string =>
      ALL_AT_DEPTH.test(text) || (startsFromNothing && NAMES_AT_DEPTH.test(text))
        ? depthExclusion(text, folder)
        : exclusion(text, folder);
    const glob = side === 'include' ? inclusion(pattern, folder) : inAnySpelling(pattern, asExclusion);
    if (globProblem(glob))
      throw usageError(`${flag} is too intricate. Shorten it, or write [0-9] or * for some of its ?.`);
    result[side].push(glob);
    if (side === 'exclude') continue;
    if (/[^*]\*(?!\*)|^\*(?!\*).*\//s.test(pattern)) {
      result.warnings.push(`In ${flag}, * stops at a slash. Write ** to reach into folders.`);
    }
    if (result.exclude.length > 0) result.warnings.push(`${flag} does not take back what an --exclude spares.`);
  }
  return result;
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
  const joined = (all: string[]): string => (all.length > 1 ? `{${all.join(',')}}` : all.join(''));
  for (const glob of spellings.filter((spelling) => !globProblem(spelling)).map(asExclusion)) {
    if (!globs.includes(glob) && !globProblem(joined([...globs, glob]))) globs.push(glob);
  }
  return joined(globs);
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
