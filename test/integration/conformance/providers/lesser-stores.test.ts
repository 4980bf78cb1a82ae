import { afterEach, describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../../../support/api.ts';
import { REGIONS, sandboxStore, useService } from '../../../support/service.ts';
import { auditor } from '../audit.ts';
import { onSandbox } from '../drivers/sandbox.ts';
import { EVERY_KEY } from '../key-kinds.ts';

const PROVIDERS = Object.keys(REGIONS);

const world = useService((sandbox) => ({
  stores: Object.fromEntries(
    PROVIDERS.map((name) => [`${name}-single`, sandboxStore(sandbox, name, { singleDeletes: true })]),
  ),
}));
const { sweep } = auditor(world.api);
const run = (bucket, store, request) => sweep(onSandbox(world.sandbox, bucket, store), request);
const deleteRequests = () => world.requests('deleteBatch').length + world.requests('deleteOne').length;

afterEach(() => world.sandbox.configure({ maxPageKeys: 0, listingLagMs: 0 }));

describe.each(PROVIDERS)('%s', (provider) => {
  test('short pages, which end on every kind of key, lose and repeat nothing', async () => {
    const bucket = world.bucket({ versioning: 'enabled' });
    const keys = EVERY_KEY.map((key) => `p/${key}`);
    const named = keys.filter((_, index) => index % 3 === 0);
    bucket.putMany([...keys, 'q']);
    world.sandbox.configure({ maxPageKeys: 3 });

    const marking = await run(bucket, provider, { source: prefixSource('p/') });
    const byList = await run(bucket, provider, { source: keysSource(named), versions: 'all', verify: true });
    const byPrefix = await run(bucket, provider, { source: prefixSource('p/'), versions: 'all' });

    expect(marking.job.counts).toMatchObject({ planned: keys.length, marked: keys.length });
    expect(byList.job.counts).toMatchObject({ planned: 2 * named.length, deleted: 2 * named.length });
    expect(byPrefix.left).toMatchObject([{ key: 'q' }]);
  });

  test('a listing that lags neither holds a marker back nor fails a verification', async () => {
    const bucket = world.bucket({ versioning: 'enabled' });
    bucket.putMany(['hidden', 'live', 'live']);
    bucket.putMarker('hidden');
    world.sandbox.configure({ listingLagMs: 600_000 });

    const hidden = await run(bucket, provider, { source: keysSource('hidden'), versions: 'all' });
    const live = await run(bucket, provider, { source: keysSource('live'), versions: 'all', verify: true });

    expect([hidden.job.state, live.job.state]).toEqual(['completed', 'completed']);
    expect(live.left).toEqual([]);
  });

  test('singleDeletes sends one request for each key, and no batch', async () => {
    const bucket = world.bucket();
    bucket.putMany([...numbered(70), 'q']);

    const { records, visible } = await run(bucket, `${provider}-single`, { source: prefixSource('p/') });

    expect(visible).toEqual(['q']);
    expect(world.requests('deleteBatch')).toEqual([]);
    const requestIds = (list) => list.map(({ requestId }) => requestId).sort();
    expect(requestIds(records)).toEqual(requestIds(world.requests('deleteOne')));
  });

  test('a store without batch delete gets single deletes after one refusal', async () => {
    const bucket = world.bucket({ noBatchDelete: true });
    bucket.putMany([...numbered(70), 'q']);

    const { job, visible } = await run(bucket, provider, { source: prefixSource('p/') });

    expect({ state: job.state, visible }).toEqual({ state: 'completed', visible: ['q'] });
    expect(world.sandbox.stats().operations).toMatchObject({ deleteBatch: 1, deleteOne: 70 });
  });

  test.each(['current', 'all'])('"%s" works on a bucket without the versioning call', async (versions) => {
    const bucket = world.bucket({ noVersioningApi: true });
    bucket.putMany(['p/a', 'p/\x01//b', 'k', 'k2']);

    for (const source of [prefixSource('p/'), keysSource('k')]) {
      const { job } = await run(bucket, provider, { source, versions, verify: true });
      expect(job).toMatchObject({ state: 'completed', counts: { marked: 0, skipped: 0 } });
    }
    expect(bucket.keys()).toEqual(['k2']);
  });

  test.each([
    ['locked', 617],
    ['denied', 617],
    ['denied', 0],
  ])('a batch refused for one %s key, at %i, is split until that key stands alone', async (cause, position) => {
    const bucket = world.bucket({ refuseWholeBatch: true });
    const keys = numbered(1000);
    bucket.putMany(keys);
    if (cause === 'locked') bucket.put(keys[position], { lock: 'compliance' });
    else bucket.deny(keys[position]);

    const { job, records, visible } = await run(bucket, provider, { source: keysSource(keys) });

    expect(job).toMatchObject({ state: 'completed_with_failures', counts: { deleted: 999, failed: 1 } });
    expect(records[position]).toMatchObject({ outcome: 'failed', cause });
    expect(visible).toEqual([keys[position]]);
    // Seven halvings of two requests each, eight keys alone, and a sample of four.
    expect(deleteRequests()).toBeLessThanOrEqual(1 + 14 + 8 + 4);
  });

  test('a batch that one key makes malformed is split too', async () => {
    const bucket = world.bucket();
    const keys = numbered(100);
    bucket.putMany(keys);
    world.sandbox.intercept(({ operation, targets }) =>
      operation === 'deleteBatch' && targets.some(({ key }) => key === keys[40])
        ? { type: 'error', status: 400, code: 'MalformedXML' }
        : undefined,
    );

    const { job, left } = await run(bucket, provider, { source: keysSource(keys) });

    expect({ state: job.state, left }).toEqual({ state: 'completed', left: [] });
    expect(deleteRequests()).toBeLessThanOrEqual(1 + 8 + 8);
  });
});
