import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource, warningsOf } from '../../support/api.ts';
import { buildInventory } from '../../support/inventory-samples.ts';
import { seeded } from '../../support/random.ts';
import { useService } from '../../support/service.ts';

const world = useService();
const { api } = world;
const DAY_MS = 86_400_000;
const daysAgo = (days) => ({ modifiedMs: Date.now() - days * DAY_MS });
const KEYS = numbered(100, 'u/');
const LIVE = KEYS.slice(0, 90);

async function listOf(names, more = {}) {
  const { id } = await api.post('/v1/manifests?format=json', JSON.stringify(names));
  return { manifestId: id, exportedAt: new Date().toISOString(), ...more };
}

function filled(keys = KEYS, options?) {
  const bucket = world.bucket(options);
  bucket.putMany(keys, daysAgo(30));
  const sweep = (lists, keep = {}, more = {}) =>
    api.run({ bucket: bucket.name, source: prefixSource('u/'), keep: { lists, ...keep }, ...more });
  return { bucket, sweep };
}

test.each([undefined, 'no-order'])(
  'a large sweep deletes what a plain one would, with quirk %s',
  async (quirk) => {
    const random = seeded('sweep');
    const keys = numbered(48_000, '').map((name) => `u/${name.slice(0, 4)}/${random.pick(['a', 'é:', '😀 '])}${name}`);
    const { bucket, sweep } = filled([...keys, 'v/outside'], { quirks: quirk && [quirk] });
    const names = [[], []];
    const kept = { listed: 0, nearlyListed: 0, tooRecent: 0 };
    const staying = keys.filter((key) => {
      const name = random.pick([key, key, key, encodeURI(key.normalize('NFD')), undefined, undefined]);
      const isRecent = random.chance(0.1);
      if (isRecent) bucket.put(key, daysAgo(2));
      if (name) random.pick(names).push(name);
      const fate = name === key ? 'listed' : name ? 'nearlyListed' : isRecent && 'tooRecent';
      if (fate) kept[fate]++;
      return fate;
    });

    // Without order, looking costs a listing for each key.
    const looks = { verify: !quirk, onlyIfUnchanged: !quirk };
    // One wait can be too short on a busy machine.
    const job = await api.wait(await sweep([await listOf(names[0]), await listOf([...names[1], 'u/gone'])], {}, looks));

    expect(new Set(bucket.keys())).toEqual(new Set([...staying, 'v/outside']));
    expect(job).toMatchObject({
      state: 'completed',
      counts: { planned: keys.length - staying.length },
      leftBehind: null,
      selection: { inScope: keys.length, kept, lists: names.map(({ length }) => ({ found: length })) },
    });
  },
  150_000,
);

describe('a sweep stops before any delete', () => {
  const elsewhere = (spell) => async () => [await listOf(LIVE.slice(0, 60)), await listOf(LIVE.slice(60).map(spell))];
  test.each([
    ['list 1 is empty', async () => [await listOf([])]],
    ['has 70 rows, and 90 were declared', async () => [await listOf(LIVE.slice(0, 70), { keys: 90 })]],
    ['51 of the 100 objects in scope would go', async () => [await listOf(LIVE.slice(0, 49))]],
    ['list 2 has no name in the job’s scope', elsewhere((key) => key.slice(2))],
    ['list 2 has no name in the job’s scope', elsewhere((key) => `/${key}`)],
    ['list 2 has 30 names in scope, and only 0 exist', elsewhere((key) => `${key}.jpg`)],
    ['names the bucket "other"', elsewhere((key) => `s3://other/${key}`)],
  ])('if %s', async (said, lists) => {
    const { bucket, sweep } = filled();

    const job = await sweep(await lists());

    expect(job).toMatchObject({
      state: 'failed',
      error: { code: 'unsafe_sweep', detail: expect.stringContaining(said) },
    });
    expect(bucket.keys()).toEqual(KEYS);
  });

  test('if its prefix is empty, so that a wrong bucket does not pass for a clean one', async () => {
    expect((await filled([]).sweep([await listOf(LIVE)])).error.code).toBe('unsafe_sweep');
  });

  test('and still shows what it counted', async () => {
    const job = await filled(LIVE.slice(0, 10)).sweep([await listOf(LIVE)]);

    expect(job.selection).toMatchObject({ inScope: 10, lists: [{ inScope: 90, found: 10 }] });
  });
});

test('rows in another form among good ones still spare their objects, and are warned of', async () => {
  const { bucket, sweep } = filled();
  const odd = [
    LIVE[0].slice(2),
    `/${LIVE[1]}`,
    `${bucket.name}/${LIVE[2]}`,
    `${LIVE[3]} `,
    `/${LIVE[4]}?169`,
    `//cdn.example.com/${LIVE[5]}#x`,
    `/var/www/${LIVE[6]}`,
    `${LIVE[7]}/`,
  ];

  const job = await sweep([await listOf([...odd, ...LIVE.slice(8)])]);

  expect(bucket.keys()).toEqual(LIVE);
  expect(warningsOf(job)).toEqual(expect.arrayContaining(['names_outside_scope', 'spelt_otherwise']));
});

test('names that a database’s COPY has escaped still spare', async () => {
  const { bucket, sweep } = filled([...KEYS, 'u/q"uote', 'u/tab\there']);

  await sweep([await listOf([...LIVE, '"u/q""uote"', 'u/tab\\there'])]);

  expect(bucket.keys()).toEqual([...LIVE, 'u/q"uote', 'u/tab\there']);
});

test.each([
  ['key,thumbnail', (key, other) => `${key},${other}`],
  ['', (key, other) => JSON.stringify({ key, sizes: [other] })],
])('a second column of keys stops the sweep until it is read too, or overruled: %s', async (header, row) => {
  const { bucket, sweep } = filled();
  const body = [header, ...LIVE.map((key) => row(key, key === LIVE[80] ? KEYS[95] : ''))].join('\n').trim();
  const list = { ...(await listOf([])), manifestId: (await api.post('/v1/manifests', `${body}\n`)).id };

  expect([(await sweep([list])).error.detail, bucket.count()]).toEqual([expect.stringContaining(KEYS[95]), 100]);
  expect((await sweep([list], {}, { asWritten: true, dryRun: true })).counts.planned).toBe(10);
  await sweep([list, await listOf([KEYS[95]])]);
  expect(bucket.keys()).toEqual([...LIVE, KEYS[95]]);
});

test('a listed folder does not hide that nothing in it is kept, nor recent uploads that a list is short', async () => {
  const { bucket, sweep } = filled(['u/v/', 'u/v/1', 'u/v/2']);
  bucket.putMany(KEYS);

  const job = await sweep([await listOf(['u/v/'])], {}, { dryRun: true });

  expect(warningsOf(job)).toEqual(['trailing_slash', 'nothing_kept', 'mostly_orphans']);
});

test('age is counted from the oldest export, and not from now', async () => {
  const { bucket, sweep } = filled(LIVE);
  for (const days of [14, 12, 4]) bucket.put(`u/x${days}`, daysAgo(days));
  const exportedAt = new Date(daysAgo(10).modifiedMs).toISOString();

  await sweep([await listOf(LIVE), await listOf(LIVE.slice(0, 5), { exportedAt })]);

  expect(bucket.keys()).toEqual([...LIVE, 'u/x12', 'u/x4']);
});

test('the plan names folders in which nothing is kept, until it is purged', async () => {
  const { sweep } = filled([...LIVE, 'u/avatars/1/a', 'u/avatars/2/a', 'u/docs/live', 'u/docs/old/a', 'u/docs/b']);

  const job = await sweep([await listOf([...LIVE, 'u/docs/live'])], {}, { dryRun: true });

  expect(job.plan.nothingKept).toMatchObject([
    { prefix: 'u/avatars/', keys: 2 },
    { prefix: 'u/docs/old/', keys: 1 },
  ]);
  expect(warningsOf(job)).toEqual(['nothing_kept']);
  const certificate = await api.get(`/v1/jobs/${job.id}/certificate`);
  expect(certificate.statement.selection.kept.listed).toBe(91);
  expect(JSON.stringify([certificate, await api.act(job, 'purge')])).not.toContain('avatars');
});

test('a filter narrows what goes, and neither what is found nor maxKeys counts what it passes over', async () => {
  const { bucket, sweep } = filled();

  const job = await sweep([await listOf(LIVE)], {}, { filter: { include: ['**5'], exclude: [LIVE[0]] }, maxKeys: 1 });

  expect([job.state, job.warnings, job.selection.lists[0].found]).toEqual(['completed', [], 90]);
  expect(bucket.keys()).toEqual(KEYS.filter((key) => key !== KEYS[95]));
});

test('with all versions, a key stays or goes whole, however many pages it fills', async () => {
  const { bucket, sweep } = filled(LIVE, { versioning: 'enabled' });
  for (let version = 0; version < 2500; version++) bucket.putMany(['u/again', 'u/orphan', LIVE[0]], daysAgo(20));
  bucket.put('u/again', daysAgo(1));
  bucket.putMarker('u/orphan', daysAgo(10));
  const expected = bucket.versions().filter(({ key }) => key !== 'u/orphan');

  expect((await sweep([await listOf(LIVE)], {}, { versions: 'all' })).state).toBe('completed');
  expect(bucket.versions()).toEqual(expected);
});

test('with many prefixes, the scope is all of them and nothing between', async () => {
  const { bucket, sweep } = filled(['u/1/a', 'u/1/b', 'u/2/a', 'u/3/a', 'u/3/b']);
  const source = { type: 'prefixes', prefixes: ['u/1/', 'u/3/'] };

  const job = await sweep([await listOf(['u/1/a', 'u/2/gone', 'u/3/a'])], {}, { source });

  expect(job.selection.lists).toMatchObject([{ keys: 3, inScope: 2, found: 2 }]);
  expect(bucket.keys()).toEqual(['u/1/a', 'u/2/a', 'u/3/a']);
});

test('an inventory is swept as a listing is', async () => {
  const { modifiedMs } = daysAgo(30);
  const [bucket, reports] = [world.bucket(), world.bucket()];
  bucket.putMany([...KEYS, 'u/unlisted'], { modifiedMs, size: 5 });
  const items = KEYS.toReversed().map((key) => ({ key, modifiedMs, size: 5 }));
  const buckets = { sourceBucket: bucket.name, destinationBucket: reports.name };
  const { manifestKey, objects } = buildInventory({ provider: 's3', format: 'csv', ...buckets, items, filesCount: 3 });
  for (const [key, body] of Object.entries(objects)) reports.put(key, { body });
  const source = { type: 'inventory', bucket: reports.name, key: manifestKey };

  await api.run({ bucket: bucket.name, source, keep: { lists: [await listOf(LIVE)] } });

  expect(bucket.keys()).toEqual([...LIVE, 'u/unlisted']);
});

test('an orphan that is written again while the plan waits is spared, and its lists outlive their expiry', async () => {
  const { bucket } = filled();
  const keep = { lists: [await listOf(LIVE.map((key) => `${key}\t`))] };
  world.sandbox.intercept(() => ({ type: 'error', status: 403, code: 'AccessDenied' }));
  const job = await api.run({ bucket: bucket.name, source: prefixSource('u/'), keep, approval: 'manual' });
  expect(job.state).toBe('paused');
  await world.sql("UPDATE bucketsweep.manifests SET expires_at = now() - interval '1 day'");
  world.sandbox.intercept(undefined);
  await world.restart();

  expect((await api.wait(await api.act(job, 'resume'))).state).toBe('awaiting_approval');
  bucket.put(KEYS[99], { size: 5 });
  await api.wait(await api.act(job, 'approve'));

  expect(bucket.keys()).toEqual([...LIVE, KEYS[99]]);
});

test.each([
  ['keep.lists is empty', (_list) => ({ keep: { lists: [] } })],
  ['exportedAt', ({ manifestId }) => ({ keep: { lists: [{ manifestId }] } })],
  [
    'is in the future',
    (list) => ({ keep: { lists: [{ ...list, exportedAt: new Date(Date.now() + DAY_MS / 3).toISOString() }] } }),
  ],
  ['repeats an earlier list', (list) => ({ keep: { lists: [list, list] } })],
  [
    'keep.lists[0].manifestId names no manifest',
    (list) => ({ keep: { lists: [{ ...list, manifestId: crypto.randomUUID() }] } }),
  ],
  ['which a key list does not give', (list) => ({ keep: { lists: [list] }, source: keysSource('a') })],
  ['deletes none', (list) => ({ keep: { lists: [list] }, versions: 'noncurrent' })],
  ['unfinished uploads', (list) => ({ keep: { lists: [list] }, abortUploads: true })],
  ['stays or goes whole', (list) => ({ keep: { lists: [list] }, retain: { last: 1, unit: 'folder' } })],
])('a sweep is refused: %s', async (said, more) => {
  const request = { store: 's3', bucket: 'any', source: prefixSource('u/'), ...more(await listOf(LIVE)) };

  const reply = await api.request('POST', '/v1/jobs', request);

  expect([reply.status, reply.body.detail]).toEqual([422, expect.stringContaining(said)]);
});
