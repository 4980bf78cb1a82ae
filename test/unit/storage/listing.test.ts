import { describe, expect, it } from 'vitest';
import {
  BUCKET,
  marker,
  object,
  objectsPage,
  queryOf,
  scriptedStore,
  tag,
  tags,
  uploadsPage,
  version,
  versionsPage,
} from './scripted-store.ts';

async function listAll(provider, method, pages, query = {}) {
  const { client, requests } = await scriptedStore(provider, pages);
  const items = [];
  let cursor: string | undefined;
  do {
    const page = await client[method](BUCKET, { prefix: '', ...query, cursor });
    items.push(...page.items);
    cursor = page.next;
  } while (cursor);
  const names = items.map(({ key, versionId }) => (versionId ? `${key}@${versionId}` : key));
  return { names, queries: requests.map(queryOf) };
}
const more = { IsTruncated: true };

describe('paging', () => {
  it.each([
    ['cos', { marker: 'p/0' }, { NextMarker: 'p%2Fa%2Bb' }, { marker: 'p/a+b' }],
    ['obs', { marker: 'p/0' }, {}, { marker: 'p/a+b' }],
    [
      'oss',
      { 'list-type': '2', 'start-after': 'p/0' },
      { NextContinuationToken: 'C+g%3D' },
      { 'list-type': '2', 'continuation-token': 'C+g=' },
    ],
    [
      's3',
      { 'list-type': '2', 'start-after': 'p/0' },
      { NextContinuationToken: 'C+g%3D' },
      { 'list-type': '2', 'continuation-token': 'C+g%3D' },
    ],
  ])('speaks the dialect of %s', async (provider, first, next, second) => {
    const pages = [
      objectsPage({ ...more, ...next }, object('p/a+b'), object('p/a%2520b'), object('p%2Fa%2Bb')),
      objectsPage({}, object('p/z')),
    ];
    const { names, queries } = await listAll(provider, 'listObjects', pages, { prefix: 'p/', after: 'p/0' });
    expect(names).toEqual(['p/a b', 'p/a%20b', 'p/a+b', 'p/z']);
    const common = { prefix: 'p/', 'max-keys': '1000', 'encoding-type': 'url' };
    expect(queries).toEqual([
      { ...common, ...first },
      { ...common, ...second },
    ]);
  });

  it.each(['a+%20', 'a%2B%2520', 'a%2B%2520%5Bcache%5D'])(
    'goes on from the key when the marker is %s',
    async (NextKeyMarker) => {
      const pages = [
        versionsPage({ ...more, NextKeyMarker, NextVersionIdMarker: 'null' }, version('a%2B%2520', 'null', true)),
        versionsPage({}),
      ];
      const { queries } = await listAll('s3', 'listVersions', pages);
      expect(queries[1]).toMatchObject({ 'key-marker': 'a+%20', 'version-id-marker': 'null' });
    },
  );

  it('goes on past an empty page, by the reading of the marker that skips nothing', async () => {
    const pages = [objectsPage({ ...more, NextMarker: 'a%7A' }), objectsPage({}, object('b'))];
    const { names, queries } = await listAll('cos', 'listObjects', pages);
    expect([names, queries[1].marker]).toEqual([['b'], 'a%7A']);
  });

  it('gives null for the empty version ids of COS, and sends none back', async () => {
    const pages = [
      versionsPage({ ...more, NextKeyMarker: 'a', NextVersionIdMarker: '' }, version('a', '', true)),
      versionsPage({}, version('b', '', true)),
    ];
    const { names, queries } = await listAll('cos', 'listVersions', pages);
    expect(names).toEqual(['a@null', 'b@null']);
    expect(queries[1]).not.toHaveProperty('version-id-marker');
  });

  it('goes on from the last version when the store names `null` as the next, as Swift does', async () => {
    const pages = [
      versionsPage({ ...more, NextKeyMarker: 'a', NextVersionIdMarker: 'null' }, version('a', '2', true)),
      versionsPage({}),
    ];
    expect((await listAll('s3', 'listVersions', pages)).queries[1]).toMatchObject({ 'version-id-marker': '2' });
  });

  it('drops the entry that a marker names if the store repeats it', async () => {
    const pages = [
      versionsPage(more, version('a', '2', true)),
      versionsPage({}, version('a', '2', true), version('a', '1')),
    ];
    expect((await listAll('s3', 'listVersions', pages)).names).toEqual(['a@2', 'a@1']);
  });

  it('sends no marker from outside the prefix', async () => {
    const pages = [objectsPage({}, object('m/a'))];
    expect((await listAll('cos', 'listObjects', pages, { prefix: 'm/', after: 'a' })).queries[0]).not.toHaveProperty(
      'marker',
    );
    expect(await listAll('cos', 'listObjects', pages, { prefix: 'm/', after: 'z' })).toEqual({
      names: [],
      queries: [],
    });
  });

  it('asks again without encoding when it cannot tell whether keys are encoded', async () => {
    const upload = (Key) => uploadsPage({ EncodingType: undefined }, tag('Upload', tags({ Key, UploadId: 'u' })));
    const { names, queries } = await listAll('s3', 'listUploads', [upload('a%2520'), upload('a%20')]);
    expect(names).toEqual(['a%20']);
    expect(queries.map((query) => query['encoding-type'])).toEqual(['url', undefined]);
  });
});

describe('the order of versions', () => {
  const versions = [version('a', '3', true, 3), version('a', '1', false, 1), version('c', '1', false, 5)];
  const markers = [marker('a', '2', false, 2), marker('b', '1', true, 1), marker('c', '2', true, 5)];
  it.each([[[...versions, ...markers]], [[...markers, ...versions]]])(
    'merges markers that are listed apart (%#)',
    async (entries) => {
      const { names } = await listAll('oss', 'listVersions', [versionsPage({}, ...entries)]);
      expect(names).toEqual(['a@3', 'a@2', 'a@1', 'b@1', 'c@2', 'c@1']);
    },
  );

  it("keeps the store's own order over its timestamps", async () => {
    const page = versionsPage({}, version('a', '3', true, 1), marker('a', '2', false, 2), version('a', '1', false, 3));
    expect((await listAll('s3', 'listVersions', [page])).names).toEqual(['a@3', 'a@2', 'a@1']);
  });
});

it.each([
  ['ListingStuck', [objectsPage(more)], {}],
  ['ListingStuck', [objectsPage({ ...more, NextContinuationToken: 't' })], {}],
  ['ListingStuck', [objectsPage(more, object('a'))], {}],
  ['ListingOutOfOrder', [objectsPage({}, object('😀'), object('\uff5e'))], {}],
  ['ListingOutOfOrder', [objectsPage({}, object('a'), object('a'))], {}],
  ['ListingOutOfOrder', [objectsPage(more, object('b')), objectsPage({}, object('a'))], {}],
  ['ListingOutOfOrder', [objectsPage({}, object('a'))], { after: 'b' }],
  ['ListingOutsidePrefix', [objectsPage({}, object('p/a'), object('q'))], { prefix: 'p/' }],
  ['ListingOutsidePrefix', [objectsPage({}, object('o'), object('p/a'))], { prefix: 'p/' }],
  ['InvalidKey', [objectsPage({})], { prefix: '\ud800' }],
])('refuses a listing with %s (%#)', async (code, pages, query) => {
  await expect(listAll('s3', 'listObjects', pages, query)).rejects.toMatchObject({ code });
});
