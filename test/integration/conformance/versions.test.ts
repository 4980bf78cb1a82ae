import { describe, expect, test } from 'vitest';
import { keysSource, prefixSource } from '../../support/api.ts';
import { has, type TestBucket } from './drivers/driver.ts';
import { useStores } from './stores.ts';

const { api, sweep, onEveryStore } = useStores();

/** Oldest first: `v` is a version and `m` a marker. */
const HISTORIES = { 'p/live': 'vvvv', 'p/hidden': 'vvm', 'p/back': 'vmv', 'p/orphan': 'm', 'p/once': 'v' };

/** Returns the ids of each key, oldest first. */
async function write(bucket: TestBucket, histories: Record<string, string>) {
  const ids: Record<string, string[]> = {};
  for (const [key, history] of Object.entries(histories)) {
    ids[key] = [];
    for (const step of history) {
      const body = `version ${ids[key].length}`;
      ids[key].push(await (step === 'v' ? bucket.put(key, { body }) : bucket.mark(key)));
    }
  }
  return ids;
}

onEveryStore((driver) => {
  test.each(['current', 'all'])('"%s" erases on an unversioned bucket, with no warning', async (versions) => {
    const bucket = await driver.bucket();
    await bucket.putMany(['p/a', 'a', 'ab']);

    for (const source of [keysSource('a'), prefixSource('p/')]) {
      const { records, warnings } = await sweep(bucket, { source, versions });
      expect(records).toMatchObject([{ outcome: 'deleted', deleteMarker: false, deleteMarkerVersionId: null }]);
      expect(warnings).toEqual([]);
    }
    expect(await bucket.contents()).toMatchObject([{ key: 'ab' }]);
  });

  test.each(['noncurrent', 'orphan-markers'])('"%s" finds nothing on an unversioned bucket', async (versions) => {
    const bucket = await driver.bucket();
    await bucket.put('p/a');

    for (const source of [keysSource('p/a'), prefixSource('p/')]) {
      expect(await sweep(bucket, { source, versions })).toMatchObject({
        job: { state: 'completed', counts: { planned: 0 } },
        visible: ['p/a'],
      });
    }
  });

  describe.each([
    ['a prefix', prefixSource('p/'), ['p', 'p0']],
    ['a list', keysSource(Object.keys(HISTORIES)), ['p/live2', 'p/live/child', 'p/hidde', 'p/orphans']],
  ])('%s', (_, source, neighbours) => {
    const fill = async () => {
      const bucket = await driver.bucket({ versioning: 'enabled' });
      const others = Object.fromEntries(neighbours.map((key, index) => [key, index % 2 ? 'm' : 'vv']));
      return { bucket, ids: await write(bucket, HISTORIES), spared: Object.values(await write(bucket, others)).flat() };
    };

    // The versions that stay, by their position in the key's history.
    test.each([
      [{ versions: 'all' }, {}],
      [{ versions: 'noncurrent' }, { live: [3], hidden: [2], back: [2], orphan: [0], once: [0] }],
      [
        { versions: 'noncurrent', keepNewest: 1 },
        { live: [2, 3], hidden: [1, 2], back: [0, 1, 2], orphan: [0], once: [0] },
      ],
      [{ versions: 'orphan-markers' }, { live: [0, 1, 2, 3], hidden: [0, 1, 2], back: [0, 1, 2], once: [0] }],
    ])('with %j', async (choice, stay: Record<string, number[]>) => {
      const { bucket, ids, spared } = await fill();

      const result = await sweep(bucket, { source, ...choice });

      const kept = Object.entries(stay).flatMap(([name, ages]) => ages.map((age) => ids[`p/${name}`][age]));
      // Where markers are listed apart and times tie, one under the current version has no known place.
      const isSure = (id: string) => has(driver, 'exact times') || !('keepNewest' in choice) || id !== ids['p/back'][1];
      expect(result.ids.filter(isSure)).toEqual([...kept, ...spared].filter(isSure).sort());
      expect(result.job).toMatchObject({ state: 'completed', counts: { marked: 0, skipped: 0 } });
      expect(result.warnings.filter((code) => has(driver, 'exact times') || code !== 'written_since')).toEqual([]);
    });
  });

  test('"current" only adds markers on a versioned bucket, and says so', async () => {
    const bucket = await driver.bucket({ versioning: 'enabled' });
    const ids = await write(bucket, { ...HISTORIES, listed: 'v', listed2: 'v' });

    const byPrefix = await sweep(bucket, { source: prefixSource('p/') });
    const byList = await sweep(bucket, { source: keysSource('listed') });

    const marked = {
      outcome: 'marked',
      versionId: null,
      deleteMarker: true,
      deleteMarkerVersionId: expect.any(String),
    };
    expect(byPrefix.records).toMatchObject(['p/back', 'p/live', 'p/once'].map((key) => ({ key, ...marked })));
    expect(byList.records).toMatchObject([{ key: 'listed', ...marked }]);
    expect([byPrefix.warnings, byList.warnings]).toEqual([['markers_only'], ['markers_only']]);
    expect(byList.visible).toEqual(['listed2']);
    expect(byList.ids).toEqual(expect.arrayContaining(Object.values(ids).flat()));
  });

  test.runIf(has(driver, 'marker replies'))(
    'a named version goes for good, and a named marker uncovers its object',
    async () => {
      const bucket = await driver.bucket({ versioning: 'enabled' });
      const { a, b } = await write(bucket, { a: 'vvv', b: 'vm' });

      const source = keysSource({ key: 'a', versionId: a[1] }, { key: 'b', versionId: b[1] });
      const { records, ids, visible, warnings } = await sweep(bucket, { source });

      expect(records).toMatchObject([
        { key: 'a', versionId: a[1], outcome: 'deleted', deleteMarker: false, deleteMarkerVersionId: null },
        { key: 'b', versionId: b[1], outcome: 'deleted', deleteMarker: true, deleteMarkerVersionId: b[1] },
      ]);
      expect({ ids, visible, warnings }).toEqual({ ids: [a[0], a[2], b[0]].sort(), visible: ['a', 'b'], warnings: [] });
    },
  );

  test('one key can be named both with a version and without', async () => {
    const bucket = await driver.bucket({ versioning: 'enabled' });
    const { a } = await write(bucket, { a: 'vvv' });

    const source = keysSource('a', { key: 'a', versionId: a[2] }, { key: 'a', versionId: a[1] });
    const { job, left, visible } = await sweep(bucket, { source, verify: true });

    expect(job.counts).toMatchObject({ deleted: 2, marked: 1 });
    expect(left.filter(({ marker }) => !marker)).toMatchObject([{ versionId: a[0] }]);
    expect(visible).toEqual([]);
  });

  describe.each([
    ['in a batch', ''],
    ['alone', '-single'],
  ])('the null version, %s', (_, variant) => {
    const store = driver.store + variant;
    const suspended = async () => {
      const bucket = await driver.bucket({ versioning: 'enabled' });
      const old = await bucket.put('a');
      await bucket.setVersioning('suspended');
      await bucket.put('a');
      return { bucket, old };
    };

    test.runIf(has(driver, 'null markers'))(
      'is replaced by a null marker on a suspended bucket, and recorded as deleted',
      async () => {
        const { bucket, old } = await suspended();

        const { records, ids, visible, warnings } = await sweep(bucket, {
          store,
          source: keysSource('a'),
          verify: true,
        });

        expect(records).toMatchObject([{ outcome: 'deleted', deleteMarker: true, verified: true }]);
        expect({ ids, visible }).toEqual({ ids: [old, 'null'].sort(), visible: [] });
        expect(warnings).toEqual(['versioning_suspended']);
      },
    );

    test('is never said to be only hidden where a suspended bucket erased data', async () => {
      const bucket = await driver.bucket({ versioning: 'enabled' });
      await bucket.putMany(['a', 'b']);
      await bucket.setVersioning('suspended');
      await bucket.put('a');
      const dataOf = async (key) => (await bucket.contents()).filter((one) => one.key === key && !one.marker).length;
      const before = [await dataOf('a'), await dataOf('b')];

      const job = await api.run({ store, bucket: bucket.name, source: keysSource('a', 'b') });

      const erased = [before[0] > (await dataOf('a')), before[1] > (await dataOf('b'))];
      const outcomes = (await api.report(job)).map(({ outcome }) => outcome);
      expect(outcomes).toEqual(erased.map((isErased) => (isErased ? 'deleted' : 'marked')));
    });

    test.runIf(has(driver, 'null markers'))('need not be there, and then a suspended bucket only marks', async () => {
      const bucket = await driver.bucket({ versioning: 'enabled' });
      const only = await bucket.put('a');
      await bucket.setVersioning('suspended');

      const { records, ids, visible } = await sweep(bucket, { store, source: keysSource('a') });

      expect(records).toMatchObject([{ outcome: 'marked', deleteMarkerVersionId: 'null' }]);
      expect({ ids, visible }).toEqual({ ids: [only, 'null'].sort(), visible: [] });
    });

    test.runIf(has(driver, 'null markers'))('goes without a marker when it is named', async () => {
      const { bucket, old } = await suspended();

      const source = keysSource({ key: 'a', versionId: 'null' });
      const { records, ids, visible } = await sweep(bucket, { store, source, verify: true });

      expect(records).toMatchObject([{ versionId: 'null', outcome: 'deleted', deleteMarker: false, verified: true }]);
      expect({ ids, visible }).toEqual({ ids: [old], visible: ['a'] });
    });

    test.runIf(has(driver, 'null markers'))('goes as a marker too', async () => {
      const { bucket } = await suspended();
      await bucket.mark('a');

      const { job, left } = await sweep(bucket, { store, source: keysSource('a'), versions: 'all', verify: true });

      expect(job).toMatchObject({ state: 'completed', counts: { deleted: 2 } });
      expect(left).toEqual([]);
    });

    test.runIf(has(driver, 'lasting null ids'))(
      'from before versioning is a noncurrent version like any other',
      async () => {
        const bucket = await driver.bucket();
        await bucket.putMany(['p/a', 'p/b']);
        await bucket.setVersioning('enabled');
        const current = await bucket.put('p/a');

        const request = { store, source: prefixSource('p/'), versions: 'noncurrent', verify: true };
        const { records, ids } = await sweep(bucket, request);

        expect(records).toMatchObject([{ key: 'p/a', versionId: 'null', outcome: 'deleted', verified: true }]);
        expect(ids).toEqual([current, 'null'].sort());
      },
    );
  });
});
