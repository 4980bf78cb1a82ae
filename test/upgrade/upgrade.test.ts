import { createPublicKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, inject, test } from 'vitest';
import { certificateSchema, openCertificate } from '../../shared/jobs/certificate.ts';
import { openRig, type Rig } from '../faults/rig/rig.ts';
import { sql } from '../support/postgres.ts';
import { fillBuckets, KEYS } from './buckets.ts';

const read = (path: string) => readFileSync(new URL(path, import.meta.url), 'utf8');

describe('a ledger that commit 0672015 wrote, and was killed over', () => {
  const { endpoint, tables, deletes, evidence } = JSON.parse(read('format-1.json'));
  const jobOf = (bucket: string) =>
    tables.jobs.filter((job) => job.bucket === bucket).sort((a, b) => b.number - a.number)[0];
  const act = async (job, action: string) => rig.settled(await rig.api.act(job, action));
  const keysOf = (bucket: string) => rig.sandbox.bucket(bucket).keys();
  let rig: Rig;

  beforeAll(async () => {
    rig = await openRig({ postgresUrl: inject('postgresUrl') });
    fillBuckets(rig.sandbox);
    for (const { bucket, key, markedAtMs } of deletes) {
      if (markedAtMs) rig.sandbox.bucket(bucket).putMarker(key, { modifiedMs: markedAtMs });
      else rig.sandbox.bucket(bucket).catalog.set(key, [], false);
    }
    const query = (text: string, values?) => sql(rig.databaseUrl, text, values);
    await query(`CREATE SCHEMA bucketsweep; CREATE TABLE bucketsweep.migrations AS SELECT 1 AS version;
      ${read('../../db/migrations/0001_ledger.sql')}`);
    for (const [table, rows] of Object.entries(tables)) {
      const name = `bucketsweep.${table}`;
      await query(
        `INSERT INTO ${name} OVERRIDING SYSTEM VALUE SELECT * FROM json_populate_recordset(null::${name}, $1)`,
        [JSON.stringify(rows)],
      );
    }
    for (const table of ['warnings', 'history', 'tasks'])
      await query(`ALTER TABLE bucketsweep.${table} ALTER id RESTART 1000`);
    await query('ALTER TABLE bucketsweep.jobs ALTER number RESTART 1000');
    // The sandbox has another port now, and the plans are long past their day.
    await query(
      "UPDATE bucketsweep.jobs SET location = replace(location, $1, $2), approval_expires_at = now() + '1 day'",
      [endpoint, rig.sandbox.endpoint],
    );
    await rig.start('serve');
  }, 120_000);
  afterAll(() => rig?.close());

  test('keeps the bytes of a report, and a certificate that verifies', async () => {
    const { id } = jobOf('finished');
    const certificate = await rig.api.get(`/v1/jobs/${id}/certificate`);
    const { pem } = (await rig.api.get('/v1/signing-keys')).items.find(({ keyId }) => keyId === certificate.keyId);

    expect(await rig.api.get(`/v1/jobs/${id}/report`)).toBe(evidence.report);
    expect(JSON.stringify(certificate)).toBe(JSON.stringify(evidence.certificate));
    expect(openCertificate(certificateSchema.parse(certificate), createPublicKey(pem)).jobId).toBe(id);
  });

  test('breaks its plans down by folder and extension, and says that the rest is unknown', async () => {
    const all = { keys: 6, bytes: 6, unsized: 0, stays: null };
    for (const { id } of [jobOf('waiting'), await rig.settled(jobOf('crashed-planning'))]) {
      const by = (what: string) => rig.api.get(`/v1/jobs/${id}/breakdown?by=${what}`);

      expect((await by('folder')).items).toEqual([{ name: 'p/', ...all }]);
      expect((await by('extension')).items).toEqual([{ name: '', ...all }]);
      expect(await by('month')).toMatchObject({ items: [], unknown: all });
      expect(await rig.api.get(`/v1/jobs/${id}/review`)).toEqual({
        alarms: [],
        unchecked: ['most_of_bucket', 'recent_objects', 'early_deletion'].map((code) => ({
          code,
          detail: expect.any(String),
        })),
        spread: KEYS,
        folder: 'p/',
      });
    }
  });

  test('counts what its jobs had freed', async () => {
    const [{ deleted }] = await sql(
      rig.databaseUrl,
      "SELECT sum(objects)::integer AS deleted FROM bucketsweep.freed WHERE bucket = 'crashed-verifying'",
    );
    expect(deleted).toBe(6);
  });

  test('retries and restores a finished job', async () => {
    const retry = await act(jobOf('finished'), 'retry');
    expect([retry.state, keysOf('finished')]).toEqual(['completed', ['q']]);

    for (const job of [jobOf('finished'), retry]) await act(job, 'restore');

    expect(keysOf('finished')).toEqual([...KEYS, 'q']);
  });

  test.each(['waiting', 'retried'])('runs the plan of the %s job once it is approved', async (bucket) => {
    expect(await act(jobOf(bucket), 'approve')).toMatchObject({ state: 'completed', leftBehind: 0 });
    expect(rig.sandbox.bucket(bucket).versions()).toMatchObject([{ key: 'q' }]);
  });

  test('resumes a paused job, which now spares what its age filter no longer chooses', async () => {
    const [rewritten] = keysOf('paused');
    rig.sandbox.bucket('paused').put(rewritten, { size: 1 });

    expect((await act(jobOf('paused'), 'resume')).counts).toMatchObject({ deleted: 5, skipped: 1 });
    expect(keysOf('paused')).toEqual([rewritten, 'q']);
  });

  test.each([
    ['planning', { deleted: 6, marked: 0 }],
    ['deleting', { deleted: 0, marked: 6 }],
    ['verifying', { deleted: 6, marked: 0 }],
  ])('finishes a job that crashed while %s', async (stage, counts) => {
    const bucket = rig.sandbox.bucket(`crashed-${stage}`);
    const job = await rig.settled(jobOf(bucket.name));

    expect(job).toMatchObject({ state: 'completed', counts, remaining: { objects: 0 } });
    expect([bucket.keys(), bucket.versions().filter(({ marker }) => marker).length]).toEqual([['q'], counts.marked]);
    const { statement } = await rig.api.get(`/v1/jobs/${job.id}/certificate`);
    expect(statement.endpoints).toEqual([{ location: rig.sandbox.endpoint, sent: 6, ...counts }]);
  });
});
