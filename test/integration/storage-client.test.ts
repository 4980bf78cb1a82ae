import { randomUUID } from 'node:crypto';
import { text } from 'node:stream/consumers';
import {
  CreateBucketCommand,
  CreateMultipartUploadCommand,
  DeleteObjectCommand,
  HeadObjectCommand,
  PutBucketVersioningCommand,
  PutObjectCommand,
} from '@aws-sdk/client-s3';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { compareKeys } from '../../shared/keys/key.ts';
import { fitBatch } from '../../shared/storage/batch-size.ts';
import { createStoreClient } from '../../shared/storage/client.ts';
import { ceph, cephSdk } from '../support/ceph.ts';

const ODD_KEYS = [
  ...['x/a<b', 'x/a&b', 'x/a&amp;b', `q"'>`, 'p/\x10one', 'a\rb', 'a\r\nb', 'tab\t', 'größe', '报告', '😀', '\uff5e'],
  ...['a b', 'a+b', 'a%20b', '100%', '007', '1e3', 'note ', ' ', 'a//b', 't/../keep', 'dir/', '/lead', '_under'],
  ...['?x=1#y', '*(!)~', '/', '..', 'x/..', '\u0085\u2028', '\uffff'],
];
const NEIGHBOURS = ['a\nb', '7', '1000', 'note', 'a/b', 'keep', 'dir', 'dir/f', 'lead', 'x'];

describe.skipIf(!ceph)('the storage client on Ceph', () => {
  // The body of a skipped suite still runs, and a suite must not be empty.
  if (!ceph) return it('needs Ceph', () => expect(ceph).toBeDefined());
  const { endpoint, region, accessKeyId, secretAccessKey } = ceph;
  const options = { provider: 's3', addressing: 'path', endpoint, region, accessKeyId, secretAccessKey } as const;
  const client = createStoreClient(options, {});
  const sdk = cephSdk();
  afterAll(async () => {
    sdk.destroy();
    await client.close();
  });

  async function makeBucket({ versioned = false, locked = false } = {}) {
    const Bucket = `client-${randomUUID()}`;
    await sdk.send(new CreateBucketCommand({ Bucket, ObjectLockEnabledForBucket: locked || undefined }));
    if (versioned) await setVersioning(Bucket, 'Enabled');
    return Bucket;
  }
  const setVersioning = (Bucket, Status) =>
    sdk.send(new PutBucketVersioningCommand({ Bucket, VersioningConfiguration: { Status } }));
  const put = async (Bucket, Key, more = {}) =>
    (await sdk.send(new PutObjectCommand({ Bucket, Key, Body: 'hello', ...more }))).VersionId;
  const mark = async (Bucket, Key) => (await sdk.send(new DeleteObjectCommand({ Bucket, Key }))).VersionId;

  async function all(method, bucket, query = {}) {
    const items = [];
    let cursor: string | undefined;
    do {
      const page = await client[method](bucket, { prefix: '', ...query, cursor });
      items.push(...page.items);
      cursor = page.next;
    } while (cursor);
    return items;
  }
  const keysOf = (items) => items.map(({ key }) => key);
  const sorted = (keys) => keys.toSorted(compareKeys);

  it('lists folders by their exact names, and for versions the hidden ones too', async () => {
    const bucket = await makeBucket({ versioned: true });
    const folders = ['f/100%/', 'f/a b/', 'f/a+b/', 'f/报告/'];
    for (const key of ['f/0/x', 'f/file', 'f/gone/x', 'g/x', ...folders.map((folder) => `${folder}x/y`)]) {
      await put(bucket, key);
    }
    await mark(bucket, 'f/gone/x');

    const query = { prefix: 'f/', after: 'f/00' };
    expect(await client.listFolders(bucket, { ...query, versions: false })).toEqual({ folders });
    expect(await client.listFolders(bucket, { ...query, versions: true })).toEqual({
      folders: sorted([...folders, 'f/gone/']),
    });
  });

  it.each(['quiet', 'verbose', 'single'])('deletes odd keys and spares their neighbours: %s', async (mode) => {
    const bucket = await makeBucket();
    await Promise.all([...ODD_KEYS, ...NEIGHBOURS].map((key) => put(bucket, key)));
    expect(keysOf(await all('listObjects', bucket, { maxKeys: 1 }))).toEqual(sorted([...ODD_KEYS, ...NEIGHBOURS]));

    const batched = mode === 'single' ? [] : ODD_KEYS.filter(client.canBatch);
    if (batched.length > 0) {
      const reply = await client.deleteBatch(
        bucket,
        batched.map((key) => ({ key })),
        { quiet: mode === 'quiet' },
      );
      const result = { status: 'deleted', deleteMarker: false, madeNoMarker: mode === 'verbose' || undefined };
      expect(reply.results).toEqual(batched.map(() => result));
      expect(reply.requestId).toMatch(/^tx/);
    }
    for (const key of ODD_KEYS.filter((key) => !batched.includes(key))) await client.deleteOne(bucket, { key });

    expect(keysOf(await all('listObjects', bucket))).toEqual(sorted(NEIGHBOURS));
    for (const Key of NEIGHBOURS) await sdk.send(new HeadObjectCommand({ Bucket: bucket, Key }));
  });

  it('pages through versions from any marker, newest first', async () => {
    const bucket = await makeBucket();
    const keys = sorted(['a b', 'a+b', 'a%20b', 'a\rb', 'a\x01', 'z&']);
    for (const key of keys) await put(bucket, key);
    await setVersioning(bucket, 'Enabled');
    const expected = [];
    for (const key of keys) {
      const ids = ['null', await put(bucket, key), await mark(bucket, key), await put(bucket, key)].reverse();
      expected.push(...ids.map((versionId, age) => ({ key, versionId, latest: age === 0, marker: age === 1 })));
    }
    for (const maxKeys of [1, 3, 1000]) {
      expect(await all('listVersions', bucket, { maxKeys })).toMatchObject(expected);
      expect(await all('listVersions', bucket, { maxKeys, after: keys[2] })).toMatchObject(expected.slice(12));
    }
    expect(keysOf(await all('listObjects', bucket, { after: keys[2] }))).toEqual(keys.slice(3));

    const { results } = await client.deleteBatch(bucket, expected.slice(4), { quiet: false });
    expect(results).toMatchObject(expected.slice(4).map(({ marker }) => ({ status: 'deleted', deleteMarker: marker })));
    expect(await all('listVersions', bucket)).toMatchObject(expected.slice(0, 4));
  });

  it('makes, finds and removes markers', async () => {
    const bucket = await makeBucket({ versioned: true });
    const versionId = await put(bucket, 'a');
    const made = await client.deleteOne(bucket, { key: 'a' });
    const marker = { key: 'a', versionId: made.deleteMarkerVersionId };
    expect(made.deleteMarker).toBe(true);
    expect(await client.head(bucket, { key: 'a' })).toBeUndefined();
    expect(await client.head(bucket, marker)).toMatchObject({ ...marker, marker: true });
    expect(await client.deleteOne(bucket, marker)).toMatchObject({ deleteMarker: true });
    expect(await client.head(bucket, marker)).toBeUndefined();
    expect(await client.head(bucket, { key: 'a' })).toMatchObject({
      versionId,
      size: 5,
      etag: '5d41402abc4b2a76b9719d911017c592',
    });
  });

  it('reads the state of a bucket', async () => {
    const bucket = await makeBucket();
    expect([await client.getVersioning(bucket), await client.getLock(bucket)]).toEqual(['unversioned', 'disabled']);
    await setVersioning(bucket, 'Suspended');
    expect(await client.getVersioning(bucket)).toBe('suspended');
    const locked = await makeBucket({ locked: true });
    expect([await client.getVersioning(locked), await client.getLock(locked)]).toEqual(['enabled', 'enabled']);
  });

  it('tells a lock from a denial on a single delete, and bypasses governance', async () => {
    const bucket = await makeBucket({ locked: true });
    const retention = { ObjectLockMode: 'GOVERNANCE', ObjectLockRetainUntilDate: new Date(Date.now() + 3_600_000) };
    const held = {
      key: 'held',
      versionId: await put(bucket, 'held', { ...retention, ContentMD5: 'XUFAKrxLKna5cZ2REBfFkg==' }),
    };
    const free = { key: 'free', versionId: await put(bucket, 'free') };
    const { results } = await client.deleteBatch(bucket, [held, free], { quiet: true });
    expect(results).toMatchObject([{ status: 'failed', kind: 'denied' }, { status: 'deleted' }]);
    await expect(client.deleteOne(bucket, held)).rejects.toMatchObject({ kind: 'locked', status: 403 });
    await client.deleteBatch(bucket, [held], { quiet: true, bypassGovernance: true });
    expect(await all('listVersions', bucket)).toEqual([]);
  });

  it('lists every upload exactly and aborts it', async () => {
    const bucket = await makeBucket();
    const keys = ['u/a', 'u/a', 'u/a-b', 'u/a b', 'u/a+b', 'u/a%20b', 'u/\x01', 'u/z\r'];
    for (const Key of keys) await sdk.send(new CreateMultipartUploadCommand({ Bucket: bucket, Key }));
    const uploads = await all('listUploads', bucket, { prefix: 'u/' });
    expect(keysOf(uploads)).toEqual(sorted(keys));
    expect(sorted(keysOf(await all('listUploads', bucket, { maxKeys: 1 })))).toEqual(sorted(keys));
    expect(keysOf(await all('listUploads', bucket, { after: 'u/a' }))).toEqual(sorted(keys).slice(3));
    for (const { key, uploadId } of [...uploads, uploads[0]]) await client.abortUpload(bucket, key, uploadId);
    expect(await all('listUploads', bucket)).toEqual([]);
  });

  it('takes the largest batch that fitBatch allows', async () => {
    const bucket = await makeBucket();
    const targets = Array.from({ length: 1000 }, (_, i) => ({ key: String(i).padEnd(1000, '&') }));
    await put(bucket, targets[0].key);
    await client.deleteBatch(bucket, targets.slice(0, fitBatch('s3', targets)), { quiet: true });
    expect(await all('listObjects', bucket)).toEqual([]);
  });

  it('downloads an object or a range of it', async () => {
    const bucket = await makeBucket();
    await put(bucket, 'a b+');
    expect(await text(await client.download(bucket, 'a b+'))).toBe('hello');
    expect(await text(await client.download(bucket, 'a b+', { range: { start: 1, end: 3 } }))).toBe('el');
    expect(await text(await client.download(bucket, 'a b+', { range: { start: 3, end: 99 } }))).toBe('lo');
    await expect(client.download(bucket, 'none')).rejects.toMatchObject({ kind: 'not_found' });
  });

  it.each([
    ['denied', 'AccessDenied', { accessKeyId: ceph.deniedAccessKeyId, secretAccessKey: ceph.deniedSecretAccessKey }],
    ['credentials', 'SignatureDoesNotMatch', { secretAccessKey: 'wrong-secret' }],
    ['credentials', 'InvalidAccessKeyId', { accessKeyId: 'nobody' }],
  ])('reports %s for %s', async (kind, code, identity) => {
    const bucket = await makeBucket();
    await put(bucket, 'a');
    const other = createStoreClient({ ...options, ...identity }, {});
    await expect(other.deleteBatch(bucket, [{ key: 'a' }], { quiet: true })).rejects.toMatchObject({ kind, code });
    await expect(other.head(bucket, { key: 'a' })).rejects.toMatchObject({ kind, code });
    await other.close();
    expect(keysOf(await all('listObjects', bucket))).toEqual(['a']);
  });

  it('reports a missing bucket', async () => {
    const deleting = client.deleteBatch('client-never-made', [{ key: 'a' }], { quiet: true });
    await expect(deleting).rejects.toMatchObject({ kind: 'no_bucket' });
  });

  it('works with a clock that is an hour fast', async () => {
    const bucket = await makeBucket();
    const skewed = createStoreClient(options, {});
    const realNow = Date.now;
    const now = vi.spyOn(Date, 'now').mockImplementation(() => realNow() + 3_600_000);
    try {
      expect(await skewed.getVersioning(bucket)).toBe('unversioned');
      expect(Math.round(skewed.clockOffsetMs() / 60_000)).toBe(-60);
    } finally {
      now.mockRestore();
      await skewed.close();
    }
  });
});
