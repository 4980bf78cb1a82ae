import fc from 'fast-check';
import { expect, test } from 'vitest';
import { keyPatterns } from '../../../services/cli/request/patterns.ts';
import { compileGlob } from '../../../shared/globs/glob.ts';

const matches = (side, pattern, prefix, key) => compileGlob(keyPatterns([{ side, pattern }], prefix)[side][0])(key);

test.each([
  ['*.log', 'p/x/y/a.log', true],
  ['*.log', 'p/a.log.gz', false],
  ['keep/*', 'p/keep/x/a', true],
  ['keep', 'p/x/keep/a', true],
  ['keep', 'p/keeper', false],
  ['keep/', 'p/keep/a', true],
  ['/keep/**', 'p/keep/a', true],
  ['./keep/*', 'p/keep/a', true],
  ['p/keep/*', 'p/keep/x/a', true],
  ['p*', 'p/a', false],
  ['*.{jpg,png}', 'p/x/a.png', true],
  ['{a,b}', 'p/{a,b}', true],
  ['a,b}', 'p/a,b}', true],
  ['a\\b', 'p/a\\b', true],
  ['[]^-]x', 'p/^x', true],
  ['????-??-??', 'p/2024-01-31/a', true],
])('under p/, --exclude %s spares %s: %s', (pattern, key, expected) => {
  expect(matches('exclude', pattern, 'p/', key)).toBe(expected);
});

test.each([
  ['*.log', 'p/x/y/a.log', true],
  ['a.log', 'p/a.log', true],
  ['a.log', 'p/x/a.log', false],
  ['x/*', 'p/x/y/a', false],
  ['x/**', 'p/x/y/a', true],
  ['p/*', 'p/a', false],
])('under p/, --include %s takes %s: %s', (pattern, key, expected) => {
  expect(matches('include', pattern, 'p/', key)).toBe(expected);
});

test.each(['[a]{b,c}*?\\/', 'http://x/'])('the prefix %s is never read as a pattern', (prefix) => {
  expect(matches('exclude', 'k', prefix, `${prefix}k`)).toBe(true);
  expect(matches('include', 'k', prefix, `${prefix}k`)).toBe(true);
});

test('only a leading --exclude * is taken back by an --include', () => {
  const [all, logs] = [
    { side: 'exclude', pattern: '*' },
    { side: 'include', pattern: '*.log' },
  ];
  expect(keyPatterns([all, logs], 'p/').exclude).toEqual([]);
  expect(keyPatterns([logs, all], 'p/').exclude).toHaveLength(1);
  expect(keyPatterns([all], 'p/').exclude).toHaveLength(1);
});

test.each([
  ['*/*', 't/', ['a.txt']],
  ['*/**', 't/', ['a.txt']],
  ['*/', 't/', ['a.txt']],
  ['*/*', 'x/y/', ['a.txt']],
  ['*/*', '', ['a.txt']],
  ['*/*.txt', 't/', ['a.txt']],
  ['*/*/*', 't/', ['a.txt', 'sub/c.txt']],
  ['*/sub/*', 't/', ['a.txt']],
])("after --exclude '*' --include '*.txt', --exclude %s under %j leaves %j to go", (pattern, prefix, expected) => {
  const { include, exclude } = keyPatterns(
    [
      { side: 'exclude', pattern: '*' },
      { side: 'include', pattern: '*.txt' },
      { side: 'exclude', pattern },
    ],
    prefix,
  );
  const goes = (name) => compileGlob(include[0])(prefix + name) && !compileGlob(exclude[0])(prefix + name);
  expect(['a.txt', 'a.log', 'sub/c.txt', 'sub/deep/d.txt'].filter(goes)).toEqual(expected);
});

test('an exclusion spares no less, and an inclusion takes no more, than with wildcards that cross slashes', () => {
  const AS_REGEX = { a: 'a', b: 'b', '/': '/', '*': '.*', '?': '.', '[!a]': '[^a]' };
  const tokens = fc.array(fc.constantFrom(...Object.keys(AS_REGEX)), { minLength: 1, maxLength: 4 });
  const keys = fc.array(fc.string({ unit: fc.constantFrom('a', 'b', '/'), maxLength: 5 }), {
    minLength: 20,
    maxLength: 20,
  });
  const holds = (parts, rests) => {
    const pattern = parts.join('');
    // `**` is this tool's own.
    fc.pre(!pattern.includes('**'));
    const loose = new RegExp(`^${parts.map((part) => AS_REGEX[part]).join('')}$`);
    for (const rest of rests) {
      const isMatch = loose.test(rest);
      expect(matches(isMatch ? 'exclude' : 'include', pattern, 'p/', `p/${rest}`)).toBe(isMatch);
    }
  };
  fc.assert(fc.property(tokens, keys, holds), { numRuns: 500 });
});
