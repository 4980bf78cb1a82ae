import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compareKeys } from '../../shared/keys/key.ts';
import { allowance, costOf, PAGE } from '../../shared/ranges/allowance.ts';
import { withAnswers } from '../../shared/ranges/range.ts';
import { splitRange } from '../../shared/ranges/split.ts';
import { KEY_SHAPES, keysOfShape } from '../support/key-shapes.ts';
import { simulateListing } from '../support/listing-simulator.ts';

function checkedSplit(range, page, job) {
  const ranges = splitRange(range, page, job);
  expect(ranges.at(-1).upTo).toBe(range.upTo);
  if (costOf(ranges) === 0) return ranges;
  expect(job.wasted + costOf(ranges)).toBeLessThanOrEqual(allowance(job.listed));
  expect(job.ranges + costOf(ranges) / PAGE).toBeLessThanOrEqual(job.slots);
  const points = ranges.slice(1).map(({ after }) => after);
  expect(ranges.slice(0, -1).map(({ upTo }) => upTo)).toEqual(points);
  const bytes = [page.keys.at(-1), ...points, range.upTo ?? []].flat().map((point) => Buffer.from(point));
  expect(bytes.slice(1).every((point, i) => bytes[i].compare(point) < 0)).toBe(true);
  const asked = ranges.flatMap(({ ask }) => ask.flatMap(({ prefix, after }) => [prefix, after]));
  const isSendable = (point) => point.isWellFormed() && !/[\p{Cc}\uFFFE\uFFFF]/u.test(point);
  const isValid = (point) => point.startsWith(page.prefix) && isSendable(point) && Buffer.byteLength(point) <= 850;
  expect([...points, ...asked].filter((point) => !isValid(point))).toEqual([]);
  return ranges;
}

/** Every entry once: the pages kept, put in order, run from the first index to the last with no gap or overlap. */
function expectWhole({ pages }, keys) {
  const indexes = pages.flatMap(([start, end]) => Array.from({ length: end - start }, (_, i) => start + i));
  expect(indexes.sort((a, b) => a - b).join()).toBe([...keys.keys()].join());
}

describe('the allowance', () => {
  it('never shrinks', () => {
    const allowances = Array.from({ length: 5000 }, (_, pages) => allowance(pages * PAGE));
    expect(allowances).toEqual(allowances.toSorted((a, b) => a - b));
  });

  it.each([
    [30, 2.5],
    [150, 2.5],
    [1000, 1.3],
    [1_000_000, 1.3],
  ])('holds %i pages to %d times that, if all of it is wasted', (pages, most) => {
    expect(pages + 1 + allowance(pages * PAGE) / PAGE).toBeLessThanOrEqual(most * pages);
  });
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
    expect(requests(2)).toBeLessThanOrEqual(8);
    expect(requests(10)).toBeLessThanOrEqual(35);
    expect(requests(30)).toBeLessThanOrEqual(75);
  });

  it('finds folders whose names no guess would, and is still whole without them', () => {
    const folders = keysOfShape('flat hashes', 100).map((hash, i) => `runs/1610703${'0'.repeat(i % 7)}${hash}/out/`);
    const keys = folders.flatMap((folder) => keysOfShape('padded counters', 80).map((key) => folder + key)).sort();
    const [asking, blind] = [true, false].map((folders) =>
      simulateListing(keys, { pageSize: 100, folders, split: checkedSplit }),
    );
    expectWhole(asking, keys);
    expectWhole(blind, keys);
    expect(asking.rounds).toBeLessThanOrEqual(10);
    expect(blind.rounds).toBeGreaterThan(asking.rounds);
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
      folders: fc.boolean(),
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

  it('gives valid points for any page and bound, whatever the store says of its folders', () => {
    const answer = fc.record({ names: fc.array(text), until: fc.option(text, { nil: undefined }) });
    const counts = fc.record({ pages: fc.constantFrom(1, 2, 48), listed: fc.integer({ min: 1, max: 2e9 }) });
    const names = fc.array(text, { minLength: 2 });
    let points = 0;
    fc.assert(
      fc.property(piece, text, names, fc.boolean(), answer, counts, (prefix, stem, ends, open, said, count) => {
        const keys = ends.map((end) => prefix + stem + end).sort(compareKeys);
        const bound = keys.pop();
        const until = said.until === undefined ? undefined : prefix + said.until;
        const range = withAnswers(
          { pages: count.pages, upTo: open ? undefined : bound, ask: [{ prefix, after: prefix }] },
          [{ folders: said.names.map((name) => prefix + name), until }],
        );
        const job = { listed: count.listed, wasted: 0, ranges: 1, slots: 64 };
        points += checkedSplit(range, { prefix, keys }, job).length - 1;
      }),
      { seed: 1, numRuns: 3000 },
    );
    expect(points).toBeGreaterThan(1000);
  });
});
