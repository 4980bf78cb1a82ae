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

  test.runIf(SERVERS[store]).each([
    ['600 keys of two versions', 0, 600],
    ['1,100 keys from before versioning', 1100, 0],
  ])('all of %s go', async (_, before, versioned) => {
    const bucket = await driver.bucket();
    await bucket.putMany([...numbered(before), 'q']);
    await bucket.setVersioning('enabled');
    await bucket.putMany(numbered(versioned));
    await bucket.putMany(numbered(versioned));
    const named = numbered(versioned).filter((_, index) => index % 50 === 49);

    const byName = versioned > 0 ? await erase(bucket, keysSource(named)) : undefined;
    const byPrefix = await erase(bucket, prefixSource('p/'));

    expect((await bucket.contents()).map(({ key }) => key)).toEqual(['q']);
    expect(byName?.counts.deleted ?? 0).toBe(2 * named.length);
    expect(byPrefix).toMatchObject({
      state: 'completed',
      counts: { deleted: before + 2 * (versioned - named.length) },
      leftBehind: 0,
    });
  });
});
