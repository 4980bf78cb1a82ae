import { expect, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../../support/api.ts';
import { has } from './drivers/driver.ts';
import { useStores } from './stores.ts';

const { api, audit, sweep, onEveryStore, onCeph } = useStores();

const LOCK_CODES = { cos: 'ObjectLocked', oss: 'FileImmutable', obs: 'AccessDenied', s3: 'AccessDenied' };

onEveryStore((driver) => {
  test.runIf(has(driver, 'locks')).each([
    ['a prefix', prefixSource('p/')],
    ['a list', keysSource('p/held', 'p/free')],
  ])('under %s, a locked version keeps its marker, and the rest proceed', async (_, source) => {
    const bucket = await driver.bucket({ locks: true });
    const locked = await bucket.put('p/held', { locked: true });
    await bucket.putMany(['p/held', 'p/free', 'p/free']);
    const marker = await bucket.mark('p/held');
    await bucket.mark('p/free');

    const { job, records, ids, visible } = await sweep(bucket, { source, versions: 'all' });

    expect(job).toMatchObject({ state: 'completed_with_failures', counts: { deleted: 4, failed: 1, skipped: 1 } });
    const recordOf = (id: string) => records.find(({ versionId }) => versionId === id);
    expect(recordOf(locked)).toMatchObject({ outcome: 'failed', cause: 'locked', code: LOCK_CODES[driver.provider] });
    expect(recordOf(marker)).toMatchObject({ outcome: 'skipped', cause: 'older_version_remains', attempts: 0 });
    expect({ ids, visible }).toEqual({ ids: [locked, marker].sort(), visible: [] });
  });

  test.runIf(has(driver, 'locks'))(
    'a list that names a marker and the locked version under it keeps the marker',
    async () => {
      const bucket = await driver.bucket({ locks: true });
      const ids = [await bucket.put('a', { locked: true }), await bucket.put('a'), await bucket.mark('a')];

      const result = await sweep(bucket, { source: keysSource(ids.map((versionId) => ({ key: 'a', versionId }))) });

      expect(result).toMatchObject({ ids: [ids[0], ids[2]].sort(), visible: [] });
      expect(result.job.counts).toMatchObject({ deleted: 1, failed: 1, skipped: 1 });
    },
  );

  test.runIf(has(driver, 'locks'))('a lock is told from a missing permission', async () => {
    const bucket = await driver.bucket({ locks: true });
    await bucket.putMany(['p/denied', 'p/free']);
    await bucket.put('p/locked', { locked: true });
    await bucket.deny('p/denied');

    const { records, visible } = await sweep(bucket, { source: prefixSource('p/'), versions: 'all' });

    expect(records).toMatchObject([
      { key: 'p/denied', outcome: 'failed', cause: 'denied', code: 'AccessDenied' },
      { key: 'p/free', outcome: 'deleted', cause: null, code: null },
      { key: 'p/locked', outcome: 'failed', cause: 'locked' },
    ]);
    expect(visible).toEqual(['p/denied', 'p/locked']);
  });

  test.runIf(has(driver, 'policies'))('one denied key of three fails alone', async () => {
    const bucket = await driver.bucket();
    await bucket.putMany(['a', 'b', 'c']);
    await bucket.deny('b');

    const { job, records, visible } = await sweep(bucket, { source: keysSource('a', 'b', 'c') });

    expect(job).toMatchObject({ state: 'completed_with_failures', counts: { deleted: 2, failed: 1 } });
    expect(records[1]).toMatchObject({ key: 'b', cause: 'denied', code: 'AccessDenied' });
    expect(visible).toEqual(['b']);
  });

  test.runIf(has(driver, 'locks'))('a lock does not stop a marker from being added or removed', async () => {
    const bucket = await driver.bucket({ locks: true });
    const locked = await bucket.put('a', { locked: true });

    const marking = await sweep(bucket, { source: keysSource('a') });
    expect(marking).toMatchObject({ records: [{ outcome: 'marked' }], visible: [] });

    const source = keysSource({ key: 'a', versionId: marking.records[0].deleteMarkerVersionId });
    expect(await sweep(bucket, { source })).toMatchObject({ ids: [locked], visible: ['a'] });
  });

  test.runIf(has(driver, 'locks'))('a retry takes the marker once the version under it is gone', async () => {
    const bucket = await driver.bucket({ locks: true });
    const locked = await bucket.put('a', { locked: true });
    await bucket.mark('a');
    const { job } = await sweep(bucket, { source: keysSource('a'), versions: 'all' });

    expect((await audit(bucket, () => api.act(job, 'retry'))).job.counts).toMatchObject({ failed: 1, skipped: 1 });
    await bucket.removeVersion('a', locked);
    expect(await api.wait(await api.act(job, 'retry'))).toMatchObject({ state: 'completed' });
    expect(await bucket.contents()).toEqual([]);
  });

  if (driver.provider === 's3') {
    test.runIf(has(driver, 'locks')).each(['', '-single'])(
      'bypassGovernance erases a locked version%s',
      async (variant) => {
        const bucket = await driver.bucket({ locks: true });
        await bucket.put('a', { locked: true });
        await bucket.mark('a');

        const request = { source: keysSource('a'), versions: 'all', bypassGovernance: true };
        const { job, left } = await sweep(bucket, { store: driver.store + variant, ...request });

        expect({ state: job.state, left }).toEqual({ state: 'completed', left: [] });
      },
    );
  } else {
    test('bypassGovernance is refused', async () => {
      const { store, name } = await driver.bucket();
      const request = { store, bucket: name, source: keysSource('a'), bypassGovernance: true };

      expect((await api.request('POST', '/v1/jobs', request)).status).toBe(422);
    });
  }

  test.each([keysSource('p/a'), prefixSource('p/')])('a missing bucket shows on a $type job', async (source) => {
    const job = await api.run({ store: driver.store, bucket: 'no-such-bucket-1250000000', source });

    expect(job).toMatchObject({ state: 'paused', error: { code: 'no_such_bucket', storeCode: 'NoSuchBucket' } });
    expect(job.counts.deleted).toBe(0);
  });

  test.runIf(has(driver, 'signatures')).each([keysSource('p/a'), prefixSource('p/')])(
    'a wrong secret shows on a $type job',
    async (source) => {
      const bucket = await driver.bucket();
      await bucket.put('p/a');

      const { job, visible } = await sweep(bucket, { store: `${driver.store}-wrong-secret`, source });

      expect(job.state).toBe('paused');
      expect(job.error).toMatchObject({ code: 'credentials_refused', storeCode: 'SignatureDoesNotMatch' });
      expect(visible).toEqual(['p/a']);
    },
  );
});

onCeph((driver) => {
  test.each([
    ['a list', keysSource(numbered(3000)), 3000],
    ['a prefix', prefixSource('p/'), 0],
  ])('a user without rights pauses %s, and no key fails', async (_, source, pending) => {
    const bucket = await driver.bucket();
    await bucket.putMany(numbered(5));

    const { job, visible } = await sweep(bucket, { store: 'ceph-no-rights', source });

    expect(job).toMatchObject({ state: 'paused', error: { code: 'access_denied', storeCode: 'AccessDenied' } });
    expect(job.counts).toMatchObject({ planned: pending, pending });
    expect(visible).toEqual(numbered(5));
  });
});
