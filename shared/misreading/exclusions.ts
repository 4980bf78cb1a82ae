import { compileGlob, globProblem } from '../globs/glob.ts';
import type { JobRequest } from '../jobs/request.ts';
import type { Entry } from '../plan/entry.ts';
import { OVERRULE } from './advice.ts';

/** The other ways in which a pattern may have been meant, each with how to write that. */
const READINGS: [remedy: string, read: (pattern: string) => string][] = [
  ['Remove the quotes or spaces around it', unquoted],
  [
    'Brackets make a set of characters, so write a plain [ as \\[',
    (glob) => glob.replace(/\\.|\[/gs, (text) => (text === '[' ? '\\[' : text)),
  ],
  ['Put a backslash before each [, { and backslash that is part of the key', (glob) => glob.replace(/[[{\\]/g, '\\$&')],
  ['Write / between folders', (glob) => glob.replace(/\\+(?![[\]{},])/g, '/')],
];
const IN_OTHER_LETTERS = 'Patterns mind the case of letters and their Unicode form, so copy the name from the key';

/** The command ends a pattern with `{,/**}` unless it sees a closing slash, which a quote hides. */
function unquoted(glob: string): string {
  const ended = /\/["'`’”][,{}]/.test(glob) ? glob.replace(/\{,\/\*\*\}$/, '**') : glob;
  return ended.replace(/["'`‘’“”]/g, '').trim();
}

const fold = (text: string): string => text.normalize().toLowerCase();

/**
 * Returns a test of planned keys against the exclusions that matched nothing, or undefined if there are none.
 * It describes the misreading if one of them, read another way, would have spared a key.
 */
export function idleExclusionTest(
  { filter, asWritten }: Pick<JobRequest, 'filter' | 'asWritten'>,
  hits: number,
): ((planned: Entry[]) => string | undefined) | undefined {
  const idle = (filter?.exclude ?? []).filter((_, index) => (hits & (1 << index)) === 0);
  if (asWritten || idle.length === 0) return undefined;
  const tests = idle.flatMap((pattern) =>
    [...readingsOf(pattern)].map(([glob, remedy]) => ({ pattern, remedy, matches: compileGlob(glob) })),
  );
  return (planned) => {
    for (const { key, held } of planned) {
      const folded = fold(key);
      const found = !held && tests.find(({ matches }) => matches(folded));
      if (!found) continue;
      const evidence = `The exclusion ${JSON.stringify(found.pattern)} matches nothing, but seems meant for ${JSON.stringify(key)}`;
      return `${evidence}, which would go. Nothing was deleted. ${found.remedy}. ${OVERRULE}`;
    }
    return undefined;
  };
}

/** Folded globs, with the remedy for each. The readings combine, and the simplest come first. */
function readingsOf(pattern: string): Map<string, string> {
  const readings = new Map([[fold(pattern), '']]);
  for (const [remedy, read] of READINGS) {
    for (const [glob, before] of [...readings]) {
      if (!readings.has(read(glob))) readings.set(read(glob), before ? `${before}. ${remedy}` : remedy);
    }
  }
  readings.set(fold(pattern), IN_OTHER_LETTERS);
  return new Map([...readings].filter(([glob]) => !globProblem(glob)));
}
