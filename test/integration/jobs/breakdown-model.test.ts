import { expect, test } from 'vitest';
import { prefixSource } from '../../support/api.ts';
import { foldersOf, modelBreakdown } from '../../support/folder-model.ts';
import { buildInventory } from '../../support/inventory-samples.ts';
import { type Random, seeded } from '../../support/random.ts';
import { useService } from '../../support/service.ts';

const world = useService();
const { api } = world;

const NAMES = ['a', 'b', 'a!', 'a0', '', '中', '😀', 'x y'];
const CLASSES = ['STANDARD', 'STANDARD_IA', 'GLACIER'];
const filter = { exclude: ['**.pin'] };

/** Returns what it has put, which is some pages' worth. */
function fill(bucket, random: Random, count: number, uploads: number) {
  const entries = [];
  const path = () => Array.from({ length: random.between(0, 3) }, () => `${random.pick(NAMES)}/`).join('');
  const when = () => ({ modifiedMs: Date.UTC(2020, random.between(0, 20), random.between(1, 28)) });
  for (let index = 0; index < count; index++) {
    const key = `p/${path()}${random.pick(NAMES)}${index}${random.pick(['', '.jpg', '.pin'])}`;
    const versions = bucket.options.versioning ? random.between(1, 3) : 1;
    for (let version = 0; version < versions; version++) {
      const facts = { ...when(), size: random.between(0, 999), storageClass: random.pick(CLASSES) };
      const id = bucket.put(key, { ...facts, tags: random.chance(0.1) ? { hold: 'yes' } : undefined });
      entries.push({ key, id: bucket.options.versioning && id, ...facts });
    }
    if (versions > 1 && random.chance(0.3)) entries.push({ key, id: bucket.putMarker(key, when()), marker: true });
  }
  for (let index = 0; index < uploads; index++) {
    const key = `p/${path()}up${index}${random.pick(['', '.pin'])}`;
    entries.push({ key, id: bucket.startUpload(key, when()), marker: true });
  }
  return entries;
}

async function keepSome(entries, random: Random) {
  const names = entries.filter(() => random.chance(0.3)).map(({ key }) => JSON.stringify(key));
  const { id } = await api.post('/v1/manifests', `[${names}]`);
  return { lists: [{ manifestId: id, exportedAt: '2021-06-01' }], maxShare: 1 };
}

function inventoryOf(bucket, items) {
  const reports = world.bucket();
  const names = { sourceBucket: bucket.name, destinationBucket: reports.name };
  const { objects, manifestKey } = buildInventory({ provider: 's3', format: 'csv', ...names, items });
  for (const [key, body] of Object.entries(objects)) reports.put(key, { body });
  return { type: 'inventory', bucket: reports.name, key: manifestKey };
}

const versioning = 'enabled';
const KINDS = {
  'a filter': { request: () => ({ filter: { ...filter, minSize: 300 } }) },
  'a large plan with uploads': { count: 26_000, uploads: 2500, request: () => ({ filter, abortUploads: true }) },
  'all versions, some too small': { versioning, request: () => ({ versions: 'all', filter: { minSize: 200 } }) },
  'older versions': { versioning, request: () => ({ versions: 'noncurrent', keepNewest: 1, batchSize: 30 }) },
  'a listing in no order': { quirks: ['no-order'], request: () => ({ filter }) },
  'many prefixes': { request: () => ({ source: { type: 'prefixes', prefixes: ['p/', 'q/'] }, filter }) },
  'an inventory': { request: (entries, _, bucket) => ({ source: inventoryOf(bucket, entries), filter }) },
  'tags and a filter': { count: 1200, request: () => ({ filter: { ...filter, excludeTags: { hold: '*' } } }) },
  'a sweep with retention': {
    request: async (entries, random) => ({ keep: await keepSome(entries, random), retain: { last: 500 }, filter }),
  },
};

test.each(Object.keys(KINDS))('the breakdown of %s agrees with its records and its bucket', async (kind) => {
  const { count = 2500, uploads = 0, request, ...options } = KINDS[kind];
  const random = seeded(kind);
  const bucket = world.bucket(options);
  const put = fill(bucket, random, count, uploads);
  const source = prefixSource('p/');

  const job = await api.run({ bucket: bucket.name, source, dryRun: true, ...(await request(put, random, bucket)) });

  const records = (await api.report(job)).filter(({ outcome }) => outcome === 'pending');
  const going = new Set(records.map(({ key, versionId, uploadId }) => JSON.stringify([key, versionId ?? uploadId])));
  const entries = put.map((entry) => ({ ...entry, stays: !going.has(JSON.stringify([entry.key, entry.id])) }));
  expect([records.length > 100, entries.length - records.length > 100]).toEqual([true, true]);
  const by = (query: string) => api.get(`/v1/jobs/${job.id}/breakdown?${query}`);
  const some = Array.from({ length: 6 }, () => foldersOf(random.pick(entries).key).slice(1));
  for (const prefix of new Set(some.flat())) {
    const reply = await by(`prefix=${encodeURIComponent(prefix)}`);
    // The model gives an upload no bytes, where the API says that they are unknown.
    expect(JSON.parse(JSON.stringify(reply).replaceAll('"bytes":null', '"bytes":0'))).toMatchObject(
      modelBreakdown(entries, prefix),
    );
  }

  for (const [what, nameOf] of Object.entries({
    month: ({ modifiedMs }) => new Date(modifiedMs).toISOString().slice(0, 7),
    extension: ({ key }) => /\.\w+$/.exec(key)?.[0] ?? '',
    ...(kind !== 'an inventory' && { class: ({ storageClass }) => storageClass }),
  })) {
    const bytes = {};
    for (const entry of entries.filter(({ stays, marker }) => !stays && !marker))
      bytes[nameOf(entry)] = (bytes[nameOf(entry)] ?? 0) + entry.size;
    const { items, unknown, total } = await by(`by=${what}`);
    expect(Object.fromEntries(items.map((item) => [item.name, item.bytes]))).toMatchObject(bytes);
    expect(items.reduce((keys, item) => keys + item.keys, unknown.keys)).toBe(job.counts.pending);
    expect(total).toMatchObject({ keys: job.counts.pending, bytes: job.bytes.planned });
  }
});
