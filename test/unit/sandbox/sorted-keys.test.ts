import fc from 'fast-check';
import { expect, test } from 'vitest';
import { generateKeys, KEY_SHAPES, keyAt } from '../../../services/sandbox/key-shapes.ts';
import { Bucket } from '../../../services/sandbox/store/bucket.ts';
import { toBytes, toText } from '../../../services/sandbox/store/byte-string.ts';
import { readPage } from '../../../services/sandbox/store/paging.ts';
import { SortedKeys } from '../../../services/sandbox/store/sorted-keys.ts';
import { compareKeys } from '../../../shared/keys/key.ts';

// Few letters, so that keys collide; the last two are ordered differently by UTF-8 and UTF-16.
const key = fc.string({ unit: fc.constantFrom('\0', 'a', '/', '\uffff', '😀'), maxLength: 3 });

test('behaves as a sorted Map under writes, deletes and scans', () => {
  const step = fc.tuple(fc.constantFrom('set', 'delete', 'scan'), key, fc.nat(2 ** 31 - 1));
  const property = fc.property(fc.array(step, { maxLength: 400, size: 'max' }), (steps) => {
    const keys = new SortedKeys(4);
    const model = new Map();
    for (const [action, name, value] of steps) {
      if (action === 'set') {
        keys.set(toBytes(name), value);
        model.set(name, value);
      } else if (action === 'delete') {
        expect(keys.delete(toBytes(name))).toBe(model.delete(name));
      } else {
        const seen = [];
        keys.scan(toBytes(name), (bytes, found) => seen.push([toText(bytes), found]) < 10);
        const rest = [...model].filter(([other]) => compareKeys(other, name) >= 0);
        expect(seen).toEqual(rest.sort(([a], [b]) => compareKeys(a, b)).slice(0, 10));
      }
      expect([keys.get(toBytes(name)), keys.size]).toEqual([model.get(name), model.size]);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('holds full chunks of the longest keys', () => {
  const names = Array.from({ length: 1500 }, (_, i) => keyAt(i).padStart(2047, 'x'));
  const bucket = new Bucket('bkt', {}, Date.now);
  bucket.putMany(names);
  expect(bucket.keys()).toEqual(names.toSorted());
  expect(() => bucket.put('x'.repeat(2048))).toThrow('too long');
});

test('pages of any size add up to the whole listing, with or without folders', () => {
  const names = fc.uniqueArray(key.filter(Boolean), { maxLength: 60, size: 'max' });
  const query = fc.record({
    prefix: fc.constantFrom('', 'a', 'a/', '😀'),
    delimiter: fc.constantFrom('', '/'),
    limit: fc.integer({ min: 1, max: 5 }),
  });
  const property = fc.property(names, query, (all, { prefix, delimiter, limit }) => {
    const bucket = new Bucket('bkt', {}, Date.now);
    bucket.putMany(all);
    const scan = (from, visit) => bucket.catalog.scan(from, {}, visit);
    const listed = [];
    for (let next = { key: '' }; next; ) {
      const page = readPage(scan, { prefix: toBytes(prefix), delimiter, limit, after: next.key });
      listed.push(...[...page.rows.map((row) => row.key), ...page.folders].sort().map(toText));
      next = page.next;
    }
    const rollUp = (name) => name.slice(0, (delimiter && name.indexOf('/', prefix.length) + 1) || undefined);
    expect(listed).toEqual([...new Set(all.filter((name) => name.startsWith(prefix)).map(rollUp))].sort(compareKeys));
  });
  fc.assert(property, { seed: 2, numRuns: 300 });
});

test('writing a key twice in bulk adds a version', () => {
  const bucket = new Bucket('bkt', { versioning: 'enabled' }, Date.now);
  bucket.putMany(['a', 'b', 'a']);
  expect(bucket.versions().map((entry) => entry.key)).toEqual(['a', 'a', 'b']);
  expect([new Set(bucket.versions().map((entry) => entry.versionId)).size, bucket.count()]).toEqual([3, 2]);
});

test.each(KEY_SHAPES)('%s keys are distinct, repeatable and 42 bytes long', (shape) => {
  const prefix = 'p'.repeat(20);
  const keys = [...generateKeys({ count: 20_000, shape, prefix })];
  expect(new Set(keys).size).toBe(20_000);
  expect(new Set([...keys, keyAt(0, shape)].map((name) => Buffer.byteLength(name)))).toEqual(new Set([42]));
  expect(keys[12_345]).toBe(keyAt(12_345, shape, prefix));
});
