import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource, warningsOf } from '../../support/api.ts';
import { holdRequests } from '../../support/gate.ts';
import { sandboxStore, useService } from '../../support/service.ts';

const world = useService((sandbox) => ({
  stores: { guarded: sandboxStore(sandbox, 's3', { protect: ['guarded/p/safe/'] }) },
  tokens: [{ name: 'cos', token: 'cos-token', role: 'viewer', stores: ['cos'] }],
}));
const { api } = world;

const DAY_MS = 86_400_000;
const OLD = { modifiedMs: Date.parse('2020-01-15'), size: 10 };
const WHOLE = { type: 'prefix', prefix: '', wholeBucket: true };
const aged = (days, storageClass) => ({ modifiedMs: Date.now() - days * DAY_MS, size: 1024, storageClass });
const sum = (keys, bytes = keys * 10, unsized = 0) => ({ keys, bytes, unsized });

const dry = (bucket, more = {}) => api.run({ bucket: bucket.name, source: prefixSource('p/'), dryRun: true, ...more });
const by = (job, what) => api.get(`/v1/jobs/${job.id}/breakdown?by=${what}`);
const open = (job, prefix) => by(job, `folder&prefix=${encodeURIComponent(prefix)}`);
const review = (job) => api.get(`/v1/jobs/${job.id}/review`);
const alarms = async (job) => Object.fromEntries((await review(job)).alarms.map(({ code, detail }) => [code, detail]));
const unchecked = async (job) =>
  Object.fromEntries((await review(job)).unchecked.map(({ code, detail }) => [code, detail]));
const checks = async (job) => [Object.keys(await alarms(job)), Object.keys(await unchecked(job))];
const LISTLESS = ['most_of_bucket', 'recent_objects', 'early_deletion'];

function filled(keys, options?, name?) {
  const bucket = world.bucket(options, name);
  bucket.putMany(keys, OLD);
  return bucket;
}

describe('a breakdown', () => {
  test('shows what goes beside what a filter and protect spare, and nothing of what was not listed', async () => {
    const keys = ['p/a/1', 'p/a/2.pin', 'p/b/1', 'p/b/c/2', 'p/pins/1.pin', 'p/safe/1', 'p/top', 'q'];
    const job = await dry(filled(keys, {}, 'guarded'), { store: 'guarded', filter: { exclude: ['**.pin'] } });

    expect(await open(job, 'p/')).toEqual({
      items: [
        { name: 'p/b/', ...sum(2), stays: sum(0) },
        { name: 'p/a/', ...sum(1), stays: sum(1) },
      ],
      nextCursor: null,
      total: { ...sum(4), stays: sum(3) },
      direct: { ...sum(1), stays: sum(0) },
      unknown: { ...sum(0), stays: sum(0) },
      rest: { ...sum(0), stays: sum(2) },
    });
    expect(await open(job, '')).toMatchObject({ items: [{ name: 'p/', stays: sum(3) }], total: { stays: null } });
    expect((await api.all(`/v1/jobs/${job.id}/breakdown?prefix=p/&limit=1`)).map(({ name }) => name)).toEqual([
      'p/b/',
      'p/a/',
    ]);
  });

  test('has the months, classes and extensions of a finished job, whose entries keep no times', async () => {
    const bucket = filled(['p/a.jpg', 'p/b.tar.gz', 'p/.env', 'p/v1.2/plain']);
    bucket.put('p/c.jpg', { modifiedMs: Date.parse('2021-02-28T23:59:59Z'), size: 7, storageClass: 'GLACIER' });
    const job = await dry(bucket, { dryRun: false });
    const named = async (what) =>
      (await by(job, what)).items.map(({ name, keys, bytes }) => [name, keys, bytes].join());

    expect(await named('month')).toEqual(['2020-01,4,40', '2021-02,1,7']);
    expect(await named('class')).toEqual(['STANDARD,4,40', 'GLACIER,1,7']);
    expect(await named('extension')).toEqual([',2,20', '.jpg,2,17', '.gz,1,10']);
  });

  test('of a key list says that sizes, times, classes and what stays are unknown', async () => {
    const keys = ['/lead', 'a//b', 'a/\0/c.txt'];
    const job = await dry(filled([]), { source: keysSource(keys), asWritten: true });
    const unknown = (count) => ({ keys: count, bytes: null, unsized: count, stays: null });

    expect((await open(job, '')).items).toEqual([
      { name: 'a/', ...unknown(2) },
      { name: '/', ...unknown(1) },
    ]);
    expect((await open(job, 'a/')).items.map(({ name }) => name)).toEqual(['a/\0/', 'a//']);
    for (const what of ['month', 'class'])
      expect(await by(job, what)).toMatchObject({ items: [], unknown: unknown(3) });
    expect((await by(job, 'extension')).items).toMatchObject([{ name: '', keys: 2 }, { name: '.txt' }]);
    expect(await review(job)).toMatchObject({ spread: ['/lead', 'a/\0/c.txt', 'a//b'], folder: '' });
    expect(await checks(job)).toEqual([[], LISTLESS]);
  });

  test('counts versions, markers and uploads, and gives a marker no class and an upload no size', async () => {
    const bucket = filled(['p/a/1', 'p/a/1', 'p/b/1'], { versioning: 'enabled' });
    bucket.putMarker('p/b/1', OLD);
    bucket.startUpload('p/a/up', OLD);

    const all = await dry(bucket, { versions: 'all', abortUploads: true });
    expect((await open(all, 'p/')).items).toMatchObject([sum(3, 20, 1), sum(2, 10)]);
    expect((await by(all, 'class')).unknown.keys).toBeGreaterThanOrEqual(1);
    expect((await open(await dry(bucket, { versions: 'noncurrent' }), 'p/')).items).toMatchObject([
      { ...sum(1), stays: sum(1) },
      { ...sum(1), stays: sum(1, 0) },
    ]);
  });

  test('knows what stays only under the prefixes that were listed', async () => {
    const bucket = filled(['p/a/1', 'p/a/2.pin', 'p/b/1', 'p/b/2', 'p/c/1']);
    const source = { type: 'prefixes', prefixes: ['p/a/', 'p/b/1'], partial: true };

    expect(await open(await dry(bucket, { source, filter: { exclude: ['**.pin'] } }), 'p/')).toMatchObject({
      items: [{ stays: sum(1) }, { stays: null }],
      total: { ...sum(2), stays: null },
    });
    expect((await open(await dry(bucket, { versions: 'noncurrent' }), 'p/')).total.stays).toBeNull();
  });

  test('of more folders and extensions than it keeps lists the largest, and still adds up', async () => {
    const singles = numbered(25_000).map((name, index) => `${name}/x.${index}`);
    const job = await dry(filled([...singles, ...numbered(3, 'p/z/').map((name) => `${name}.jpg`)]));

    for (const [query, largest] of [
      ['by=folder&prefix=p/', 'p/z/'],
      ['by=extension', '.jpg'],
    ]) {
      const path = `/v1/jobs/${job.id}/breakdown?${query}&limit=400`;
      const [items, { rest, total }] = [await api.all(path), await api.get(path)];
      expect(items[0]).toMatchObject({ name: largest, ...sum(3) });
      expect(items.length).toBeLessThan(1002);
      expect([items.reduce((keys, item) => keys + item.keys, rest.keys), total.keys]).toEqual([25_003, 25_003]);
    }
    expect((await open(job, 'p/0024999/')).direct).toEqual({ ...sum(1), stays: sum(0) });
  });
});

describe('a review', () => {
  test('samples the whole plan evenly, and names the folder that holds it', async () => {
    const keys = numbered(1901, 'p/deep/');
    const job = await dry(filled(keys), { batchSize: 70 });

    expect(await review(job)).toMatchObject({ spread: keys.filter((_, at) => at % 100 === 0), folder: 'p/deep/' });
    expect(job.plan.sample).toEqual(keys.slice(0, 20));
    expect(await review(await dry(filled([])))).toEqual({ alarms: [], unchecked: [], spread: [], folder: '' });
  });

  test('tells of recent objects, unless the request asks for them', async () => {
    const bucket = filled(['p/old']);
    bucket.put('p/last-week', aged(7, undefined));
    expect(await alarms(await dry(bucket))).toEqual({});

    bucket.put('p/new', aged(0.5, undefined));
    expect(await alarms(await dry(bucket))).toEqual({
      recent_objects: 'The plan takes 1 object (1.0 KiB) written less than a day before it was made.',
    });
    const since = (days) => ({ modifiedAfter: new Date(Date.now() - days * DAY_MS).toISOString() });
    for (const filter of [{ newerThan: '7d' }, since(2), { ...since(900), newerThan: '2d' }])
      expect(await checks(await dry(bucket, { filter }))).toEqual([[], []]);
    for (const filter of [{ newerThan: '1y' }, since(8)])
      expect(await checks(await dry(bucket, { filter }))).toEqual([['recent_objects'], []]);
  });

  test('says that it leaves out the older versions that eraseAfter destroys', async () => {
    const bucket = filled(['p/a', 'p/a'], { versioning: 'enabled' });
    expect(await checks(await dry(bucket))).toEqual([[], []]);
    expect(await unchecked(await dry(bucket, { eraseAfter: '1d' }))).toEqual({
      older_versions: expect.stringContaining('destroys every older version'),
    });
  });

  test('tells of the folders in which a sweep keeps nothing', async () => {
    const used = numbered(4, 'p/used/');
    const { id } = await api.post('/v1/manifests', used.join('\n'));
    const keep = { lists: [{ manifestId: id, exportedAt: '2021-01-01' }] };
    const job = await dry(filled([...used, 'p/forgotten/1']), { keep });

    expect((await alarms(job)).nothing_kept).toContain('"p/forgotten/" (1 orphan)');
    expect((await open(job, 'p/')).total).toEqual({ ...sum(1), stays: sum(4) });
  });
});

describe('the share of the bucket', () => {
  const MOST = [['most_of_bucket'], []];
  const listings = async (look) => {
    const before = world.requests('list').length;
    await look();
    return world.requests('list').length - before;
  };

  test('is an alarm for nearly all, under one prefix, several or none', async () => {
    const bucket = filled(['a', ...numbered(2500), 'q/1', 'q/2']);
    const share = async (more?) => (await alarms(await dry(bucket, more))).most_of_bucket;
    expect(await share()).toContain('99% of everything in the bucket: 2,500 of 2,503');
    expect(await share({ source: { type: 'prefixes', prefixes: ['p/', 'q/'] } })).toContain('2,502 of 2,503');
    expect(await share({ source: WHOLE })).toContain('takes everything in the bucket');
    expect(await checks(await dry(bucket, { source: WHOLE, filter: { include: ['q/*'] } }))).toEqual([[], []]);
  });

  test('is unchecked until the store has answered, and then stands without the store', async () => {
    const bucket = filled([...numbered(200), 'q']);
    const job = await dry(bucket);
    world.sandbox.intercept(() => ({ type: 'error', status: 503, code: 'SlowDown' }));
    expect(await checks(job)).toEqual([[], ['most_of_bucket']]);
    world.sandbox.intercept(undefined);

    const edit = (change) => world.sql(`UPDATE bucketsweep.jobs SET ${change} WHERE id = $1`, [job.id]);
    await edit("planned_at = now() - interval '2 days', store = 'gone'");
    expect((await unchecked(job)).most_of_bucket).toContain('store is not configured here');
    await edit(`store = '${job.store}'`);
    expect(await listings(async () => expect(await checks(job)).toEqual(MOST))).toBe(1);
    bucket.putMany(numbered(300, 'z/'), OLD);
    expect(await listings(() => review(job))).toBe(0);
    await edit("store = 'gone'");
    expect(await checks(job)).toEqual(MOST);
  });

  test('is unchecked for a job that started before anyone asked', async () => {
    const job = await dry(filled(numbered(200)), { dryRun: false });
    expect((await unchecked(job)).most_of_bucket).toContain('the job started');
  });

  test('takes as many pages as settle it, and no more', async () => {
    const bucket = filled([...numbered(1100, 'a/'), ...numbered(20_000), ...numbered(1100, 'z/')]);
    expect((await alarms(await dry(bucket))).most_of_bucket).toContain('20,000 of 22,200');

    bucket.putMany(numbered(9000, 'b/'), OLD);
    const job = await dry(bucket);
    expect(await listings(async () => expect(await checks(job)).toEqual([[], []]))).toBe(3);
  });

  test('is unchecked where 20 pages do not settle it', async () => {
    const job = await dry(filled([...numbered(1000), ...numbered(21_000, 'z/')]));
    // A figure that large stands in for a plan that would take long to make.
    await world.sql(
      "UPDATE bucketsweep.figures SET figures = jsonb_set(figures::jsonb, '{goes,keys}', '1000000') WHERE job_id = $1",
      [job.id],
    );
    const look = async () => expect((await unchecked(job)).most_of_bucket).toContain('too long to list');
    expect([await listings(look), await listings(look)]).toEqual([20, 0]);
  });

  test('leaves out uploads, whether they go or stay', async () => {
    const bucket = filled([]);
    bucket.putMany(numbered(10), aged(3, undefined));
    for (const key of numbered(200, 'up/')) bucket.startUpload(key, OLD);
    const plan = (filter) => dry(bucket, { source: WHOLE, abortUploads: true, filter });

    expect(await checks(await plan({ olderThan: '30d' }))).toEqual([[], []]);
    expect((await alarms(await plan({ exclude: ['up/*'] }))).most_of_bucket).toContain('bucket: 10 entries');
  });
});

describe('a retry', () => {
  const retry = async (job) => api.wait(await api.act(job, 'retry'));
  const cancelled = async (job) => api.wait(await api.act(job, 'cancel'));

  function cold() {
    const bucket = filled([]);
    bucket.putMany(numbered(200), aged(3, 'DEEP_ARCHIVE'));
    return bucket;
  }

  test('of a plan that never ran has the first job’s alarms', async () => {
    const first = await cancelled(await dry(cold(), { dryRun: false, approval: 'manual' }));
    const third = await retry(await cancelled(await retry(first)));

    expect(await checks(third)).toEqual([['most_of_bucket', 'early_deletion'], []]);
    expect(await review(third)).toEqual(await review(first));
  });

  test('of a part points at the first job for what it cannot judge', async () => {
    const bucket = cold();
    bucket.deny((key) => key === 'p/0000007');
    const { id } = await api.post('/v1/manifests', 'p/0000000');
    const keep = { lists: [{ manifestId: id, exportedAt: new Date().toISOString() }], maxShare: 1 };
    const first = await dry(bucket, { dryRun: false, keep });
    const second = await retry(first);
    const pointer = expect.stringContaining(`see the first job, ${first.id}`);

    expect([second.counts.planned, await alarms(second)]).toEqual([1, {}]);
    expect(await unchecked(second)).toMatchObject({
      most_of_bucket: pointer,
      nothing_kept: pointer,
      early_deletion: pointer,
    });
  });
});

describe('a fee for early deletion', () => {
  const fee = (job) => job.warnings.find(({ code }) => code === 'early_deletion')?.detail;

  test.each([
    ['s3', 'GLACIER_IR', 90],
    ['cos', 'STANDARD_IA', 30],
    ['oss', 'Archive', 60],
    ['obs', 'DEEP_ARCHIVE', 180],
  ])('on %s is due for %s until %i days', async (store, storageClass, days) => {
    const bucket = filled([]);
    bucket.put('p/older', aged(days + 0.1, storageClass));
    bucket.put('p/standard', aged(2, undefined));
    expect(warningsOf(await dry(bucket, { store }))).toEqual([]);

    bucket.put('p/younger', aged(days - 9.5, storageClass));
    const job = await dry(bucket, { store });
    expect(fee(job)).toMatch(new RegExp(`1 object \\(1.0 KiB\\) .*\\(${days} days for .* up to 10 days\\.$`));
    expect(await alarms(job)).toEqual({ early_deletion: fee(job) });
  });

  test('is not due for a marker, or for what is old enough by the time that it goes', async () => {
    const bucket = filled([], { versioning: 'enabled' });
    bucket.put('p/young', aged(10.5, 'STANDARD_IA'));
    const notBefore = new Date(Date.now() + 20 * DAY_MS).toISOString();

    for (const more of [{}, { eraseAfter: '20d' }, { versions: 'all', notBefore }])
      expect(fee(await dry(bucket, more))).toBeUndefined();
    expect(fee(await dry(bucket, { versions: 'all' }))).toContain('up to 20 days');
    expect(fee(await dry(bucket, { eraseAfter: '5d' }))).toContain('up to 15 days');
  });
});

test('both routes refuse a job with no plan, a purged one, another store’s, and a bad prefix', async () => {
  const bucket = filled([...numbered(20_000, 'p/secret/'), 'p/secret/a.pin']);
  const statuses = ({ id }, client = api) =>
    Promise.all(
      ['review', 'breakdown'].map(async (part) => (await client.request('GET', `/v1/jobs/${id}/${part}`)).status),
    );
  const gate = holdRequests(world.sandbox, ({ operation }) => operation === 'list');
  const job = await api.submit({
    bucket: bucket.name,
    source: prefixSource('p/'),
    dryRun: true,
    filter: { exclude: ['**.pin'] },
  });
  expect(await statuses(job)).toEqual([409, 409]);
  gate.open();
  await api.wait(job);

  expect([await statuses(job, world.as('viewer')), await statuses(job, world.as('cos'))]).toEqual([
    [200, 200],
    [404, 404],
  ]);
  for (const query of ['prefix=p', 'by=month&prefix=p/', 'by=size'])
    expect((await api.request('GET', `/v1/jobs/${job.id}/breakdown?${query}`)).status).toBe(422);
  expect(await statuses(await dry(bucket, { maxKeys: 1 }))).toEqual([409, 409]);

  const stored = () =>
    Promise.all(
      ['figures', 'spared'].map(
        async (table) => (await world.sql(`SELECT FROM bucketsweep.${table} WHERE job_id = $1`, [job.id])).length,
      ),
    );
  expect(await stored()).toEqual([4, 1]);
  await api.get(`/v1/jobs/${job.id}/certificate`);
  await api.act(job, 'purge');
  expect([await statuses(job), await stored()]).toEqual([
    [410, 410],
    [0, 0],
  ]);
});

test('what was freed counts data that is gone for good, in the stores that the token sees', async () => {
  const freed = async () => (await world.as('cos').get('/v1/freed')).total;
  const run = (bucket, more = {}) => dry(bucket, { store: 'cos', dryRun: false, ...more });
  const versioned = filled(['p/a', 'p/a', 'p/b'], { versioning: 'enabled' });
  versioned.startUpload('p/up', OLD);

  await run(filled(['p/elsewhere']), { store: 's3' });
  await run(versioned, { versions: 'all', dryRun: true });
  await api.wait(await api.act(await run(versioned), 'restore'));
  await run(versioned);
  expect(await freed()).toEqual({ objects: 0, bytes: 0, unsized: 0 });

  await run(versioned, { versions: 'all', abortUploads: true });
  await run(filled(['k']), { source: keysSource('k') });
  expect(await freed()).toEqual({ objects: 4, bytes: 30, unsized: 1 });

  await world.sql("UPDATE bucketsweep.freed SET day = day - 400 WHERE store <> 'cos'");
  await world.sql("UPDATE bucketsweep.freed SET day = day - 10 WHERE store = 'cos'");
  const { items, total } = await api.get('/v1/freed');
  expect([items.length, total.objects, items.findLastIndex(({ objects }) => objects > 0)]).toEqual([30, 4, 19]);
  expect((await api.get('/v1/freed?days=5')).total.objects).toBe(0);
});

test('a marker that a list names counts as freed, with no size, only if the reply is quiet', async () => {
  const bucket = filled(['k'], { versioning: 'enabled' });
  const freed = async () => (await api.get('/v1/freed?days=2')).total;
  const before = await freed();
  const remove = (responseMode) =>
    dry(bucket, {
      dryRun: false,
      responseMode,
      source: keysSource({ key: 'k', versionId: bucket.putMarker('k', OLD) }),
    });

  await remove('auto');
  expect(await freed()).toEqual(before);
  await remove('quiet');
  expect(await freed()).toEqual({ ...before, objects: before.objects + 1, unsized: before.unsized + 1 });
});

test('jobs are listed by any of several states', async () => {
  const bucket = filled(['p/a']);
  const planned = await dry(bucket);
  const waiting = await dry(bucket, { dryRun: false, approval: 'manual' });
  const ids = async (states) =>
    (await api.all(`/v1/jobs?bucket=${bucket.name}&limit=1&state=${states.join('&state=')}`)).map(({ id }) => id);

  expect(await ids(['planned', 'awaiting_approval'])).toEqual([waiting.id, planned.id]);
  const failed = await dry(bucket, { maxKeys: 0 });
  expect(await ids(['failed', 'completed_with_failures'])).toEqual([failed.id]);
  expect(await ids(['paused', 'awaiting_approval'])).toEqual([waiting.id]);
  expect((await api.request('GET', '/v1/jobs?state=done')).status).toBe(422);
});
