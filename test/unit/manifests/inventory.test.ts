import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Problem } from '../../../shared/jobs/problem.ts';
import type { Item } from '../../../shared/keys/item.ts';
import { readInventoryFile, readInventoryManifest } from '../../../shared/manifests/inventory.ts';
import { StoreError } from '../../../shared/storage/error.ts';
import { PROVIDERS, type StoreClient } from '../../../shared/storage/types.ts';
import { buildInventory, type InventorySpec } from '../../support/inventory-samples.ts';
import { inPieces } from './reading.ts';

const BUCKET = 'logs-1250000000';
const FACTS = { size: 12, modifiedMs: 1_700_000_000_123, etag: 'abc-2', storageClass: 'STANDARD' };
const ITEMS = ['my file', 'c++', 'a%20b', '007', 'note ', 'a\rb', '报告.txt', 'q,"r"', '\ufeffx'].map((key) => ({
  key,
  ...FACTS,
}));
const VERSIONS = [
  { key: 'a', versionId: 'v2', latest: true, marker: true, modifiedMs: 2000 },
  { key: 'a', versionId: 'null', latest: false, marker: false, ...FACTS },
];
const KINDS = [
  ...PROVIDERS.map((provider) => ({ provider, format: 'csv' as const })),
  { provider: 's3', format: 'parquet' } as const,
];

type Built = ReturnType<typeof buildInventory>;

const build = (spec: Partial<InventorySpec> = {}) =>
  buildInventory({
    provider: 's3',
    format: 'csv',
    sourceBucket: BUCKET,
    destinationBucket: 'reports',
    items: ITEMS,
    ...spec,
  });

function handMade(fileSchema: string, data: string | Buffer, more = {}): Built {
  const body = Buffer.from(data);
  const files = [{ key: 'i/data', size: body.length, MD5checksum: createHash('md5').update(body).digest('hex') }];
  const manifest = { sourceBucket: BUCKET, fileFormat: 'CSV', fileSchema, files, ...more };
  return {
    manifestKey: 'i/manifest.json',
    objects: { 'i/manifest.json': Buffer.from(JSON.stringify(manifest)), 'i/data': body },
  };
}

function clientOf(objects: Built['objects'], stream = (body: Buffer, _key: string) => inPieces(body, 100)) {
  return {
    async download(bucket: string, key: string) {
      const body = bucket === 'reports' && objects[key];
      if (!body) throw new StoreError({ kind: 'not_found', code: 'NoSuchKey', message: key });
      return Readable.from(stream(body, key));
    },
  } as StoreClient;
}

async function read({ manifestKey, objects }: Built, jobBucket = BUCKET, client = clientOf(objects)) {
  const inventory = await readInventoryManifest(client, { bucket: 'reports', key: manifestKey }, jobBucket);
  const { layout, files, fields } = JSON.parse(JSON.stringify(inventory));
  const items: Item[] = [];
  for (const file of files) await readInventoryFile(client, layout, file, async (chunk) => void items.push(...chunk));
  return { items, fields, files };
}

const problem = (code: string, detail: RegExp) => ({ code, message: expect.stringMatching(detail) });
const dataKey = ({ objects }: Built) => Object.keys(objects).find((key) => key.includes('/data/')) ?? '';

describe.each(KINDS)('a $provider inventory in $format', (kind) => {
  it('gives every item of every file', async () => {
    const { items, fields, files } = await read(build({ ...kind, filesCount: 4 }));
    expect(items).toStrictEqual(ITEMS);
    expect(files).toHaveLength(4);
    expect(fields).toEqual({ versions: false, size: true, modified: true, etag: true, storageClass: true });
  });

  it('gives versions, markers and the null version', async () => {
    const { items, fields } = await read(build({ ...kind, items: VERSIONS, versions: true }));
    expect(items).toStrictEqual(VERSIONS);
    expect(fields.versions).toBe(true);
  });

  it('carries any key', async () => {
    const keys = fc.array(fc.string({ unit: 'binary', minLength: 1 }), { maxLength: 12 });
    const property = fc.asyncProperty(keys, async (list) => {
      const items = list.map((key) => ({ key }));
      expect((await read(build({ ...kind, items }))).items).toEqual(items);
    });
    await fc.assert(property, { seed: 5, numRuns: 30 });
  });

  it.each(['other-1250000000', 'logs-1259999999'])('is refused for the bucket %s', async (jobBucket) => {
    await expect(read(build(kind), jobBucket)).rejects.toMatchObject(problem('bucket_mismatch', /logs-1250000000/));
  });

  it('is refused when a file is cut', async () => {
    const built = build(kind);
    built.objects[dataKey(built)] = built.objects[dataKey(built)].subarray(0, -1);
    await expect(read(built)).rejects.toMatchObject(problem('invalid_inventory', /part-0.*size/));
  });

  it("lets the store's and the consumer's errors through", async () => {
    const built = build(kind);
    const reset = new StoreError({ kind: 'unreachable', code: 'ECONNRESET', message: 'reset' });
    const cutting = clientOf(built.objects, async function* (body, key) {
      yield key === dataKey(built) ? body.subarray(0, 50) : body;
      if (key === dataKey(built)) throw reset;
    });
    await expect(read(built, BUCKET, cutting)).rejects.toBe(reset);

    const client = clientOf(built.objects);
    const { layout, files } = await readInventoryManifest(
      client,
      { bucket: 'reports', key: built.manifestKey },
      BUCKET,
    );
    const cap = new Problem('too_large', 'over the cap');
    await expect(readInventoryFile(client, layout, files[0], () => Promise.reject(cap))).rejects.toBe(cap);
  });
});

describe('inventories', () => {
  it('reads columns in the order of fileSchema', async () => {
    const { items, fields } = await read(
      handMade('LastModifiedDate, ETag, Key, Bucket', `2020-11-19T08-05-31Z,"""e""",my+file,${BUCKET}\r\n`),
    );
    expect(items).toEqual([{ key: 'my file', etag: 'e', modifiedMs: Date.UTC(2020, 10, 19, 8, 5, 31) }]);
    expect(fields).toMatchObject({ size: false, storageClass: false });
  });

  it.each(['csv', 'parquet'] as const)('reads a %s file of many chunks', async (format) => {
    const items = Array.from({ length: 15_000 }, (_, i) => ({ key: `k/${i}` }));
    expect((await read(build({ items, format }))).items).toEqual(items);
  });

  it('checks the checksum of the manifest, and of each file', async () => {
    const changed = build();
    changed.objects[changed.manifestKey] = Buffer.concat([changed.objects[changed.manifestKey], Buffer.from(' ')]);
    await expect(read(changed)).rejects.toMatchObject(problem('invalid_inventory', /manifest\.checksum/));

    const swapped = handMade('Bucket, Key', `${BUCKET},a\n`);
    swapped.objects['i/data'] = Buffer.from(`${BUCKET},b\n`);
    await expect(read(swapped)).rejects.toMatchObject(problem('invalid_inventory', /MD5/));
  });

  it.each([
    ['another bucket', handMade('Bucket, Key', `${BUCKET},a\nother,b\n`)],
    [
      'another account',
      handMade('Appid, Bucket, Key', '1250000000,logs,a\n1259999999,logs,b\n', { sourceBucket: 'logs' }),
    ],
  ])('refuses a row of %s', async (_name, built) => {
    await expect(read(built)).rejects.toMatchObject(problem('bucket_mismatch', /Line 2/));
  });

  const versioned = 'Bucket, Key, VersionId, IsLatest, IsDeleteMarker';
  it.each([
    ['ORC', build({ format: 'orc' }), /ORC.*CSV or Parquet/],
    ['a data file as the manifest', { ...build(), manifestKey: dataKey(build()) }, /not JSON/],
    ['no files', handMade('Bucket, Key', '', { files: null }), /"files"/],
    ['a file without a size', handMade('Bucket, Key', '', { files: [{ key: 'i/data' }] }), /"size"/],
    ['no key column', handMade('Bucket, Size', ''), /Key column/],
    ['two key columns', handMade('Bucket, Key, Key', ''), /twice/],
    ['a list of changes', handMade('Bucket, Key, EventType', ''), /changes/],
    ['versions without IsLatest', handMade('Bucket, Key, VersionId, IsDeleteMarker', ''), /IsLatest/],
    ['an empty IsLatest', handMade(versioned, `${BUCKET},a,v1,,false\n`), /Line 1: IsLatest/],
    ['a row of another width', handMade('Bucket, Key', `${BUCKET},a,b\n`), /3 cells/],
    ['a broken escape', handMade('Bucket, Key', `${BUCKET},100%\n`), /URL-encoded/],
    ['an empty key', handMade('Bucket, Key', `${BUCKET},\n`), /empty/],
    ['a time without a zone', handMade('Bucket, Key, LastModifiedDate', `${BUCKET},a,2024-01-01 10:00:00\n`), /zone/],
    ['a size that is not one', handMade('Bucket, Key, Size', `${BUCKET},a,1e3\n`), /size/],
    ['damaged gzip', handMade('Bucket, Key', gzipSync(`${BUCKET},a\n`).subarray(0, -4)), /gzip/],
    ['text as Parquet', handMade('bucket, key', 'not parquet at all', { fileFormat: 'Parquet' }), /Parquet/],
  ])('refuses %s', async (_name, built, detail) => {
    await expect(read(built)).rejects.toMatchObject(problem('invalid_inventory', detail));
  });

  it('stops reading a manifest that never ends', async () => {
    const built = build();
    const endless = clientOf(built.objects, async function* () {
      for (;;) yield Buffer.alloc(1 << 20);
    });
    await expect(read(built, BUCKET, endless)).rejects.toMatchObject(problem('invalid_inventory', /is over/));
  });
});
