import { describe, expect, test } from 'vitest';
import { keysSource, prefixSource } from '../../support/api.ts';
import { has } from './drivers/driver.ts';
import { EVERY_KEY as ALL_KEYS, KINDS } from './key-kinds.ts';
import { useStores } from './stores.ts';

const { api, sweep, onEveryStore } = useStores();

const under = (prefix: string, keys: string[]) => keys.map((key) => prefix + key).sort();
const keysOf = (records) => records.map(({ key }) => key).sort();

onEveryStore((driver) => {
  const canHold = (key: string) => has(driver, 'line ends in keys') || !/[\r\n]/.test(key);
  const EVERY_KEY = ALL_KEYS.filter(canHold);

  test.each(Object.entries(KINDS))('a list with %s takes only the named keys', async (_, kind) => {
    const [go, stay] = [kind.go.filter(canHold), kind.stay.filter(canHold)];
    const bucket = await driver.bucket();
    await bucket.putMany([...go, ...stay]);

    const { job, records, visible } = await sweep(bucket, { source: keysSource(go), verify: true });

    expect(job).toMatchObject({ state: 'completed', counts: { deleted: go.length } });
    expect(keysOf(records)).toEqual(go.toSorted());
    expect(visible).toEqual(stay.toSorted());
  });

  describe.each([
    ['batches', ''],
    ['single deletes', '-single'],
  ])('in %s', (_, variant) => {
    const store = driver.store + variant;

    test('a prefix takes every kind of key, each decoded once', async () => {
      const bucket = await driver.bucket();
      await bucket.putMany([...under('p/', EVERY_KEY), ...EVERY_KEY]);

      const { job, records, visible } = await sweep(bucket, { store, source: prefixSource('p/') });

      expect(job.state).toBe('completed');
      expect(keysOf(records)).toEqual(under('p/', EVERY_KEY));
      expect(visible).toEqual(EVERY_KEY.toSorted());
    });

    test('every kind of key is marked, and then erased with its marker', { timeout: 180_000 }, async () => {
      const bucket = await driver.bucket({ versioning: 'enabled' });
      await bucket.putMany(EVERY_KEY);

      const marking = await sweep(bucket, { store, source: keysSource(EVERY_KEY) });
      expect(marking.job.counts.marked).toBe(EVERY_KEY.length);
      expect(marking.visible).toEqual([]);

      const source = { ...prefixSource(''), wholeBucket: true };
      const erasing = await sweep(bucket, { store, source, versions: 'all', verify: true });
      expect(erasing.job.counts.deleted).toBe(2 * EVERY_KEY.length);
      expect(erasing.left).toEqual([]);
    });

    test.runIf(driver.provider === 's3' || driver.provider === 'obs')(
      'a leading slash is part of the key',
      async () => {
        const bucket = await driver.bucket();
        const go = ['/lead', '//two', '/', '/a/../b'];
        await bucket.putMany([...go, 'lead', '/two', 'two', 'b', 'other']);

        const { records, visible } = await sweep(bucket, { store, source: keysSource(go, '/other') });

        expect(visible).toEqual(['/two', 'b', 'lead', 'other', 'two']);
        expect(keysOf(records.filter(({ outcome }) => outcome === 'deleted'))).toEqual(go.toSorted());
      },
    );
  });

  test('a list with every version of every kind of key finds each exactly', async () => {
    const bucket = await driver.bucket({ versioning: 'enabled' });
    const [go, stay] = [0, 1].map((side) => EVERY_KEY.filter((_, index) => index % 2 === side));
    await bucket.putMany(EVERY_KEY);

    const { job, visible } = await sweep(bucket, { source: keysSource(go), versions: 'all' });

    expect(job.counts).toMatchObject({ planned: go.length, deleted: go.length });
    expect(visible).toEqual(stay.toSorted());
  });

  test.each(['a b/', 'a+b/', 'a%20b/', '报告&<\r/', 'a//', 'a/../'].filter(canHold))(
    'the prefix %j is taken as it is',
    async (prefix) => {
      const bucket = await driver.bucket();
      const keys = ['a b/k', 'a+b/k', 'a%20b/k', '报告&<\r/k', 'a//k', 'a/k', 'a/../k', 'k'].filter(canHold);
      await bucket.putMany(keys);

      const { visible } = await sweep(bucket, { source: prefixSource(prefix) });

      expect(visible).toEqual(keys.filter((key) => key !== `${prefix}k`).sort());
    },
  );

  test('a prefix with no closing slash needs partial, and an empty key is refused', async () => {
    const bucket = await driver.bucket();
    await bucket.putMany(['run-1/a', 'run-10/a', 'run-2/a']);
    const submit = (source) => api.request('POST', '/v1/jobs', { store: bucket.store, bucket: bucket.name, source });

    const detail = expect.stringContaining('partial');
    expect(await submit(prefixSource('run-1'))).toMatchObject({ status: 422, body: { detail } });
    expect((await submit(keysSource('run-2/a', ''))).status).toBe(422);
    const { visible } = await sweep(bucket, { source: { ...prefixSource('run-1'), partial: true } });
    expect(visible).toEqual(['run-2/a']);
  });

  test('the record of a key that never existed does not claim that it did', async () => {
    const bucket = await driver.bucket();
    await bucket.put('there');

    const { job, records, visible } = await sweep(bucket, { source: keysSource('never-there') });

    expect(job.state).toBe('completed');
    expect(records).toMatchObject([{ key: 'never-there', existed: null }]);
    expect(visible).toEqual(['there']);
  });
});
