import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../../support/api.ts';
import { SERVERS } from '../../support/servers.ts';
import { serverDriver } from './drivers/s3.ts';
import { useStores } from './stores.ts';

const { api } = useStores();

describe.each(['swift', 'moto'])('on %s, which bends the listing of versions', { timeout: 400_000 }, (store) => {
  const driver = serverDriver(store);
  async function erase(bucket, source) {
    const job = await api.submit({ store, bucket: bucket.name, source, versions: 'all', verify: true });
    await expect.poll(async () => (await api.wait(job)).state, { timeout: 300_000 }).not.toMatch(/ing$/);
    return api.wait(job);
  }

  test.runIf(SERVERS[store])('versions that follow a page of objects from before versioning go', async () => {
    const bucket = await driver.bucket();
    await bucket.putMany(numbered(1002));
    await bucket.setVersioning('enabled');
    await bucket.putMany(['p/z1', 'p/z1', 'p/z2', 'p/z2']);

    const job = await erase(bucket, prefixSource('p/'));

    expect([job.state, job.counts.deleted, await bucket.contents()]).toEqual(['completed', 1006, []]);
  });

  test.runIf(SERVERS[store])('all of 600 keys of two versions go, by name and by prefix', async () => {
    const versioned = 600;
    const bucket = await driver.bucket();
    await bucket.put('q');
    await bucket.setVersioning('enabled');
    await bucket.putMany(numbered(versioned));
    await bucket.putMany(numbered(versioned));
    const named = numbered(versioned).filter((_, index) => index % 50 === 49);

    const byName = await erase(bucket, keysSource(named));
    const byPrefix = await erase(bucket, prefixSource('p/'));

    expect((await bucket.contents()).map(({ key }) => key)).toEqual(['q']);
    expect(byName.counts.deleted).toBe(2 * named.length);
    expect(byPrefix).toMatchObject({
      state: 'completed',
      counts: { deleted: 2 * (versioned - named.length) },
      leftBehind: 0,
    });
  });
});
