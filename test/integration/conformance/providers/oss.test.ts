import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../../../support/api.ts';
import { sandboxStore, useService } from '../../../support/service.ts';
import { auditor } from '../audit.ts';
import { onSandbox } from '../drivers/sandbox.ts';

const world = useService((sandbox) => ({
  stores: {
    v1: sandboxStore(sandbox, 'oss', { signature: 'v1' }),
    single: sandboxStore(sandbox, 'oss', { singleDeletes: true }),
  },
}));
const { sweep } = auditor(world.api);
const run = (bucket, request, store = 'oss') => sweep(onSandbox(world.sandbox, bucket, store), request);
const sentAlone = () => world.requests('deleteOne').flatMap(({ targets = [] }) => targets.map(({ key }) => key));

describe('OSS', () => {
  test.each([
    ['V4', 'oss'],
    ['V1', 'v1'],
  ])('the %s signature serves every kind of request', async (_, store) => {
    const bucket = world.bucket({ versioning: 'enabled' });
    bucket.putMany([...numbered(1001, 'p/a b+'), 'p/报告\x01', 'q']);
    bucket.startUpload('p/u +');

    const marking = await run(bucket, { source: prefixSource('p/'), abortUploads: true, verify: true }, store);
    const erasing = await run(bucket, { source: prefixSource('p/'), versions: 'all', verify: true }, store);

    expect(marking.job.counts).toMatchObject({ planned: 1003, marked: 1002, deleted: 1 });
    expect(erasing.left).toMatchObject([{ key: 'q' }]);
    expect(world.sandbox.requests.filter(({ status }) => status === 403)).toEqual([]);
  });

  test('batches are verbose, and a key that the reply leaves out is tried alone', async () => {
    const bucket = world.bucket();
    bucket.putMany(['denied', 'fine', 'unlucky']);
    bucket.put('immutable', { lock: 'compliance' });
    bucket.deny('denied');
    world.sandbox.intercept(({ operation }) =>
      operation === 'deleteBatch' ? { type: 'keyErrors', errors: { unlucky: 'InternalError' } } : undefined,
    );

    const { records } = await run(bucket, { source: keysSource('denied', 'fine', 'immutable', 'unlucky') });

    expect(world.requests('deleteBatch')).toMatchObject([{ quiet: false, keyCount: 4 }]);
    expect(sentAlone().sort()).toEqual(['denied', 'immutable', 'unlucky']);
    expect(records).toMatchObject([
      { outcome: 'failed', cause: 'denied', code: 'AccessDenied', attempts: 2 },
      { outcome: 'deleted', attempts: 1 },
      { outcome: 'failed', cause: 'locked', code: 'FileImmutable', attempts: 2 },
      { outcome: 'deleted', code: null, attempts: 2 },
    ]);
  });

  test('a batch that comes back with no body, because every key failed, ends in their causes', async () => {
    const bucket = world.bucket();
    for (const key of ['a', 'b']) bucket.put(key, { lock: 'compliance' });
    world.sandbox.intercept(({ operation }) => (operation === 'deleteBatch' ? { type: 'empty' } : undefined));

    const { records } = await run(bucket, { source: keysSource('a', 'b') });

    expect(records).toMatchObject(Array(2).fill({ outcome: 'failed', cause: 'locked', code: 'FileImmutable' }));
  });

  test('a directory of a hierarchical bucket fails as is_directory, after its files are gone', async () => {
    const bucket = world.bucket({ hierarchical: true });
    bucket.putMany(['d/', 'd/file']);

    const { records } = await run(bucket, { source: prefixSource('d/') });

    expect(records.toSorted((a, b) => a.key.length - b.key.length)).toMatchObject([
      { key: 'd/', outcome: 'failed', cause: 'is_directory', code: 'FileAlreadyExists' },
      { key: 'd/file', outcome: 'deleted' },
    ]);
  });

  test.each(['oss', 'single'])('deleting a symlink leaves its target, through store %s', async (store) => {
    const bucket = world.bucket();
    bucket.put('target', { body: 'data' });
    bucket.put('link', { symlinkTo: 'target' });

    const request = { source: keysSource('link'), onlyIfUnchanged: true, verify: true };
    const { records, visible } = await run(bucket, request, store);

    expect(records).toMatchObject([{ outcome: 'deleted', verified: true }]);
    expect(visible).toEqual(['target']);
  });

  test('verify does not take a symlink without a target for gone', async () => {
    const bucket = world.bucket();
    bucket.put('link', { symlinkTo: 'nowhere' });
    const body = '<DeleteResult><Deleted><Key>link</Key></Deleted></DeleteResult>';
    world.sandbox.intercept(({ operation }) =>
      operation === 'deleteBatch' ? { type: 'raw', status: 200, body } : undefined,
    );

    const { records } = await run(bucket, { source: keysSource('link'), verify: true });

    expect(records).toMatchObject([{ outcome: 'failed', cause: 'still_present', verified: false }]);
  });

  test('quiet mode is refused, because it would hide failures', async () => {
    const request = { store: 'oss', bucket: world.bucket().name, source: keysSource('a'), responseMode: 'quiet' };

    const reply = await world.api.request('POST', '/v1/jobs', request);

    expect(reply).toMatchObject({ status: 422, body: { detail: expect.stringContaining('reports no failures') } });
  });
});
