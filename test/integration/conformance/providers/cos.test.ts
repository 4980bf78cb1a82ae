import { describe, expect, test } from 'vitest';
import { keysSource } from '../../../support/api.ts';
import { sandboxStore, useService } from '../../../support/service.ts';
import { auditor } from '../audit.ts';
import { onSandbox } from '../drivers/sandbox.ts';

const world = useService((sandbox) => ({ stores: { single: sandboxStore(sandbox, 'cos', { singleDeletes: true }) } }));
const { sweep } = auditor(world.api);
const run = (bucket, request, store = 'cos') => sweep(onSandbox(world.sandbox, bucket, store), request);

describe('COS', () => {
  test.each([
    ['auto', true],
    ['quiet', true],
    ['verbose', false],
  ])('responseMode %s reports successes and failures alike', async (responseMode, quiet) => {
    const bucket = world.bucket();
    bucket.putMany(['1.jpg', '2.jpg', '3.jpg']);
    bucket.deny('2.jpg');

    const { records } = await run(bucket, { source: keysSource('1.jpg', '2.jpg', '3.jpg', 'absent'), responseMode });

    const [{ requestId }] = world.requests('deleteBatch');
    expect(world.requests('deleteBatch')).toMatchObject([{ dialect: 'cos', quiet }]);
    expect(records).toMatchObject([
      { outcome: 'deleted', attempts: 1, requestId },
      { outcome: 'failed', cause: 'denied', code: 'AccessDenied', message: 'Access Denied', requestId },
      { outcome: 'deleted', requestId },
      { outcome: 'deleted', existed: null },
    ]);
  });

  test.each([
    ['one verbose reply', 'cos', 'deleteBatch', 1],
    ['the headers of single deletes', 'single', 'deleteOne', 4],
  ])('the four result shapes are read from %s', async (_, store, operation, count) => {
    const bucket = world.bucket({ versioning: 'enabled' });
    bucket.putMany(['1', '3']);
    const [version, marker, locked] = [bucket.put('2'), bucket.putMarker('3'), bucket.put('4', { lock: 'compliance' })];
    const named = [version, marker, locked].map((versionId, index) => ({ key: String(index + 2), versionId }));

    const { records, left } = await run(bucket, { source: keysSource('1', named) }, store);

    const made = left.find((entry) => entry.marker)?.versionId;
    expect(records).toMatchObject([
      { outcome: 'marked', versionId: null, deleteMarker: true, deleteMarkerVersionId: made },
      { outcome: 'deleted', versionId: version, deleteMarker: false, deleteMarkerVersionId: null },
      { outcome: 'deleted', versionId: marker, deleteMarker: true, deleteMarkerVersionId: marker },
      { outcome: 'failed', versionId: locked, cause: 'locked', code: 'ObjectLocked' },
    ]);
    expect(world.requests(operation)).toHaveLength(count);
    const requestIds = world.sandbox.requests.map(({ requestId }) => requestId);
    expect(requestIds).toEqual(expect.arrayContaining(records.map(({ requestId }) => requestId)));
  });

  test('a quiet delete on a versioned bucket is still marked, with a warning that the ids are unknown', async () => {
    const bucket = world.bucket({ versioning: 'enabled' });
    bucket.put('a');

    const request = { store: 'cos', bucket: bucket.name, source: keysSource('a'), responseMode: 'quiet' };
    const job = await world.api.run(request);

    expect(await world.api.report(job)).toMatchObject([{ outcome: 'marked', deleteMarkerVersionId: null }]);
    expect(job.warnings.map(({ code }) => code).sort()).toEqual(['marker_ids_unknown', 'markers_only']);
    expect(bucket.versions()).toMatchObject([{ marker: true }, { marker: false }]);
  });

  test.each([
    ['a batch', 'cos', undefined],
    ['a batch that makes markers', 'cos', 'enabled'],
    ['a single delete', 'single', undefined],
  ])('PathConflict in %s sends only that key again', async (_, store, versioning) => {
    const bucket = world.bucket({ versioning });
    bucket.putMany(['a', 'b', 'c']);
    let conflicts = 1;
    world.sandbox.intercept(({ operation, targets }) =>
      operation.startsWith('delete') && targets.some(({ key }) => key === 'b') && conflicts-- > 0
        ? { type: 'keyErrors', errors: { b: 'PathConflict' } }
        : undefined,
    );

    const { job, records, visible } = await run(bucket, { source: keysSource('a', 'b', 'c') }, store);

    expect({ state: job.state, visible }).toEqual({ state: 'completed', visible: [] });
    expect(records).toMatchObject([1, 2, 1].map((attempts) => ({ attempts, cause: null, code: null })));
  });

  test('a bucket without its APPID, and a key that COS cannot hold, are refused', async () => {
    const submit = (bucket, key) =>
      world.api.request('POST', '/v1/jobs', { store: 'cos', bucket, source: keysSource(key) });

    expect((await submit('logs', 'a')).body.detail).toContain('APPID');
    for (const key of ['/a', 'a\x18', 'k'.repeat(851)]) expect((await submit('logs-125', key)).status).toBe(422);
    expect(world.sandbox.requests).toEqual([]);
  });
});
