import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../../../support/api.ts';
import { sandboxStore, useService } from '../../../support/service.ts';
import { auditor } from '../audit.ts';
import { onSandbox } from '../drivers/sandbox.ts';

const world = useService((sandbox) => ({ stores: { single: sandboxStore(sandbox, 'obs', { singleDeletes: true }) } }));
const { sweep } = auditor(world.api);
const run = (bucket, request, store = 'obs') => sweep(onSandbox(world.sandbox, bucket, store), request);

describe('OBS', () => {
  test.each(['quiet', 'verbose'])(
    'a %s batch carries keys as they are, and what XML cannot hold goes alone',
    async (responseMode) => {
      const bucket = world.bucket();
      const keys = ['\x01', ' ', 'a b', 'a%20b', 'a+b', 'a\rb', '报告'];
      bucket.putMany(keys);
      bucket.deny('a+b');

      const { records, visible } = await run(bucket, { source: keysSource(keys), responseMode });

      expect(world.requests('deleteBatch')).toMatchObject([{ keyCount: keys.length - 2 }]);
      expect(world.requests('deleteOne')).toHaveLength(2);
      expect(records.filter(({ outcome }) => outcome === 'failed')).toMatchObject([{ key: 'a+b', cause: 'denied' }]);
      expect(visible).toEqual(['a+b']);
    },
  );

  test('no request has a parameter that OBS does not know', async () => {
    const bucket = world.bucket({ versioning: 'enabled' });
    bucket.putMany([...numbered(1001), 'p/a//b']);
    bucket.startUpload('p/u');
    const request = { source: prefixSource('p/'), verify: true, onlyIfUnchanged: true };

    await run(bucket, { ...request, abortUploads: true });
    await run(bucket, { source: keysSource('p/a//b'), versions: 'all' }, 'single');
    const { left } = await run(bucket, { ...request, versions: 'all' });

    expect(left).toEqual([]);
    expect(world.sandbox.requests.filter(({ status }) => status >= 400)).toEqual([]);
  });

  test.each(['obs', 'single'])('WORM protects a version but not a marker, through store %s', async (store) => {
    const bucket = world.bucket({ versioning: 'enabled' });
    const versionId = bucket.put('a', { lock: 'compliance' });

    const [marked] = (await run(bucket, { source: keysSource('a') }, store)).records;
    const [refused] = (await run(bucket, { source: keysSource({ key: 'a', versionId }) }, store)).records;
    const marker = { key: 'a', versionId: marked.deleteMarkerVersionId };
    const unmarked = await run(bucket, { source: keysSource(marker) }, store);

    expect(marked.outcome).toBe('marked');
    expect(refused).toMatchObject({ outcome: 'failed', cause: 'locked', code: 'AccessDenied' });
    expect(unmarked).toMatchObject({ records: [{ outcome: 'deleted', deleteMarker: true }], visible: ['a'] });
  });

  test('a directory that still has a child fails as is_directory', async () => {
    const bucket = world.bucket({ hierarchical: true });
    bucket.putMany(['empty/', 'empty/file', 'full/', 'full/file']);

    const { records, visible } = await run(bucket, { source: keysSource('empty/', 'empty/file', 'full/') });

    expect(records.filter(({ outcome }) => outcome === 'failed')).toMatchObject([{ cause: 'is_directory' }]);
    expect(visible).toEqual(['full/', 'full/file']);
  });
});
