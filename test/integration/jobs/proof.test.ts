import { createHash, createPublicKey } from 'node:crypto';
import { Writable } from 'node:stream';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openDatabase } from '../../../db/connection/database.ts';
import { getReport } from '../../../services/api/routes/records.ts';
import { openCertificate } from '../../../shared/jobs/certificate.ts';
import { keysSource, numbered, prefixSource } from '../../support/api.ts';
import { faultInTurn } from '../../support/gate.ts';
import { useService } from '../../support/service.ts';

const world = useService();
const { api } = world;
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const audit = async (bucket, key) =>
  (await api.get(`/v1/audit?${new URLSearchParams({ bucket: bucket.name, key })}`)).items;

function filled(keys, options?) {
  const bucket = world.bucket(options);
  bucket.putMany(keys, { size: 3 });
  return { bucket, request: { bucket: bucket.name, source: prefixSource('p/') } };
}

test('arbitrary Unicode keys come through submit, delete, report and lookup exactly', async () => {
  const unit = fc.oneof(
    fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
    fc.constantFrom(...'\0\x01\r\n\t /.%+&<"\'\\=07é\ufffe\ufeff'),
  );
  const key = fc.string({ unit, minLength: 1, maxLength: 8 });
  const property = fc.asyncProperty(fc.uniqueArray(key, { minLength: 20, maxLength: 80 }), async (keys) => {
    const [doomed, kept] = [0, 1].map((half) => keys.filter((_, index) => index % 2 === half));
    const { bucket } = filled(keys);

    const job = await api.run({ bucket: bucket.name, source: keysSource(doomed) });

    expect(bucket.keys().sort()).toEqual(kept.toSorted());
    expect((await api.report(job)).map(({ key, outcome }) => [key, outcome]).sort()).toEqual(
      doomed.map((key) => [key, 'deleted']).sort(),
    );
    const csv = parse(await api.get(`/v1/jobs/${job.id}/report?format=csv`), { bom: true, columns: true });
    expect(csv.map((row) => decodeURIComponent(row.keyEncoded)).sort()).toEqual(doomed.toSorted());
    expect(await audit(bucket, doomed[0])).toMatchObject([{ key: doomed[0], jobId: job.id }]);
    const viewed = await world.sql('SELECT key FROM bucketsweep.records WHERE job_id = $1', [job.id]);
    expect(viewed.map((row) => row.key).sort()).toEqual(doomed.map((key) => key.replaceAll('\0', '\u2400')).sort());

    const rest = await api.run({
      bucket: bucket.name,
      source: { ...prefixSource(''), wholeBucket: true },
      verify: true,
    });
    expect(bucket.keys()).toEqual([]);
    expect((await api.report(rest)).map((record) => record.key).sort()).toEqual(kept.toSorted());
  });
  await fc.assert(property, { seed: 20_260_101, numRuns: 8, endOnFailure: true });
});

describe('verify', () => {
  test('fails a key that the store only claimed to delete, and says what the prefix holds', async () => {
    const { bucket, request } = filled(['p/a', 'p/b']);
    faultInTurn(world.sandbox, 'deleteBatch', undefined, { type: 'raw', status: 200, body: '<DeleteResult/>' });

    const job = await api.run({ ...request, verify: true, batchSize: 1 });

    expect(job).toMatchObject({
      state: 'completed_with_failures',
      counts: { deleted: 1, failed: 1, pending: 0 },
      bytes: { deleted: 3 },
      remaining: { objects: 1, bytes: 3 },
    });
    const byKey = Object.fromEntries((await api.report(job)).map((record) => [record.key, record]));
    expect(byKey[bucket.keys()[0]]).toMatchObject({ outcome: 'failed', cause: 'still_present', verified: false });
    expect(Object.values(byKey).filter((record) => record.verified)).toHaveLength(1);
  });

  test('lists ranges rather than asking for each key', async () => {
    const job = await api.run({ ...filled([...numbered(3000), 'q']).request, verify: true });

    expect((await api.report(job)).every((record) => record.verified)).toBe(true);
    expect(world.sandbox.requests.length).toBeLessThan(25);
  });

  test('is not fooled by a listing that lags', async () => {
    world.sandbox.configure({ listingLagMs: 60_000 });
    const job = await api.run({ ...filled(numbered(20)).request, verify: true });
    world.sandbox.configure({ listingLagMs: 0 });

    expect(world.requests('head')).toHaveLength(20);
    expect(job).toMatchObject({ state: 'completed', counts: { deleted: 20 } });
  });
});

describe('restore', () => {
  test('removes exactly the job’s markers, and hides no newer write', async () => {
    const { bucket, request } = filled(['p/back', 'p/hidden-before', 'p/rewritten'], { versioning: 'enabled' });
    bucket.putMarker('p/hidden-before');
    const before = bucket.versions().map((version) => version.versionId);
    const job = await api.run({ ...request, source: keysSource('p/back', 'p/hidden-before', 'p/rewritten') });
    const newer = bucket.put('p/rewritten');

    const restore = await api.wait(await api.act(job, 'restore'));

    expect(restore).toMatchObject({ state: 'completed', parentId: job.id, counts: { deleted: 3 } });
    expect(bucket.keys()).toEqual(['p/back', 'p/rewritten']);
    expect(
      bucket
        .versions()
        .map((version) => version.versionId)
        .sort(),
    ).toEqual([...before, newer].sort());
  });

  test.each([
    [undefined, /deleted 1 entries for good/],
    ['suspended', /null version for good/],
  ])('says what cannot be undone when versioning is %s', async (versioning, detail) => {
    const job = await api.run(filled(['p/a'], { versioning }).request);

    expect((await api.request('POST', `/v1/jobs/${job.id}/restore`)).body).toMatchObject({
      status: 409,
      detail: expect.stringMatching(detail),
    });
  });
});

describe('the audit', () => {
  test('history says who did what and why, and cannot be rewritten', async () => {
    const job = await world.as('operator').run({ ...filled(['p/a']).request, approval: 'manual', reason: 'ticket 1' });
    await api.wait(await world.as('approver').act(job, 'approve', { reason: 'checked' }));

    expect((await api.get(`/v1/jobs/${job.id}/history`)).items).toMatchObject([
      { action: 'submitted', actor: 'operator', reason: 'ticket 1' },
      { action: 'planned', actor: null },
      { action: 'approved', actor: 'approver', reason: 'checked' },
      { action: 'completed' },
    ]);
    await expect(world.sql('DELETE FROM bucketsweep.history')).rejects.toThrow(/append-only/);
    await expect(world.sql("UPDATE bucketsweep.results SET findings = '[]'")).rejects.toThrow(/append-only/);
  });

  test('a lookup finds every job’s record of exactly that key, over batches and stages', async () => {
    const { bucket, request } = filled(['p/a', 'p/k', 'p/k2'], { versioning: 'enabled' });
    for (let version = 0; version < 5; version++) bucket.put('p/k');
    const marking = await api.run({ ...request, reason: 'first' });
    const erasing = await api.run({ ...request, versions: 'all', batchSize: 2 });

    expect(await audit(bucket, 'p/k')).toMatchObject([
      ...Array(7).fill({ key: 'p/k', jobId: erasing.id, outcome: 'deleted' }),
      { key: 'p/k', jobId: marking.id, outcome: 'marked', createdBy: 'admin', reason: 'first' },
    ]);
    expect(await audit(bucket, 'p/j')).toEqual([]);
  });

  test('keys are paged by outcome and prefix, and the SQL view agrees with the report', async () => {
    const { bucket, request } = filled(numbered(250), { versioning: 'enabled' });
    bucket.deny((key) => key.endsWith('7'));
    const job = await api.run({ ...request, batchSize: 40, verify: true });
    const report = await api.report(job);
    const page = async (query) => {
      const records = [];
      for (let cursor = '0'; cursor !== null; ) {
        const { items, nextCursor } = await api.get(`/v1/jobs/${job.id}/keys?limit=9&cursor=${cursor}&${query}`);
        records.push(...items);
        cursor = nextCursor;
      }
      return records;
    };

    expect(await page('')).toEqual(report);
    expect((await page('outcome=failed')).map((record) => record.key)).toEqual(bucket.keys());
    expect(await page('outcome=marked&prefix=p/00001')).toHaveLength(90);
    expect(await page('outcome=pending')).toEqual([]);
    expect(report).toMatchObject(
      await world.sql(
        `SELECT key, outcome, cause, code, verified, size::integer, request_id AS "requestId", delete_marker_version_id AS "deleteMarkerVersionId"
         FROM bucketsweep.records WHERE job_id = $1 ORDER BY key`,
        [job.id],
      ),
    );
  });

  test('the certificate signs the digest of a report that never changes', async () => {
    const job = await api.run(filled(numbered(1200)).request);
    const certificate = await api.get(`/v1/jobs/${job.id}/certificate`);
    await world.restart();
    const report = await api.request('GET', `/v1/jobs/${job.id}/report`);
    const [{ pem }] = (await api.get('/v1/signing-keys')).items;

    expect(report.headers.get('report-final')).toBe('true');
    expect(openCertificate(certificate, createPublicKey(pem))).toMatchObject({
      jobId: job.id,
      counts: job.counts,
      planDigest: job.planDigest,
      location: world.sandbox.endpoint,
      report: { sha256: sha256(report.bytes), records: 1200, bytes: report.bytes.length },
    });
    expect(await api.get(`/v1/jobs/${job.id}/certificate`)).toEqual(certificate);
  });

  test('a report reads no further than its client does, and stops when the client leaves', async () => {
    const job = await api.run({ ...filled(numbered(40)).request, batchSize: 1 });
    const db = openDatabase(world.databaseUrl, 1, () => undefined);
    onTestFinished(db.close);
    const reads = vi.spyOn(db, 'query');
    const gone = new AbortController();
    const stalled = Object.assign(
      new Writable({ highWaterMark: 1, write: (chunk, _, done) => chunk.length || done() }),
      { set: () => undefined },
    );
    const call = {
      db,
      caller: {},
      health: { withFaults: (found) => found },
      request: { params: job },
      query: { format: 'ndjson' },
      response: stalled,
      gone: gone.signal,
    };

    const streaming = getReport.handle(call);
    await expect.poll(() => stalled.listenerCount('drain')).toBe(1);
    gone.abort();

    await expect(streaming).rejects.toThrow(/abort/);
    expect(reads.mock.calls.filter(([, , name]) => name === 'read-batches')).toHaveLength(1);
  });

  test('a report that cannot be finished does not end cleanly', async () => {
    const job = await api.run(filled(numbered(1200)).request);
    await api.get(`/v1/jobs/${job.id}/certificate`);
    await world.sql('DELETE FROM bucketsweep.batches WHERE job_id = $1 AND seq = 1', [job.id]);

    await expect(api.report(job)).rejects.toThrow(/terminated|fetch failed/);
  });
});

describe('retention', () => {
  async function ledgerText() {
    const tables = await world.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'bucketsweep'");
    const rows = await Promise.all(
      tables.map(({ tablename }) => world.sql(`SELECT t::text FROM bucketsweep.${tablename} t`)),
    );
    return JSON.stringify(rows);
  }

  test.each(['keys', 'manifest'])(
    'a purge leaves no trace of %s, and keeps the summary and certificate',
    async (type) => {
      const keys = ['users/personal-one', 'users/personal-two '];
      const { bucket } = filled(keys);
      bucket.deny(keys[1]);
      const source =
        type === 'keys'
          ? keysSource(keys)
          : { type, manifestId: (await api.post('/v1/manifests', keys.join('\n'))).id };
      const job = await api.run({ bucket: bucket.name, source });
      const certificate = await api.get(`/v1/jobs/${job.id}/certificate`);
      expect(await ledgerText()).toContain('personal-');

      expect(await api.act(job, 'purge')).toMatchObject({ counts: job.counts, purgedAt: expect.any(String) });

      await expect.poll(ledgerText, { interval: 500 }).not.toContain('personal-');
      expect(await api.get(`/v1/jobs/${job.id}/certificate`)).toEqual(certificate);
      expect((await api.request('GET', `/v1/jobs/${job.id}/report`)).status).toBe(410);
      expect(await audit(bucket, keys[0])).toEqual([]);
    },
  );

  test('records are purged by age, but not those of an unfinished job', async () => {
    const { request } = filled(['p/a']);
    const waiting = await api.run({ ...request, approval: 'manual' });
    const job = await api.run(request);
    await api.get(`/v1/jobs/${job.id}/certificate`);

    await world.restart({ retentionDays: 1e-9 });

    await expect.poll(async () => (await api.get(`/v1/jobs/${job.id}`)).purgedAt).not.toBeNull();
    expect(await api.report(waiting)).toHaveLength(1);
    expect((await api.request('POST', `/v1/jobs/${waiting.id}/purge`)).status).toBe(409);
  });
});

test('no secret reaches the ledger or a reply', async () => {
  const stores = await api.request('GET', '/v1/stores');
  const rows = await world.sql('SELECT j::text FROM bucketsweep.jobs j');

  expect(stores.body.items).toHaveLength(4);
  expect(JSON.stringify([stores.body, rows])).not.toMatch(/sandbox-secret|admin-token/);
});
