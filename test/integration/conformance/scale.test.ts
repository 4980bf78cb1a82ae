import { expect, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../../support/api.ts';
import { useStores } from './stores.ts';

const { sweep, onEveryStore, onCeph } = useStores();

/** Filling Ceph takes most of this. */
const SLOW = { timeout: 300_000 };

onEveryStore((driver) => {
  // Swift and moto take minutes to write as many. Their paging has a test of its own.
  test.skipIf(driver.lacks)('a key with 2,500 versions is thinned by prefix and erased by name', SLOW, async () => {
    const bucket = await driver.bucket({ versioning: 'enabled' });
    // The pages end inside this key, and its name reads differently if a marker is decoded twice or not at all.
    const key = 'p/a b+%20';
    const written: string[] = [];
    for (let count = 0; count < 2500; count++) written.push(await bucket.put(key));
    const marker = await bucket.mark(key);
    const neighbours = [await bucket.put('p/a'), await bucket.put(`${key}2`)];

    const thinned = await sweep(bucket, { source: prefixSource('p/'), versions: 'noncurrent', keepNewest: 1200 });
    expect(thinned.ids).toEqual([...written.slice(-1200), marker, ...neighbours].sort());

    const erased = await sweep(bucket, { source: keysSource(key), versions: 'all', verify: true });
    expect(erased.job).toMatchObject({ state: 'completed', counts: { deleted: 1201 } });
    expect(erased.ids).toEqual(neighbours.sort());
  });
});

onCeph((driver) => {
  test('5,000 listed keys and 5,000 by prefix leave exactly the bystanders', SLOW, async () => {
    const bucket = await driver.bucket();
    const [listed, found] = [numbered(5000, 'listed/'), numbered(5000, 'a b+/')];
    const bystanders = ['a b+', 'a b+0', 'a b /0000001', 'listed/', 'listed/0005000', 'listed/00000010'];
    await bucket.putMany([...listed, ...found, ...bystanders]);

    const byList = await sweep(bucket, { source: keysSource(listed) });
    const byPrefix = await sweep(bucket, { source: prefixSource('a b+/') });

    expect(byList.records.map(({ key }) => key)).toEqual(listed);
    expect(byPrefix.records.map(({ key }) => key)).toEqual(found);
    expect([byList.job.state, byPrefix.job.state]).toEqual(['completed', 'completed']);
    expect(byPrefix.visible).toEqual(bystanders.sort());
  });
});
