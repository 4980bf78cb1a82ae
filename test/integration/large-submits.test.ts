import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { json } from 'node:stream/consumers';
import fc from 'fast-check';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { submissionSchema } from '../../shared/jobs/request.ts';
import { sortEntries } from '../../shared/plan/entry.ts';
import { sortInSlices } from '../../shared/plan/sort.ts';
import { keysSource, numbered } from '../support/api.ts';
import { seeded } from '../support/random.ts';
import { useService } from '../support/service.ts';

const world = useService();
const { api } = world;

/** A submit whose body the test sends by hand, with no length. */
function openSubmit() {
  const request = httpRequest(`${world.url()}/v1/jobs`, {
    method: 'POST',
    headers: { authorization: 'Bearer admin-token' },
  });
  request.on('error', () => undefined);
  onTestFinished(() => void request.destroy());
  const reply = once(request, 'response').then(async ([response]) => ({
    status: response.statusCode,
    body: await json(response),
  }));
  reply.catch(() => undefined);
  return { request, reply };
}

/** A small job in a body of this many megabytes. */
function padded(megabytes: number, bucket = world.bucket()) {
  const job = { store: 's3', bucket: bucket.name, source: keysSource('a'), dryRun: true };
  return ' '.repeat(megabytes * 2 ** 20) + JSON.stringify(job);
}

test('large submits at once are all served, and each deletes its own keys and no other', async () => {
  const bucket = world.bucket();
  const lists = ['a', 'b', 'c'].map((folder) => numbered(6000, `${folder}/${'long/'.repeat(20)}`));
  bucket.putMany([...lists.flat(), 'bystander']);
  const unsorted = (keys: string[]) => [...keys.toReversed(), ...keys.slice(0, 1500).map((key) => ({ key }))];

  const jobs = await Promise.all(
    lists.map((keys) => api.run({ bucket: bucket.name, source: keysSource(unsorted(keys)) })),
  );

  for (const job of jobs)
    expect(job).toMatchObject({ state: 'completed', warnings: [], counts: { planned: 6000, deleted: 6000 } });
  expect(bucket.keys()).toEqual(['bystander']);
});

test('a large body stays with its sender while another is served, and small requests go by', async () => {
  const ledger = new pg.Client(world.databaseUrl);
  await ledger.connect();
  onTestFinished(() => ledger.end());
  // A bucket's first job adds this row too, and so waits.
  const held = world.bucket();
  await ledger.query('BEGIN');
  await ledger.query("INSERT INTO bucketsweep.paces (store, bucket) VALUES ('s3', $1)", [held.name]);
  const first = api.request('POST', '/v1/jobs', padded(1, held));
  const waiting =
    "SELECT FROM pg_stat_activity WHERE query ILIKE '%insert into jobs%' AND wait_event_type = 'Lock' AND datname = current_database()";
  await expect.poll(() => world.sql(waiting)).toHaveLength(1);

  const second = openSubmit();
  let isSent = false;
  second.request.end(padded(30), () => (isSent = true));
  const small = { bucket: world.bucket().name, source: { type: 'prefix', prefix: 'p/' }, dryRun: true };
  for (let round = 0; round < 20; round++) await api.get(`/v1/jobs/${(await api.submit(small)).id}`);
  expect(isSent).toBe(false);

  await ledger.query('COMMIT');
  expect([(await first).status, (await second.reply).status]).toEqual([202, 202]);
});

test('a sender that stalls, leaves or is refused keeps no other waiting, and one that goes on is served', async () => {
  const body = padded(2);
  const [stalled, leaving] = [openSubmit(), openSubmit()];
  for (const { request } of [stalled, leaving])
    await new Promise((sent) => request.write(body.slice(0, 700_000), sent));
  const refused = api.request('POST', '/v1/jobs', `${body}}`);
  expect((await refused).status).toBe(400);
  leaving.request.destroy();

  expect((await api.request('POST', '/v1/jobs', body)).status).toBe(202);
  stalled.request.end(body.slice(700_000));
  expect((await stalled.reply).status).toBe(202);
});

test.each([
  ['', /^source\.keys\[2500\] is empty/],
  [{ key: 'a', version: 'b' }, /^source\.keys\[2500\]\.version is not a known field/],
  [7, /^source\.keys\[2500\] must be a key/],
])('the bad key %j far down a list is named by its place', async (bad, detail) => {
  const source = keysSource(numbered(3000).with(2500, bad));
  const reply = await api.request('POST', '/v1/jobs', { store: 's3', bucket: world.bucket().name, source });
  expect(reply).toMatchObject({ status: 422, body: { detail: expect.stringMatching(detail) } });
});

test.each([0, 1, 2500])(
  'the digest of a request with %i keys is that of its whole JSON, as stored ones are',
  async (count) => {
    const keys = numbered(count, '[]"é/').map((key, index) => (index % 2 ? { versionId: 'v', key } : key));
    const body = {
      source: keysSource(keys),
      labels: { b: '[]', a: '' },
      dryRun: true,
      store: 's3',
      bucket: world.bucket().name,
    };
    const reply = await api.request('POST', '/v1/jobs', body, { 'idempotency-key': `digest-${count}` });

    const whole = JSON.stringify([
      '/v1/jobs',
      {
        ...submissionSchema.parse(body),
        labels: [
          ['a', ''],
          ['b', '[]'],
        ],
      },
    ]);
    expect(await world.sql('SELECT request_digest FROM bucketsweep.jobs WHERE id = $1', [reply.body.id])).toEqual([
      { request_digest: createHash('sha256').update(whole).digest('hex') },
    ]);
  },
);

test('sorting in slices gives what sorting at once does', async () => {
  const lists = fc.record({
    seed: fc.string(),
    length: fc.nat(9000),
    kinds: fc.integer({ min: 1, max: 20_000 }),
    sorted: fc.boolean(),
  });
  const property = fc.asyncProperty(lists, async ({ seed, length, kinds, sorted }) => {
    const { between, pick } = seeded(seed);
    const entries = Array.from({ length }, (_, size) => ({
      key: pick(['a', '\uffee', '😀']) + between(1, kinds),
      versionId: pick([undefined, 'v']),
      size,
    }));
    const expected = sortEntries([...entries]);
    // `size` tells which of two duplicates was kept.
    expect(JSON.stringify(await sortInSlices(sorted ? [...expected] : entries))).toBe(JSON.stringify(expected));
  });
  await fc.assert(property, { seed: 1, numRuns: 15 });
});
