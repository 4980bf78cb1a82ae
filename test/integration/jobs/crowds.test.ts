import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import pMap from 'p-map';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { type Database, openDatabase } from '../../../db/connection/database.ts';
import { readBusyBuckets } from '../../../db/work/admission.ts';
import { keysSource, numbered, prefixSource } from '../../support/api.ts';
import { holdRequests, isBatch } from '../../support/gate.ts';
import { useService } from '../../support/service.ts';

const SLOTS = 4;
const world = useService(() => ({ worker: { concurrency: SLOTS } }));
const { api } = world;

async function restartWith(config) {
  await world.restart(config);
  onTestFinished(() => world.restart());
}

/** One job for each key, submitted in order. */
function submitEach(bucket, keys, more = {}) {
  bucket.putMany(keys);
  return pMap(keys, (key) => api.submit({ bucket: bucket.name, source: keysSource(key), ...more }), { concurrency: 1 });
}

let db: Database;
beforeAll(() => {
  db = openDatabase(world.databaseUrl, 1, () => undefined);
  return db.close;
});
const count = async (from: string, values?) => (await db.query(`SELECT count(*) FROM ${from}`, values))[0].count;
const allCertified = ({ name }) =>
  expect.poll(() => count('jobs WHERE bucket = $1 AND certificate IS NULL', [name])).toBe(0);
const finishOrder = async ({ name }) =>
  (await world.sql('SELECT id FROM bucketsweep.jobs WHERE bucket = $1 ORDER BY finished_at', [name])).map(
    ({ id }) => id,
  );
const ids = (jobs) => jobs.map(({ id }) => id);

/** So that a crowd gathers. */
const holdAll = () => holdRequests(world.sandbox, () => true);

describe('a crowd of small jobs', () => {
  test('goes by priority, and then oldest first', async () => {
    await restartWith({ worker: { concurrency: 1 } });
    const bucket = world.bucket();
    const gate = holdAll();
    const first = await submitEach(bucket, ['first']);
    await gate.reached;
    const low = await submitEach(bucket, numbered(3, 'low/'), { priority: -1 });
    const plain = await submitEach(bucket, numbered(6, 'plain/'));
    const high = await submitEach(bucket, numbered(3, 'high/'), { priority: 1 });

    gate.open();
    await allCertified(bucket);

    expect(await finishOrder(bucket)).toEqual(ids([...first, ...high, ...plain, ...low]));
    expect(bucket.count()).toBe(0);
  });

  test('is read only at its head, and never takes more than the slots', async () => {
    const bucket = world.bucket();
    const gate = holdRequests(world.sandbox, isBatch);
    const jobs = await submitEach(bucket, numbered(20));
    await expect.poll(() => world.requests('deleteBatch').length).toBe(SLOTS);

    const [{ jobs: admitted }] = await readBusyBuckets(db);
    const begun = await count('jobs WHERE bucket = $1 AND versioning IS NOT NULL', [bucket.name]);
    gate.open();
    await allCertified(bucket);

    expect(admitted.map(({ jobId }) => jobId).sort()).toEqual(ids(jobs.slice(0, SLOTS + 2)).sort());
    expect(begun).toBe(SLOTS);
    expect([bucket.count(), world.sandbox.stats().peakConcurrentDeletes]).toEqual([0, SLOTS]);
  });

  test('costs a round of dispatch no more rows, though its statement was planned when no job was open', async () => {
    await db.query('VACUUM ANALYZE jobs, tasks');
    await readBusyBuckets(db);
    await db.query('BEGIN');
    onTestFinished(() => db.query('ROLLBACK'));
    await db.query(`
      INSERT INTO paces (store, bucket) VALUES ('s3', 'crowded');
      WITH crowd AS (
        INSERT INTO jobs (id, origin_id, store, bucket, location, request, priority, batch_size, state, created_by, author,
          planned_from_ms)
        SELECT gen_random_uuid(), gen_random_uuid(), 's3', 'crowded', '', '{}', 0, 1000, 'planning', '', '', 0
        FROM generate_series(1, 2000) RETURNING id)
      INSERT INTO tasks (job_id, stage) SELECT id, 0 FROM crowd`);
    const rowsRead = async () =>
      (await db.query('SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_xact_user_tables'))[0].sum;
    const before = await rowsRead();

    const [{ jobs }] = await readBusyBuckets(db);

    expect(jobs).toHaveLength(SLOTS + 2);
    expect((await rowsRead()) - before).toBeLessThan(200);
  });

  test('is not held up by jobs that are paused, await approval, back off or have spent their budget', async () => {
    const bucket = world.bucket();
    const many = SLOTS + 3;
    await Promise.all((await submitEach(bucket, numbered(many, 'waiting/'), { approval: 'manual' })).map(api.wait));
    const gate = holdAll();
    await submitEach(bucket, numbered(SLOTS, 'running/'));
    await expect.poll(() => count("tasks WHERE status = 'leased' AND stage = 0")).toBe(SLOTS);
    const stopped = await submitEach(bucket, numbered(3 * many, 'stopped/'), { priority: 9 });
    onTestFinished(() => Promise.all(stopped.map((job) => api.act(job, 'cancel'))));
    for (const job of stopped.slice(0, many)) await api.act(job, 'pause');
    const set = (change, from) =>
      world.sql(`UPDATE bucketsweep.${change} = ANY ($1)`, [ids(stopped.slice(from, from + many))]);
    await set("tasks SET due_at = now() + '1 hour' WHERE job_id", many);
    await set("jobs SET booked_until = now() + '1 hour' WHERE id", 2 * many);
    gate.open();

    const [job] = await submitEach(bucket, ['last']);

    expect(await api.wait(job)).toMatchObject({ state: 'completed', counts: { deleted: 1 } });
    expect(bucket.keys()).toEqual(expect.arrayContaining(numbered(many, 'waiting/')));
  });

  test('lets a later, large job of lower priority move', async () => {
    const bucket = world.bucket();
    const gate = holdAll();
    await submitEach(bucket, numbered(20, 'small/'));
    await expect.poll(() => count("tasks WHERE status = 'leased' AND stage = 0")).toBe(SLOTS);
    bucket.putMany(numbered(6000));
    const large = await api.submit({ bucket: bucket.name, source: prefixSource('p/'), priority: -1 });
    // The small jobs' deletes are held, so the one slot that comes free is all that there is to share.
    const held = [];
    world.sandbox.intercept((request) =>
      isBatch(request) && request.targets.length === 1 ? new Promise((go) => held.push(go)) : undefined,
    );
    gate.open();
    await expect.poll(() => held.length).toBe(SLOTS);

    held.shift()();

    expect(await api.wait(large)).toMatchObject({ state: 'completed', counts: { deleted: 6000 } });
    world.sandbox.intercept(undefined);
    for (const go of held) go();
    await allCertified(bucket);
    expect(bucket.count()).toBe(0);
  });

  test('has each of its webhooks delivered while the receiver sits on the others', async () => {
    const held = new Map();
    const receiver = createServer(async (request, response) => held.set((await json(request)).data.id, response));
    await once(receiver.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => receiver.close().closeAllConnections());
    const url = `http://127.0.0.1:${receiver.address().port}/`;
    const secret = `whsec_${Buffer.alloc(32).toString('base64')}`;
    await restartWith({ webhooks: [{ name: 'slow', url, secret, events: ['job.completed'] }] });
    const jobs = await submitEach(world.bucket(), numbered(20));

    await expect.poll(() => ids(jobs).filter((id) => !held.has(id))).toEqual([]);
    expect(await count('deliveries WHERE attempts = 1 AND job_id = ANY ($1)', [ids(jobs)])).toBeGreaterThan(8);
    for (const response of held.values()) response.end();
    await expect.poll(() => count('deliveries')).toBe(0);
  });
});

describe('a worker that holds a job’s only task', () => {
  /** The stages of the job's tasks that went through the queue. */
  async function queuedStages(request) {
    await world.sql(`CREATE TABLE public.queued (job_id uuid, stage integer);
      CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS
        'BEGIN INSERT INTO public.queued VALUES (new.job_id, new.stage); RETURN NULL; END';
      CREATE TRIGGER note AFTER UPDATE ON bucketsweep.tasks FOR EACH ROW
        WHEN (old.status = 'idle' AND new.status = 'queued') EXECUTE FUNCTION note()`);
    onTestFinished(() => world.sql('DROP FUNCTION note CASCADE; DROP TABLE public.queued'));
    const bucket = world.bucket();
    bucket.putMany(numbered(3));
    const { id } = await api.run({ bucket: bucket.name, ...request });
    await allCertified(bucket);
    expect([bucket.count(), await count('tasks WHERE job_id = $1', [id])]).toEqual([0, 0]);
    return (await world.sql('SELECT stage FROM public.queued WHERE job_id = $1 ORDER BY 1', [id])).map(
      ({ stage }) => stage,
    );
  }

  test.each([
    ['a key list', { source: keysSource(numbered(3)) }, [0]],
    ['a verified prefix', { source: prefixSource('p/'), verify: true }, [0]],
    ['three batches', { source: prefixSource('p/'), batchSize: 1 }, [0, 11, 11, 11]],
    ['a job with a budget', { source: prefixSource('p/'), keysPerSecond: 100 }, [0, 11]],
  ])('goes straight on, and leaves to the queue only what must be shared out: %s', async (_, request, stages) => {
    expect(await queuedStages(request)).toEqual(stages);
  });

  test('holds the job up only briefly if it dies between two tasks', async () => {
    const bucket = world.bucket();
    const [job] = await submitEach(bucket, ['key'], { approval: 'manual' });
    await api.wait(job);
    await world.sql(
      "INSERT INTO bucketsweep.tasks (job_id, stage, status, due_at) VALUES ($1, -1, 'ended', now() + '1 s')",
      [job.id],
    );

    await api.act(job, 'approve');
    await allCertified(bucket);

    expect([bucket.count(), await count('tasks WHERE job_id = $1', [job.id])]).toEqual([0, 0]);
  });
});

test('a bucket that stops answering with all of the store’s slots holds up no other', async () => {
  const [hung, other] = [world.bucket(), world.bucket()];
  hung.putMany(numbered(20));
  other.putMany(numbered(20));
  const gate = holdRequests(world.sandbox, (request) => isBatch(request) && request.bucket === hung.name);
  const request = { source: prefixSource('p/'), batchSize: 1 };
  await api.submit({ ...request, bucket: hung.name, priority: 9 });
  await expect.poll(() => world.requests('deleteBatch').length).toBe(SLOTS);

  expect((await api.run({ ...request, bucket: other.name })).state).toBe('completed');

  expect([other.count(), world.requests('deleteBatch').length]).toEqual([0, SLOTS + 20]);
  gate.open();
  await allCertified(hung);
  expect(hung.count()).toBe(0);
});
