import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compareKeys } from '../../shared/keys/key.ts';
import { splitAllowance, splitRange } from '../../shared/ranges/split.ts';
import { KEY_SHAPES, keysOfShape } from '../support/key-shapes.ts';
import { simulateListing } from '../support/listing-simulator.ts';

function checkedSplit(input) {
  const points = splitRange(input);
  if (points.length === 0) return points;
  expect(points.length).toBeLessThanOrEqual(input.wanted);
  const bytes = points.map((point) => Buffer.from(point));
  expect(Buffer.from(input.pageKeys.at(-1)).compare(bytes[0])).toBeLessThanOrEqual(0);
  const ascending = input.upTo === undefined ? bytes : [...bytes, Buffer.from(input.upTo)];
  expect(ascending.slice(1).every((point, i) => ascending[i].compare(point) < 0)).toBe(true);
  const isSendable = (point) => point.isWellFormed() && !/[\p{Cc}\uFFFE\uFFFF]/u.test(point);
  expect(points.filter((p) => !p.startsWith(input.prefix) || !isSendable(p) || Buffer.byteLength(p) > 850)).toEqual([]);
  return points;
}

/** Every entry once: the pages kept, put in order, run from the first index to the last with no gap or overlap. */
function expectWhole({ pages }, keys) {
  const indexes = pages.flatMap(([start, end]) => Array.from({ length: end - start }, (_, i) => start + i));
  expect(indexes.sort((a, b) => a - b).join()).toBe([...keys.keys()].join());
}

describe('splitAllowance', () => {
  it('never shrinks', () => {
    const allowances = Array.from({ length: 5000 }, (_, pages) => splitAllowance(pages));
    expect(allowances).toEqual(allowances.toSorted((a, b) => a - b));
  });

  it.each([1000, 1001, 2500, 10_000, 1_000_000])(
    'holds %i pages to 1.3 times that, if every split is wasted',
    (pages) => {
      let requests = pages;
      while (requests < pages + splitAllowance(requests)) requests = pages + splitAllowance(requests);
      expect(requests).toBeLessThanOrEqual(1.3 * pages);
    },
  );
});

describe('a split listing', () => {
  it.each(KEY_SHAPES)('lists 1,000 pages of %s in few rounds', (shape) => {
    const keys = keysOfShape(shape, 40_000);
    const listing = simulateListing(keys, { pageSize: 40, split: checkedSplit });
    expectWhole(listing, keys);
    expect(listing.requests).toBeLessThanOrEqual(1300);
    expect(listing.rounds).toBeLessThan(60);
  });

  it.each(KEY_SHAPES)('wastes little on a few pages of %s', (shape) => {
    const requests = (pages) => simulateListing(keysOfShape(shape, pages * 100), { pageSize: 100 }).requests;
    expect(requests(1)).toBe(1);
    expect(requests(2)).toBeLessThanOrEqual(3);
    expect(requests(10)).toBeLessThanOrEqual(30);
    expect(requests(30)).toBeLessThanOrEqual(70);
  });

  it('moves on past a key whose versions fill many pages', () => {
    const keys = [...Array(5000).fill('0-busy'), ...keysOfShape('flat hashes', 20_000)];
    const listing = simulateListing(keys, { pageSize: 100, split: checkedSplit });
    expectWhole(listing, keys);
    expect(listing.rounds).toBeLessThan(60);
  });

  it.each([
    ['too long for a point', 'x/'.repeat(430)],
    ['not sendable', 'a\x01/'],
  ])('is still whole when the shared start is %s', (_, prefix) => {
    const keys = keysOfShape('flat hashes', 2000).map((key) => prefix + key);
    const listing = simulateListing(keys, { prefix, pageSize: 100, split: checkedSplit });
    expectWhole(listing, keys);
    expect(listing.requests).toBe(20);
  });

  const piece = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 3 }),
    fc.string({ maxLength: 4 }),
    fc.nat(3000).map(String),
    fc.constantFrom('/', '00', '99', 'zz', 'ff0', '2023-12-31', '报告', '😀', '\r', '\0', '\x85', '\xa0'),
    fc.constantFrom('\ud7ff', '\ue000', '\ufffd', '\uffff', '\u{10ffff}', '长'.repeat(280)),
  );
  const text = fc.array(piece, { maxLength: 4 }).map((pieces) => pieces.join(''));

  it('returns exactly what a serial listing does, for any keys', () => {
    const entries = fc.array(fc.tuple(text, fc.integer({ min: 1, max: 3 })), { maxLength: 120, size: 'max' });
    const sizes = fc.record({
      pageSize: fc.integer({ min: 1, max: 12 }),
      concurrency: fc.integer({ min: 1, max: 64 }),
    });
    let extraRequests = 0;
    fc.assert(
      fc.property(piece, entries, sizes, (prefix, names, options) => {
        const keys = names.flatMap(([name, versions]) => Array(versions).fill(prefix + name)).sort(compareKeys);
        const listing = simulateListing(keys, { ...options, prefix, split: checkedSplit });
        expectWhole(listing, keys);
        extraRequests += listing.requests - listing.serialRequests;
      }),
      { seed: 1, numRuns: 150 },
    );
    expect(extraRequests).toBeGreaterThan(500);
  });

  it('gives valid points for any page and bound', () => {
    const counts = fc.record({
      rangePages: fc.constantFrom(1, 2, 48, 240),
      jobPages: fc.integer({ min: 1, max: 2_000_000 }),
      wanted: fc.integer({ min: 1, max: 64 }),
    });
    let points = 0;
    fc.assert(
      fc.property(
        piece,
        text,
        fc.array(text, { minLength: 2 }),
        fc.boolean(),
        counts,
        (prefix, stem, names, open, rest) => {
          const pageKeys = names.map((name) => prefix + stem + name).sort(compareKeys);
          const bound = pageKeys.pop();
          points += checkedSplit({ ...rest, prefix, pageKeys, upTo: open ? undefined : bound }).length;
        },
      ),
      { seed: 1, numRuns: 2000 },
    );
    expect(points).toBeGreaterThan(1000);
  });
});
