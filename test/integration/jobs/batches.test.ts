import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../../support/api.ts';
import { useService } from '../../support/service.ts';

const world = useService();
const { api } = world;

describe('batches', () => {
  test.each([
    ['a list', (keys) => keysSource(keys)],
    ['a prefix', () => prefixSource('p/')],
  ])('25,500 keys from %s make 26 quiet requests', async (_, source) => {
    const bucket = world.bucket();
    const keys = numbered(25_500);
    bucket.putMany([...keys, 'p', 'p0/bystander', 'o/bystander']);

    const job = await api.run({ bucket: bucket.name, source: source(keys) });

    expect(job).toMatchObject({ state: 'completed', counts: { planned: 25_500, deleted: 25_500, pending: 0 } });
    expect(bucket.keys()).toEqual(['o/bystander', 'p', 'p0/bystander']);
    expect(world.requests('deleteBatch').map((request) => request.quiet)).toEqual(Array(26).fill(true));
    expect((await api.report(job)).map((record) => record.key)).toEqual(keys);
    expect((await api.get(`/v1/jobs/${job.id}/certificate`)).statement.report.records).toBe(25_500);
  });

  test.each([
    [0, []],
    [1000, [1000]],
    [1001, [1, 1000]],
  ])('%i keys go as %j', async (count, sizes) => {
    for (const source of [keysSource(numbered(count)), prefixSource('p/')]) {
      const bucket = world.bucket();
      bucket.putMany([...numbered(count), 'q']);
      world.sandbox.resetStats();

      const job = await api.run({ bucket: bucket.name, source });

      expect(job).toMatchObject({ state: 'completed', counts: { planned: count, deleted: count } });
      expect(
        world
          .requests('deleteBatch')
          .map((request) => request.keyCount)
          .sort(),
      ).toEqual(sizes);
      expect(bucket.keys()).toEqual(['q']);
    }
  });

  test('1,000 keys of 1,024 bytes are cut to fit the body limit', async () => {
    const bucket = world.bucket();
    const keys = numbered(1000).map((key) => key.padEnd(1024, 'x'));
    bucket.putMany(keys);

    expect((await api.run({ bucket: bucket.name, source: keysSource(keys) })).counts.deleted).toBe(1000);
    expect(world.requests('deleteBatch').map((request) => request.status)).toEqual([200, 200]);
    expect(bucket.count()).toBe(0);
  });

  test('a prefix that fits one page costs one listing to plan, and one to close', async () => {
    const bucket = world.bucket();
    bucket.putMany(numbered(1000));

    await api.run({ bucket: bucket.name, source: prefixSource('p/') });

    expect(world.requests('list')).toHaveLength(2);
  });

  test('batchSize is honoured, and duplicates are sent once', async () => {
    const bucket = world.bucket();
    bucket.putMany(numbered(10));

    const job = await api.run({ bucket: bucket.name, source: keysSource(numbered(10), numbered(10)), batchSize: 4 });

    expect(job.counts.planned).toBe(10);
    expect(
      world
        .requests('deleteBatch')
        .map((request) => request.keyCount)
        .sort(),
    ).toEqual([2, 4, 4]);
  });

  test('100,000 inline keys fit one request', async () => {
    const bucket = world.bucket();
    const keys = numbered(100_000, 'some/folder/of/ordinary/depth/');
    bucket.putMany(keys);

    const job = await api.run({ bucket: bucket.name, source: keysSource(keys.toReversed()) });

    expect(job.counts.deleted).toBe(100_000);
    expect(bucket.count()).toBe(0);
  });

  test('directories go after their children, the deepest first', async () => {
    const bucket = world.bucket({ hierarchical: true });
    bucket.putMany(['p/', 'p/a/', 'p/a/b/', 'p/a/b/file', 'p/z']);

    await api.run({ bucket: bucket.name, source: prefixSource('p/') });

    const sent = world.requests('deleteBatch').map((request) => request.targets.map((target) => target.key));
    expect(sent).toEqual([['p/a/b/file', 'p/z'], ['p/a/b/'], ['p/a/'], ['p/']]);
  });
});
