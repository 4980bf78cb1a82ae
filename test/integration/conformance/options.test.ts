import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { keysSource, prefixSource } from '../../support/api.ts';
import { has } from './drivers/driver.ts';
import { useStores } from './stores.ts';

const { api, audit, sweep, onEveryStore } = useStores();

const WHOLE_BUCKET = { ...prefixSource(''), wholeBucket: true };

onEveryStore((driver) => {
  test('abortUploads clears the uploads under the prefix, and only when asked', async () => {
    const bucket = await driver.bucket();
    await bucket.putMany(['p/a', 'q/a']);
    const keys = ['p/a', 'p/a', 'p/a-b', 'p/a b', 'p/a+b', 'p/报告%20', 'p/x//y'];
    for (const key of [...keys, 'q/a']) await bucket.startUpload(key);

    expect((await sweep(bucket, { source: prefixSource('p/') })).records).toMatchObject([{ uploadId: null }]);
    await bucket.put('p/a');
    const { job, visible } = await sweep(bucket, { source: prefixSource('p/'), abortUploads: true, verify: true });

    expect(job).toMatchObject({ state: 'completed', counts: { deleted: keys.length + 1 } });
    expect(await bucket.uploads()).toMatchObject([{ key: 'q/a' }]);
    expect(visible).toEqual(['q/a']);
  });

  test('the bucket survives a job that empties it', async () => {
    const bucket = await driver.bucket({ versioning: 'enabled' });
    await bucket.putMany(['a', 'a', 'd/', 'd/', 'd/e', 'x/..', '.', '..']);
    await bucket.mark('d/');
    await bucket.startUpload('u');

    const { job, left } = await sweep(bucket, { source: WHOLE_BUCKET, versions: 'all', abortUploads: true });

    expect(job.state).toBe('completed');
    expect({ left, uploads: await bucket.uploads() }).toEqual({ left: [], uploads: [] });
  });

  test('a dry run reports the plan and changes nothing', async () => {
    const bucket = await driver.bucket({ versioning: 'enabled' });
    await bucket.putMany(['a', 'a']);
    await bucket.startUpload('u');

    const { job } = await sweep(bucket, { source: WHOLE_BUCKET, versions: 'all', abortUploads: true, dryRun: true });

    expect(job).toMatchObject({ state: 'planned', counts: { planned: 3, pending: 3 } });
  });

  test.each([
    [undefined, 'current', { objects: 1, versions: 0, markers: 0 }],
    ['enabled', 'current', { objects: 1, versions: 2, markers: 2 }],
    ['enabled', 'all', { objects: 1, versions: 0, markers: 0 }],
  ] as const)('verify confirms each key, with versioning %s and "%s"', async (versioning, versions, remaining) => {
    const bucket = await driver.bucket({ versioning });
    await bucket.putMany(['p/a', 'p/b', 'p/b.keep']);

    const request = { source: prefixSource('p/'), versions, filter: { exclude: ['**/*.keep'] }, verify: true };
    const { job, records } = await sweep(bucket, request);

    expect(job).toMatchObject({ state: 'completed', remaining });
    expect(records.map(({ verified }) => verified)).toEqual([true, true]);
  });

  test.each(['', '-single'])('restore removes the markers of its job, and no others%s', async (variant) => {
    const bucket = await driver.bucket({ versioning: 'enabled' });
    const odd = has(driver, 'line ends in keys') ? 'p/a b+\r' : 'p/a b+';
    await bucket.putMany(['p/a', odd, 'p/hidden', 'p/rewritten']);
    await bucket.mark('p/hidden');
    const { job } = await sweep(bucket, { store: driver.store + variant, source: prefixSource('p/'), verify: true });
    const rewrite = await bucket.put('p/rewritten');

    const restored = await audit(bucket, () => api.act(job, 'restore'));

    expect(restored.job).toMatchObject({ state: 'completed', counts: { planned: 3, deleted: 3 } });
    expect(restored.visible).toEqual(['p/a', odd, 'p/rewritten']);
    expect(restored.left).toContainEqual({ key: 'p/rewritten', versionId: rewrite, marker: false, latest: true });
  });

  test.each(['', '-single'])('restore leaves hidden what was hidden before its job%s', async (variant) => {
    const bucket = await driver.bucket({ versioning: 'enabled' });
    await bucket.put('a');
    const earlier = await bucket.mark('a');
    // Where replies name no markers, one that is this recent could be the job's own.
    if (!has(driver, 'marker replies')) await sleep(3000);
    const marking = await sweep(bucket, { store: driver.store + variant, source: keysSource('a') });

    const { ids, visible } = await audit(bucket, () => api.act(marking.job, 'restore'));

    expect(marking.warnings).not.toContain('marker_ids_unknown');
    expect(ids).toContain(earlier);
    expect(visible).toEqual([]);
  });

  test.each([
    ['a prefix', undefined, prefixSource('p/')],
    ['a list', undefined, keysSource('p/gone', 'p/rewritten', 'p/same')],
    ['a versioned prefix', 'enabled', prefixSource('p/')],
  ] as const)('onlyIfUnchanged spares what was rewritten under %s', async (_, versioning, source) => {
    const bucket = await driver.bucket({ versioning });
    const gone = await bucket.put('p/gone');
    await bucket.put('p/rewritten', { body: 'old' });
    await bucket.put('p/same', { body: 'old' });
    const { job } = await sweep(bucket, { source, approval: 'manual', onlyIfUnchanged: true });
    await bucket.removeVersion('p/gone', gone);
    await bucket.put('p/rewritten', { body: 'new' });
    await bucket.put('p/unplanned');

    const { records, visible } = await audit(bucket, () => api.act(job, 'approve'));

    expect(records).toMatchObject([
      { key: 'p/gone', outcome: 'skipped', cause: 'not_found', existed: false },
      { key: 'p/rewritten', outcome: 'skipped', cause: 'changed' },
      { key: 'p/same', outcome: versioning ? 'marked' : 'deleted', existed: true },
    ]);
    expect(visible).toEqual(['p/rewritten', 'p/unplanned']);
  });

  test.runIf(has(driver, 'null markers')).each(['noncurrent', 'orphan-markers'])(
    '"%s" spares a write that took over the id null',
    async (versions) => {
      const bucket = await driver.bucket();
      await bucket.put('a', { body: 'old' });
      await bucket.setVersioning('enabled');
      if (versions === 'noncurrent') await bucket.put('a');
      await bucket.setVersioning('suspended');
      if (versions === 'orphan-markers') await bucket.mark('a');
      const { job } = await sweep(bucket, {
        source: keysSource('a'),
        versions,
        approval: 'manual',
        onlyIfUnchanged: false,
      });
      await bucket.put('a', { body: 'new' });

      await api.wait(await api.act(job, 'approve'));

      expect(await api.report(job)).toMatchObject([{ versionId: 'null', outcome: 'skipped', cause: 'changed' }]);
      expect(await bucket.contents()).toContainEqual({ key: 'a', versionId: 'null', marker: false, latest: true });
    },
  );
});
