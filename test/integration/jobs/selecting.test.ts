import { request as httpRequest } from 'node:http';
import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../../support/api.ts';
import { buildInventory } from '../../support/inventory-samples.ts';
import { manifestSamples } from '../../support/manifest-samples.ts';
import { useService } from '../../support/service.ts';

const world = useService();
const { api } = world;
const DAY_MS = 86_400_000;
const upload = (body, params = {}) => api.post(`/v1/manifests?${new URLSearchParams(params)}`, body);
const fromManifest = async (body, params?) => ({ type: 'manifest', manifestId: (await upload(body, params)).id });

describe('manifests', () => {
  const BUCKET = 'listed-1250000000';
  test.each(manifestSamples(BUCKET))(
    '$name deletes exactly its keys',
    async ({ body, params, expected, bystanders }) => {
      const bucket = world.bucket({}, BUCKET);
      bucket.putMany(new Set([...expected.map(({ key }) => key), ...bystanders]));

      const job = await api.run({ bucket: BUCKET, source: await fromManifest(body, params) });

      const name = ({ key, versionId }) => JSON.stringify([key, versionId ?? null]);
      expect(new Set((await api.report(job)).map(name))).toEqual(new Set(expected.map(name)));
      // The bucket is unversioned, so naming any version but null leaves the object.
      const gone = new Set(expected.filter(({ versionId = 'null' }) => versionId === 'null').map(({ key }) => key));
      expect(new Set(bucket.keys())).toEqual(
        new Set([...bystanders, ...expected.map(({ key }) => key)].filter((key) => !gone.has(key))),
      );
    },
  );

  test('a list longer than one sorted run is merged, without its duplicates', async () => {
    const keys = numbered(130_000);
    const shuffled = keys.map((_, index) => keys[(index * 7919) % keys.length]);
    const bucket = world.bucket();
    bucket.putMany([...keys, 'q']);

    const manifest = await upload([...shuffled, ...keys.slice(0, 500)].join('\n'));
    const job = await api.run({ bucket: bucket.name, source: { type: 'manifest', manifestId: manifest.id } });

    expect(manifest).toMatchObject({ keys: 130_000, duplicates: 500, sample: keys.slice(0, 10) });
    expect(job.counts).toMatchObject({ planned: 130_000, deleted: 130_000 });
    expect(bucket.keys()).toEqual(['q']);
  });

  test('a row for another bucket fails the job before any delete', async () => {
    const bucket = world.bucket();
    bucket.putMany(['a', 'b']);

    const job = await api.run({
      bucket: bucket.name,
      source: await fromManifest(`s3://${bucket.name}/a\ns3://elsewhere/b\n`),
    });

    expect(job).toMatchObject({
      state: 'failed',
      error: { code: 'bucket_mismatch', detail: expect.stringContaining('Line 2') },
    });
    expect(bucket.keys()).toEqual(['a', 'b']);
  });

  test('a key that the provider cannot hold fails unsent, and its neighbour survives', async () => {
    const bucket = world.bucket();
    bucket.putMany(['lead', 'ok']);

    const job = await api.run({ store: 'oss', bucket: bucket.name, source: await fromManifest('/lead\nok\n') });

    expect(job).toMatchObject({ state: 'completed_with_failures', failures: [{ cause: 'invalid_key', count: 1 }] });
    expect(job.warnings).not.toEqual([]);
    expect(bucket.keys()).toEqual(['lead']);
  });

  test.each(['csv', 'ndjson'])('the failures of a %s report feed back exactly', async (format) => {
    const stubborn = ['=cmd()', '007', '1e3', ' 报告 ', 'a\rb', 'a+b%20', '-x', 'a,"b";c', 'Mar-1'];
    const bystanders = ["'=cmd()", '7', '报告', 'a\nb', 'a b '];
    const bucket = world.bucket();
    bucket.putMany([...stubborn, ...bystanders, 'easy']);
    bucket.deny((key) => key !== 'easy');
    const first = await api.run({ bucket: bucket.name, source: keysSource(stubborn, 'easy') });
    bucket.deny(undefined);
    bucket.put('easy');

    const { bytes } = await api.request('GET', `/v1/jobs/${first.id}/report?format=${format}&outcome=failed`);
    await api.run({ bucket: bucket.name, source: await fromManifest(bytes) });

    expect(bucket.keys().sort()).toEqual([...bystanders, 'easy'].sort());
  });

  test('a bad line is refused by number, and a cut-off upload leaves nothing', async () => {
    const unfinished = () => world.sql('SELECT id FROM bucketsweep.manifests WHERE summary IS NULL');
    const bad = await api.request('POST', '/v1/manifests', `fine\n${'x'.repeat(2000)}\n`);
    expect(bad.body).toMatchObject({ status: 422, detail: expect.stringMatching(/line 2/i) });

    const before = await world.sql('SELECT id FROM bucketsweep.manifests');
    const cut = httpRequest(`${world.url()}/v1/manifests`, {
      method: 'POST',
      headers: { authorization: 'Bearer admin-token' },
    });
    cut.on('error', () => undefined).write(`${numbered(20_000).join('\n')}\n`);
    await expect.poll(unfinished).toHaveLength(1);
    cut.destroy();

    await expect.poll(() => world.sql('SELECT id FROM bucketsweep.manifests')).toEqual(before);
  });

  test('an unused manifest expires', async () => {
    const source = await fromManifest('a\n');
    await world.sql('UPDATE bucketsweep.manifests SET expires_at = now() WHERE id = $1', [source.manifestId]);

    expect((await api.request('POST', '/v1/jobs', { store: 's3', bucket: 'any', source })).body.code).toBe(
      'unknown_manifest',
    );
    await expect
      .poll(() => world.sql('SELECT seq FROM bucketsweep.pieces WHERE owner = $1', [source.manifestId]))
      .toEqual([]);
  });
});

describe('inventories', () => {
  const modifiedMs = Date.parse('2025-03-01T00:00:00Z');

  function publish(bucket, items, spec = {}, tamper = (_key, body) => body) {
    const reports = world.bucket();
    const buckets = { sourceBucket: bucket.name, destinationBucket: reports.name };
    const inventory = buildInventory({ provider: 's3', format: 'csv', ...buckets, items, ...spec });
    for (const [key, body] of Object.entries(inventory.objects)) reports.put(key, { body: tamper(key, body) });
    return { bucket: bucket.name, source: { type: 'inventory', bucket: reports.name, key: inventory.manifestKey } };
  }

  function filled(keys) {
    const bucket = world.bucket();
    bucket.putMany(keys, { size: 5, modifiedMs });
    return { bucket, items: keys.map((key) => ({ key, size: 5, modifiedMs })) };
  }

  test.each([
    ['s3', 'csv'],
    ['s3', 'parquet'],
    ['cos', 'csv'],
    ['oss', 'csv'],
    ['obs', 'csv'],
  ])('%s in %s deletes what it lists, but not what was rewritten since', async (provider, format) => {
    const { bucket, items } = filled(['z', 'my file', 'c++', 'rewritten', '报告', 'a']);
    const request = publish(bucket, [...items, items[0]], { provider, format, filesCount: 3 });
    bucket.putMany(['my+file', 'c  ']);
    bucket.put('rewritten', { size: 5 });

    const job = await api.run({ ...request, store: provider });

    expect(job).toMatchObject({ state: 'completed', counts: { planned: 6, deleted: 5, skipped: 1 } });
    expect(bucket.keys()).toEqual(['c  ', 'my+file', 'rewritten']);
  });

  test('a file that breaks off is read again, and the others are not', async () => {
    const { bucket, items } = filled(numbered(30));
    const request = publish(bucket, items, { filesCount: 3 });
    let broken: string | undefined;
    world.sandbox.intercept(({ operation, targets }) => {
      if (operation !== 'get' || broken || !targets[0].key.endsWith('.gz')) return undefined;
      broken = targets[0].key;
      return { type: 'cut' };
    });

    expect((await api.run(request)).counts.deleted).toBe(30);
    expect(world.requests('get').filter(({ targets }) => targets[0].key.endsWith('.gz'))).toHaveLength(4);
  });

  test('a marker stays over a version that the inventory missed', async () => {
    const bucket = world.bucket({ versioning: 'enabled' });
    bucket.put('missed', { modifiedMs });
    const items = ['listed', 'missed'].flatMap((key) => [
      { key, versionId: bucket.put(key, { size: 5, modifiedMs }), size: 5, modifiedMs, latest: false, marker: false },
      { key, versionId: bucket.putMarker(key, { modifiedMs }), modifiedMs, latest: true, marker: true },
    ]);

    const job = await api.run({ ...publish(bucket, items, { versions: true }), versions: 'all' });

    expect(job).toMatchObject({ counts: { deleted: 3 }, skips: [{ cause: 'older_version_remains', count: 1 }] });
    expect(bucket.versions()).toMatchObject([{ key: 'missed', marker: true }, { key: 'missed' }]);
  });

  test.each([
    ['another bucket’s', { sourceBucket: 'elsewhere' }, {}, 'bucket_mismatch'],
    ['an ORC', { format: 'orc' }, {}, 'invalid_inventory'],
    ['a damaged', { provider: 'cos' }, {}, 'invalid_inventory'],
    ['a current-only', {}, { versions: 'noncurrent' }, 'unanswerable_filter'],
  ])('%s inventory fails the job before any delete', async (kind, spec, options, code) => {
    const { bucket, items } = filled(['a', 'b']);
    // A gzip header's time stamp is outside its own checksum.
    const damage = (key, body) => (kind === 'a damaged' && key.endsWith('.gz') ? body.fill(7, 4, 5) : body);

    expect(await api.run({ ...publish(bucket, items, spec, damage), ...options })).toMatchObject({
      state: 'failed',
      error: { code },
    });
    expect(bucket.keys()).toEqual(['a', 'b']);
  });

  test('filters apply to it', async () => {
    const { bucket, items } = filled(['a.log', 'b.txt']);

    await api.run({
      ...publish(bucket, items),
      filter: { include: ['*.log'], minSize: 5, modifiedBefore: '2025-04-01' },
    });

    expect(bucket.keys()).toEqual(['b.txt']);
  });
});

describe('filters', () => {
  const ALL = ['t/.hidden.log', 't/cold', 't/deep/old.log', 't/large'];
  test.each([
    [{ include: ['**/*.log'] }, ['t/cold', 't/large']],
    [{ include: ['t/*.log'] }, ['t/cold', 't/deep/old.log', 't/large']],
    [{ include: ['**/*.log'], exclude: ['t/deep/**'] }, ['t/cold', 't/deep/old.log', 't/large']],
    [{ modifiedBefore: new Date(Date.now() - DAY_MS).toISOString() }, ['t/.hidden.log', 't/cold', 't/large']],
    [{ modifiedAfter: new Date(Date.now() - DAY_MS).toISOString() }, ['t/deep/old.log']],
    [{ minSize: 100 }, ALL.slice(0, 3)],
    [{ maxSize: 0 }, ['t/large']],
    [{ storageClass: ['glacier'] }, ['t/.hidden.log', 't/deep/old.log', 't/large']],
  ])('%j leaves %j', async (filter, left) => {
    const bucket = world.bucket();
    bucket.put('t/.hidden.log', { size: 0 });
    bucket.put('t/cold', { size: 0, storageClass: 'GLACIER' });
    bucket.put('t/deep/old.log', { size: 0, modifiedMs: Date.now() - 30 * DAY_MS });
    bucket.put('t/large', { size: 100 });

    expect((await api.run({ bucket: bucket.name, source: prefixSource('t/'), filter })).warnings).toEqual([]);
    expect(bucket.keys()).toEqual(left);
  });

  test('a pattern that matched nothing gets a warning', async () => {
    const bucket = world.bucket();
    bucket.putMany(['t/keep']);

    const job = await api.run({
      bucket: bucket.name,
      source: prefixSource('t/'),
      filter: { exclude: ['t/k*', 'keep'] },
      dryRun: true,
    });

    expect(job.warnings).toEqual([{ code: 'pattern_matched_nothing', detail: expect.stringContaining('"keep"') }]);
  });

  test('no marker is removed from over a version that the filter spares', async () => {
    const bucket = world.bucket({ versioning: 'enabled' });
    bucket.put('t/old', { modifiedMs: Date.now() - 30 * DAY_MS });
    bucket.put('t/new');
    for (const key of ['t/old', 't/new']) bucket.putMarker(key);
    const filter = { modifiedAfter: new Date(Date.now() - DAY_MS).toISOString() };

    await api.run({ bucket: bucket.name, source: prefixSource('t/'), versions: 'all', filter });

    expect(bucket.versions()).toMatchObject([{ key: 't/old', marker: true }, { key: 't/old' }]);
  });
});
