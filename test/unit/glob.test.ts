import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compileGlob, globProblem } from '../../shared/globs/glob.ts';

describe('compileGlob', () => {
  it.each([
    ['*.log', ['a.log', '.log', '.a.log', 'a\nb.log'], ['d/a.log', 'a.LOG', 'a.log\n', 'axlog']],
    ['**/*.log', ['a.log', 'd/e/a.log', '/a.log', '../.a.log', 'd//a.log'], ['a.log/b']],
    ['**/x', ['x', 'a/x', 'a/b/x'], ['ax', 'a/bx']],
    ['a/**', ['a/', 'a/b', 'a/b/', 'a/../c', 'a//'], ['a', 'ab/c', 'b/a/c']],
    ['a/**/b', ['a/b', 'a//b', 'a/x/y/b'], ['a/xb', 'ab']],
    ['a**/b', ['a/b', 'ax/y/b'], ['ab']],
    ['**.tmp', ['a.tmp', 'a/b.tmp'], ['a.tmp/']],
    ['a/*/b', ['a/x/b', 'a//b', 'a/./b', 'a/../b'], ['a/b', 'a/x/y/b']],
    ['./a//b', ['./a//b'], ['a/b', 'a//b', './a/b']],
    ['?', ['a', '报', '😀', '\n'], ['/', 'ab', 'e\u0301']],
    ['[a-c😀-😂]', ['b', '😁'], ['d', 'B', '😃', '\uffff']],
    ['[!a]', ['b', '!', '😀'], ['a', '/']],
    ['[^a]', ['b'], ['a']],
    ['[]a-]', [']', 'a', '-'], ['b']],
    ['[a\\-c]', ['a', '-', 'c'], ['b']],
    ['*.{jpg,p{n,}g}', ['a.jpg', 'a.png', 'a.pg'], ['a.gif']],
    ['{**,a}/x', ['x', 'b/c/x'], ['bx']],
    ['{[,}],\\,b}', [',', '}', ',b'], ['b']],
    ['\\*\\[\\{\\\\', ['*[{\\'], ['a[{\\']],
    ['!(a|b)+$^,]}', ['!(a|b)+$^,]}'], ['c']],
    ['s3\\://b/*', ['s3://b/k'], ['k']],
  ])('%j', (pattern, matching, others) => {
    expect([...matching, ...others].filter(compileGlob(pattern))).toEqual(matching);
  });

  it('finishes on patterns that a backtracking matcher would never finish', () => {
    const key = 'a'.repeat(1024);
    expect(compileGlob(`${'*a'.repeat(500)}b`)(key)).toBe(false);
    expect(compileGlob('**a'.repeat(340))(key)).toBe(true);
    expect(compileGlob(`${'**/'.repeat(340)}b`)('a/'.repeat(512))).toBe(false);
    expect(compileGlob(`${'{a,'.repeat(250)}*${'}'.repeat(250)}`)(key)).toBe(true);
  });

  it('stays right when a pattern has more states than it remembers', () => {
    const matches = compileGlob(`**a${'?'.repeat(20)}`);
    const keys = fc.string({ unit: fc.constantFrom('a', 'b'), maxLength: 200, size: 'max' });
    fc.assert(
      fc.property(keys, (key) => matches(key) === (key.at(-21) === 'a')),
      { seed: 1 },
    );
  });

  it('agrees with a naive matcher', () => {
    const literals = ['a', 'b', '/', '.', '\n', '报', '😀'];
    const single = {
      ...Object.fromEntries(literals.map((literal) => [literal, (c) => c === literal])),
      '\\*': (c) => c === '*',
      '?': (c) => c !== '/',
      '[!a]': (c) => c !== '/' && c !== 'a',
      '[.-a]': (c) => c === '.' || c === 'a',
      '[b-报]': (c) => c === 'b' || c === '报',
    };
    const naive = ([token, ...rest], key, at) => {
      if (token === undefined) return at === key.length;
      if (Array.isArray(token)) return token.some((option) => naive([...option, ...rest], key, at));
      if (token === '**' && Array.isArray(rest[0])) {
        return rest[0].some((option) => naive([token, ...option, ...rest.slice(1)], key, at));
      }
      if (token in single) return at < key.length && single[token](key[at]) && naive(rest, key, at + 1);
      if (token === '**' && rest[0] === '/' && (key[at - 1] ?? '/') === '/' && naive(rest.slice(1), key, at))
        return true;
      const canEat = at < key.length && (token === '**' || key[at] !== '/');
      return naive(rest, key, at) || (canEat && naive([token, ...rest], key, at + 1));
    };
    const write = (tokens) => tokens.map((t) => (Array.isArray(t) ? `{${t.map(write).join(',')}}` : t)).join('');

    const isStar = (token) => token === '*' || token === '**';
    const sequence = (token, maxLength) =>
      fc.array(token, { maxLength }).map((tokens) => tokens.filter((t, i) => !(isStar(t) && isStar(tokens[i - 1]))));
    const plain = fc.oneof(fc.constantFrom(...Object.keys(single)), fc.constantFrom('*', '**', '/'));
    const orChoice = (inner) =>
      fc.oneof(plain, plain, plain, fc.array(sequence(inner, 2), { minLength: 2, maxLength: 3 }));
    const patterns = sequence(orChoice(orChoice(plain)), 5).filter((tokens) => !globProblem(write(tokens)));
    const keys = fc.array(fc.constantFrom(...literals, '/', 'a', '*', '抦'), { maxLength: 6 });

    let matched = 0;
    fc.assert(
      fc.property(patterns, fc.array(keys, { minLength: 30, maxLength: 30 }), (tokens, sample) => {
        const matches = compileGlob(write(tokens));
        const expected = sample.filter((key) => naive(tokens, key, 0));
        matched += expected.length;
        expect(sample.filter((key) => matches(key.join('')))).toEqual(expected);
      }),
      { seed: 1, numRuns: 2000 },
    );
    expect(matched).toBeGreaterThan(3000);
  });
});

describe('globProblem', () => {
  it.each([
    ['', /^is empty/],
    ['s3://b/t/keep', /^is a URI/],
    ['HTTPS://host/k', /^is a URI/],
    ['a[bc', /\[ that is never closed/],
    ['a[]', /\[ that is never closed/],
    ['[a-', /\[ that is never closed/],
    ['{a,{b,c}', /\{ that is never closed/],
    ['{1..9}', /no comma/],
    ['[z-a]', /backwards/],
    ['[[:digit:]]', /named class/],
    ['a[/-]b', /\/ in brackets/],
    ['a\\', /lone backslash/],
    ['\ud83d*', /lone surrogate/],
    ['a'.repeat(1025), /longer than 1024/],
    ['{a,b}'.repeat(11), /more than 1024 combinations/],
  ])('refuses case %#', (pattern, problem) => {
    expect(globProblem(pattern)).toMatch(problem);
    expect(() => compileGlob(pattern)).toThrow(globProblem(pattern));
  });

  it('accepts patterns at the limits', () => {
    expect(globProblem('😀'.repeat(1024))).toBeUndefined();
    expect(globProblem('{a,b}'.repeat(10))).toBeUndefined();
  });
});
