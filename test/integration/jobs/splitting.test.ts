import { afterEach, describe, expect, test } from 'vitest';
import { compareKeys } from '../../../shared/keys/key.ts';
import { numbered, prefixSource } from '../../support/api.ts';
import { REGIONS, useService } from '../../support/service.ts';

const world = useService();
const { api } = world;
afterEach(() => world.sandbox.configure({ maxPageKeys: null }));

const FOLDERS = ['100%', 'a b', 'a+b', 'a', 'a-1', 'a0', 'logs/2024/x', 'logs/2024/y', 'n\0l', '报告', '😀'];
const KEYS = FOLDERS.flatMap((name) => [`p/${name}`, `p/${name}/`, ...numbered(50, `p/${name}/`)]).sort(compareKeys);

const listing = (rows: string) => ({
  type: 'raw',
  status: 200,
  body: `<ListBucketResult><IsTruncated>false</IsTruncated>${rows}</ListBucketResult>`,
});
const folderRows = (...paths: string[]) =>
  paths.map((path) => `<CommonPrefixes><Prefix>${path}</Prefix></CommonPrefixes>`).join('');

function fill(versioning?: string) {
  const bucket = world.bucket({ versioning });
  bucket.putMany([...KEYS, 'o/x/y', 'p', 'q/x/y']);
  if (versioning) bucket.putMany(KEYS);
  return bucket;
}

/** Plans in one or two pages and then in many, with `answer` for each request that has a delimiter. */
async function planTwice(request: object, answer = (_query) => undefined) {
  const job = { ...request, source: prefixSource('p/') };
  const whole = await api.run({ ...job, dryRun: true });
  const queries = [];
  world.sandbox.configure({ maxPageKeys: 20 });
  world.sandbox.intercept(({ query }) => {
    queries.push(query);
    return query.delimiter ? answer(query) : undefined;
  });
  const split = await api.run(job);

  expect(split).toMatchObject({ state: 'completed', planDigest: whole.planDigest, counts: { failed: 0 } });
  expect(queries.filter(({ delimiter }) => delimiter).length).toBeGreaterThan(0);
  const starts = queries.filter(({ delimiter }) => !delimiter);
  return { job: split, starts: starts.map((query) => query['start-after'] ?? query.marker ?? query['key-marker']) };
}

describe.each(Object.keys(REGIONS))('a listing split at the folders of %s', (store) => {
  test.each([
    ['objects', undefined, 'current', 1],
    ['versions', 'enabled', 'all', 2],
  ])('gives the same plan of %s', async (_, versioning, versions, each) => {
    const bucket = fill(versioning);

    const { job, starts } = await planTwice({ store, bucket: bucket.name, versions });

    expect(starts.filter((start) => start?.endsWith('/')).length).toBeGreaterThan(2);
    expect(job.counts.deleted).toBe(KEYS.length * each);
    expect(bucket.keys()).toEqual(['o/x/y', 'p', 'q/x/y']);
  });
});

test.each([
  ['denies', () => ({ type: 'error', status: 403, code: 'AccessDenied' })],
  ['does not implement', () => ({ type: 'error', status: 501, code: 'NotImplemented' })],
  ['fails on', () => ({ type: 'error', status: 500, code: 'InternalError' })],
  ['never answers', () => ({ type: 'hang', applied: false })],
  ['ignores', ({ prefix }) => listing(`<Contents><Key>${prefix}x/y</Key></Contents>`)],
  ['invents folders for', () => listing(folderRows('q/x/', 'p/zz/', 'p/b/', 'p/b/', 'p/', 'o/x/'))],
])('the plan is the same where the store %s a delimiter', async (_, answer) => {
  const bucket = fill();

  const { job } = await planTwice({ bucket: bucket.name }, answer);

  expect(job.counts.deleted).toBe(KEYS.length);
  expect(bucket.keys()).toEqual(['o/x/y', 'p', 'q/x/y']);
});
