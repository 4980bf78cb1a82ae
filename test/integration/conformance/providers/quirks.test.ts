import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource, warningsOf } from '../../../support/api.ts';
import { sandboxStore, useService } from '../../../support/service.ts';
import { auditor } from '../audit.ts';
import { onSandbox } from '../drivers/sandbox.ts';

const world = useService((sandbox) => ({ stores: { hdfs: sandboxStore(sandbox, 'oss', { protectHdfs: false }) } }));
const { api } = world;
const { sweep } = auditor(api);
const run = (bucket, request, store = 's3') => sweep(onSandbox(world.sandbox, bucket, store), request);
const versioned = (...quirks) => world.bucket({ versioning: 'enabled', quirks });

/** Folders whose order differs between bytes and a walk of directories. */
const TREE = ['v1', 'v1.1', 'v1-rc', 'v2']
  .flatMap((top) => ['07', '08', '09'].flatMap((month) => numbered(25, `p/${top}/${month}/`)))
  .concat('p/top', 'p/v1.txt');
const LISTINGS = [
  ['directory-order', 's3'],
  ['no-order', 's3'],
  ['no-order', 'obs'],
  ['repeats-encoded-page', 'obs'],
  ['lists-folders', 'cos'],
  ['folder-marker-skips', 's3'],
];

describe('a listing that cannot be split', () => {
  test.each(LISTINGS)('with %s on %s is planned whole, and once', async (quirk, store) => {
    world.sandbox.configure({ maxPageKeys: 20 });
    const bucket = world.bucket({ quirks: [quirk] });
    bucket.putMany([...TREE, 'p/v1/keep', 'q']);

    const { job, visible } = await run(
      bucket,
      { source: prefixSource('p/'), filter: { exclude: ['**/keep'] }, verify: true },
      store,
    );

    expect([job.state, job.counts.deleted, visible]).toEqual(['completed', TREE.length, ['p/v1/keep', 'q']]);
    expect(warningsOf(job).filter((code) => code !== 'slow_listing')).toEqual([]);
  });

  test.each(['marker-hides-version', 'null-version-marker', 'directory-order', 'no-order', 'lists-folders'])(
    'with %s loses no version, and keeps the newest where asked',
    async (quirk) => {
      world.sandbox.configure({ maxPageKeys: 20 });
      const bucket = versioned(quirk);
      const keys = TREE.filter((_, index) => index % 3 === 0);
      for (let round = 0; round < 3; round++) bucket.putMany(keys);
      const newest = bucket.versions().filter((_, index) => index % 3 < 2);

      await run(bucket, { source: prefixSource('p/'), versions: 'noncurrent', keepNewest: 1 });
      const pruned = bucket.versions();
      const { job } = await run(bucket, { source: prefixSource('p/'), versions: 'all' });

      expect(pruned).toEqual(newest);
      expect([job.state, bucket.versions()]).toEqual(['completed', []]);
    },
  );

  test.each([...LISTINGS, ['marker-hides-version', 's3']])('with %s on %s hides no named key', async (quirk, store) => {
    world.sandbox.configure({ maxPageKeys: 20 });
    const bucket = versioned(quirk);
    bucket.putMany(TREE);
    bucket.putMany(TREE);
    const named = TREE.filter((_, index) => index % 60 > 50 || index > 299);

    const { job } = await run(bucket, { source: keysSource(named), versions: 'all', verify: true }, store);

    expect([job.state, job.counts.deleted]).toEqual(['completed', 2 * named.length]);
    expect(bucket.versions().filter(({ key }) => named.includes(key))).toEqual([]);
  });

  test.each([
    ['marker-hides-version', numbered(60), [...numbered(4).slice(1), numbered(51)[50]]],
    [
      'directory-order',
      [...numbered(50, 'p/a/'), ...numbered(30, 'p/v1.1/'), ...numbered(5, 'p/v1/')],
      [...numbered(1, 'p/a/'), ...numbered(30, 'p/v1.1/'), ...numbered(5, 'p/v1/')],
    ],
  ])('with %s hides no key that lies pages after a marker', async (quirk, keys, named) => {
    world.sandbox.configure({ maxPageKeys: 20 });
    const bucket = versioned(quirk);
    bucket.putMany(keys);

    await run(bucket, { source: keysSource(named), versions: 'all' });

    expect(bucket.keys()).toEqual(keys.filter((key) => !named.includes(key)));
  });

  test('is not trusted because empty ranges agree on what a marker hides', async () => {
    const bucket = versioned('marker-hides-version');
    bucket.putMany([...numbered(1002), 'p/z', 'p/z']);
    // The first range comes to its end last.
    world.sandbox.intercept(async ({ query }) => void (query['version-id-marker'] && (await setTimeout(300))));

    const job = await api.run({ bucket: bucket.name, source: prefixSource('p/'), versions: 'all', dryRun: true });

    expect(job.counts.planned).toBe(1004);
  });

  test('hides no planned version behind a cursor whose key has just been deleted', async () => {
    world.sandbox.configure({ maxPageKeys: 20 });
    const bucket = world.bucket({ quirks: ['marker-hides-version'] });
    const keys = numbered(30);
    bucket.putMany(keys);
    bucket.setVersioning('enabled');
    const request = { source: keysSource(keys.slice(19)), versions: 'all', approval: 'manual' };
    const job = await api.run({ bucket: bucket.name, ...request });
    world.sandbox.intercept(({ query }) => {
      for (const key of keys.slice(0, 19)) if (query['key-marker']) bucket.catalog.set(key, []);
    });

    await api.act(job, 'approve');

    expect([(await api.wait(job)).counts.deleted, bucket.versions()]).toEqual([11, []]);
  });

  test.each([[['k']], [['k', 'k1', 'k2']]])('takes no version of %j for gone where a cursor hid it', async (keys) => {
    world.sandbox.configure({ maxPageKeys: 20 });
    const bucket = versioned();
    for (let round = 0; round < 30; round++) bucket.putMany(keys);
    const request = { source: keysSource(keys), versions: 'noncurrent', approval: 'manual' };
    const job = await api.run({ bucket: bucket.name, ...request });
    const body = '<ListVersionsResult><IsTruncated>false</IsTruncated></ListVersionsResult>';
    world.sandbox.intercept(({ query }) => {
      if (!query['version-id-marker']) return undefined;
      world.sandbox.intercept(undefined);
      return { type: 'raw', status: 200, body };
    });

    await api.act(job, 'approve');

    expect([(await api.wait(job)).counts.deleted, bucket.versions().length]).toEqual([29 * keys.length, keys.length]);
  });

  test('in no order still shows a key that looks like a path', async () => {
    const bucket = world.bucket({ quirks: ['no-order'] });
    const named = ['/a', '/b', '/c', '/d'];
    bucket.putMany(named.flatMap((key) => [key, ...numbered(9, key)]));

    await run(bucket, { source: keysSource(named) });

    expect(named.filter((key) => bucket.has(key))).toEqual([]);
  });

  test('loses the folders that are objects too, and aborts uploads as well', async () => {
    const bucket = world.bucket({ quirks: ['lists-folders'], hierarchical: true });
    bucket.putMany(['p/', 'p/a/', 'p/a/b/', 'p/a/b/c', 'p/empty/']);
    bucket.startUpload('p/a/u');

    const { job, visible } = await run(bucket, { source: prefixSource('p/'), abortUploads: true }, 'cos');

    expect([warningsOf(job), visible, bucket.uploads()]).toEqual([['slow_listing'], [], []]);
  });
});

describe('a reply that names no ids', () => {
  test('settles a list of versions, and fails only the locked one', async () => {
    const bucket = versioned('no-ids-in-batch-replies');
    const [first, locked] = [bucket.put('a'), bucket.put('a', { lock: 'compliance' })];
    const named = [first, locked].map((versionId) => ({ key: 'a', versionId }));
    for (const key of ['b', 'b', 'c']) named.push({ key, versionId: bucket.put(key) });
    const kept = bucket.put('a');

    const { job } = await run(bucket, { source: keysSource(named) });

    expect(bucket.versions().map(({ versionId }) => versionId)).toEqual(expect.arrayContaining([kept, locked]));
    expect(job.counts).toMatchObject({ deleted: 4, failed: 1 });
  });

  test('is settled by looking, so the job can be restored', async () => {
    const bucket = versioned('no-ids-in-batch-replies');
    bucket.putMany(numbered(30));

    const { job, records } = await run(bucket, { source: prefixSource('p/') });
    const markers = bucket.versions().filter(({ marker }) => marker);
    const restored = await api.wait(await api.act(job, 'restore'));

    expect(records.map((record) => record.deleteMarkerVersionId)).toEqual(markers.map(({ versionId }) => versionId));
    expect([restored.state, bucket.keys()]).toEqual(['completed', numbered(30)]);
  });

  test.each(['auto', 'quiet'])('in %s mode is an erasure where versioning leaves the key out', async (responseMode) => {
    const bucket = versioned('unversioned-prefix');
    bucket.putMany(['p/a', 'p/tmp/b']);

    const { job, records } = await run(bucket, { source: prefixSource('p/'), responseMode });

    expect(records.map(({ outcome }) => outcome)).toEqual(['marked', 'deleted']);
    expect([job.versioning, warningsOf(job)]).toEqual(['partial', ['versioning_partial']]);
  });
});

test('an erasure where versioning leaves the key out is told from the reply if versions may not be listed', async () => {
  const bucket = versioned('unversioned-prefix');
  bucket.putMany(['p/a', 'p/tmp/b']);
  const denied = { type: 'error', status: 403, code: 'AccessDenied' };
  world.sandbox.intercept(({ operation }) => (operation === 'listVersions' ? denied : undefined));

  const { records } = await run(bucket, { source: prefixSource('p/') });

  expect(records.map(({ outcome }) => outcome)).toEqual(['marked', 'deleted']);
});

describe('an error about the account', () => {
  test.each(['s3', 'cos', 'oss', 'obs'])('pauses a job on %s and blames no key', async (store) => {
    const bucket = world.bucket();
    bucket.putMany(numbered(20));
    const waiting = await api.run({
      store,
      bucket: bucket.name,
      source: prefixSource('p/'),
      approval: 'manual',
      onlyIfUnchanged: false,
    });
    bucket.options.quirks = ['in-arrears'];

    const paused = await api.wait(await api.act(waiting, 'approve'));
    bucket.options.quirks = [];

    expect(paused).toMatchObject({
      state: 'paused',
      counts: { failed: 0 },
      error: { detail: expect.stringContaining('balance') },
    });
    expect([(await api.wait(await api.act(paused, 'resume'))).state, bucket.count()]).toEqual(['completed', 0]);
  });

  test('is told by a read getting it too, whatever its code', async () => {
    const bucket = world.bucket();
    bucket.putMany(numbered(20));
    let isShut = false;
    world.sandbox.intercept(({ operation }) => {
      isShut ||= operation === 'deleteBatch';
      return isShut ? { type: 'error', status: 409, code: 'TenantOnHold' } : undefined;
    });

    const job = await api.run({ bucket: bucket.name, source: prefixSource('p/') });

    expect(job).toMatchObject({ state: 'paused', counts: { failed: 0 }, error: { storeCode: 'TenantOnHold' } });
  });
});

test('an edition of OBS that ignores encoding deletes the key that was named', async () => {
  const bucket = world.bucket({ quirks: ['ignores-batch-encoding'] });
  bucket.putMany(['a b', 'a%20b']);

  expect((await run(bucket, { source: keysSource('a b') }, 'obs')).visible).toEqual(['a%20b']);
});

test.each([
  ['bypass-needs-lock', 's3', { bypassGovernance: true }],
  ['strict-signature', 'cos', {}],
  ['uploads-by-whole-key', 's3', {}],
])('a store with %s is emptied all the same', async (quirk, store, more) => {
  const bucket = world.bucket({ quirks: [quirk] });
  bucket.putMany(['p/a', 'p/\x01']);
  for (const key of ['p/u', 'q/u']) bucket.startUpload(key);

  const { job } = await run(bucket, { source: prefixSource('p/'), abortUploads: true, verify: true, ...more }, store);

  expect([job.state, bucket.keys(), bucket.uploads().map(({ key }) => key)]).toEqual(['completed', [], ['q/u']]);
});

test('a store that lists generations pauses a job on versions, and does not keep trying', async () => {
  const bucket = versioned('lists-generations');
  bucket.putMany(['p/a']);

  const job = await api.run({ bucket: bucket.name, source: prefixSource('p/'), versions: 'all' });

  expect([job.state, job.error.storeCode, bucket.count()]).toEqual(['paused', 'VersionsNotListed', 1]);
});

test.each([
  ['oss', ['.dlsdata/block']],
  ['hdfs', []],
  ['s3', []],
])('emptying a bucket through store %s leaves %j of OSS-HDFS', async (store, left) => {
  const bucket = world.bucket();
  bucket.putMany(['.dlsdata/block', 'a']);

  await api.run({ store, bucket: bucket.name, source: { ...prefixSource(''), wholeBucket: true } });

  expect(bucket.keys()).toEqual(left);
});
