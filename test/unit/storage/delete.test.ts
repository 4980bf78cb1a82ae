import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import { describe, expect, it } from 'vitest';
import { fitBatch } from '../../../shared/storage/batch-size.ts';
import { batchBody } from '../../../shared/storage/delete/body.ts';
import { bodyCanCarry } from '../../../shared/storage/delete/keys.ts';
import { DIALECTS } from '../../../shared/storage/dialects.ts';
import { MAX_BATCH_BYTES, PROVIDERS } from '../../../shared/storage/types.ts';
import {
  BUCKET,
  clientOf,
  deleteResult,
  errorReply,
  object,
  objectsPage,
  scriptedStore,
  tag,
  tags,
  version,
  versionsPage,
} from './scripted-store.ts';

const deleted = (Key, more = {}) => tag('Deleted', tags({ Key, ...more }));
const failed = (Key, Code, more = {}) => tag('Error', tags({ Key, Code, ...more }));
const targets = (...keys) => keys.map((key) => ({ key }));
const statuses = ({ results }) => results.map(({ status }) => status);

describe('the body of a batch', () => {
  it.each(PROVIDERS)('gives a conforming parser the exact key on %s', (provider) => {
    const unit = fc.oneof(
      fc.constantFrom(...'&<>"\' \r\n\t+%\x01\x85\u2028\uffff]'),
      fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
    );
    const keys = fc.string({ unit, minLength: 1 }).filter(bodyCanCarry);
    const property = fc.property(keys, (key) => {
      const texts = [];
      const parser = new SaxesParser();
      parser.on('text', (text) => texts.push(text));
      parser.write(batchBody(DIALECTS[provider], [{ key }], true).toString()).close();
      expect(texts.at(-1)).toBe(key);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it.each(PROVIDERS)('is as full as fitBatch can make it on %s', (provider) => {
    const bytes = (some) => batchBody(DIALECTS[provider], some, false).length;
    for (const key of ['k'.repeat(1024), '"'.repeat(200), '中'.repeat(341)]) {
      const many = Array(1000).fill({ key, versionId: 'v&1', ifMatch: 'abc' });
      const count = fitBatch(provider, many);
      expect(bytes(many.slice(0, count))).toBeLessThanOrEqual(MAX_BATCH_BYTES);
      if (count < 1000) expect(bytes(many.slice(0, count + 1))).toBeGreaterThan(MAX_BATCH_BYTES);
    }
    expect([0, 1, 1000, 1001].map((n) => fitBatch(provider, Array(n).fill({ key: 'a' })))).toEqual([0, 1, 1000, 1000]);
  });

  it('leaves out keys that it would alter', () => {
    const keys = ['a\rb', 'a//b', 'a\x01', '\uffff', ' \t', '/lead', ''];
    const carried = (options) => keys.filter(clientOf({ region: 'r-1', ...options }).canBatch);
    expect(carried({ provider: 'cos' })).toEqual(['a\rb', 'a//b']);
    expect(carried({ provider: 'obs' })).toEqual(['a\rb', 'a//b']);
    expect(carried({ provider: 's3' })).toEqual(['a\rb', 'a//b', '/lead']);
    expect(carried({ provider: 's3', endpoint: 'http://minio.localhost' })).toEqual(['a\rb', 'a//b']);
  });
});

describe('deleteBatch', () => {
  it.each([
    ['no targets', []],
    ['1,001 targets', Array(1001).fill({ key: 'a' })],
    ['too many bytes', Array(1000).fill({ key: 'k'.repeat(1024) })],
    ['an empty key', targets('a', '')],
    ['a lone surrogate', targets('\ud800')],
    ['a key that XML cannot carry', targets('a\x01')],
    ['an empty version id', [{ key: 'a', versionId: '' }]],
  ])('refuses %s', async (_, batch) => {
    const { client, requests } = await scriptedStore('s3', [deleteResult()]);
    await expect(client.deleteBatch(BUCKET, batch, { quiet: true })).rejects.toMatchObject({ kind: 'invalid' });
    expect(requests).toEqual([]);
  });

  it.each([
    ['an empty body', ''],
    ['white space', ' \n'],
    ['a cut root', '<DeleteResult>'],
    ['a cut entry', `<DeleteResult>${deleted('a')}<Error><Key>b</Ke`],
    ['crossed tags', '<DeleteResult><Deleted><Key>a</Deleted></Key></DeleteResult>'],
    ['two roots', '<DeleteResult/><DeleteResult/>'],
    ['text after the root', '<DeleteResult/>oops>'],
    ['another root', '<html><body>Welcome</body></html>'],
    ['a DOCTYPE', '<!DOCTYPE x [<!ENTITY e "a">]><DeleteResult/>'],
    ['an unknown entity', tag('DeleteResult', deleted('&e;'))],
    ['an unknown element', tag('DeleteResult', tag('Code', 'InternalError'))],
    ['an error without a key', tag('DeleteResult', failed(undefined, 'InternalError'))],
    ['an error without a code', tag('DeleteResult', failed('a', undefined))],
    ['an error for another key', tag('DeleteResult', failed('c', 'AccessDenied'))],
    ['a success for another key', tag('DeleteResult', deleted('a '))],
    ['a result for another version', tag('DeleteResult', deleted('b', { VersionId: 'v2' }))],
    [
      'a marker made in place of a version removed',
      tag('DeleteResult', deleted('b', { DeleteMarker: true, DeleteMarkerVersionId: 'm' })),
    ],
  ])('settles nothing on %s', async (_, body) => {
    const { client } = await scriptedStore('s3', [{ body }]);
    const deleting = client.deleteBatch(BUCKET, [{ key: 'a' }, { key: 'b', versionId: 'v1' }], { quiet: true });
    await expect(deleting).rejects.toMatchObject({ kind: 'transient', code: 'MalformedReply' });
  });

  it('reads a 200 with an Error root as that error', async () => {
    const { client } = await scriptedStore('s3', [{ body: ` \n${errorReply(200, 'SlowDown').body}` }]);
    await expect(client.deleteBatch(BUCKET, targets('a'), { quiet: true })).rejects.toMatchObject({
      kind: 'throttled',
    });
  });

  it('matches results by exact key, in any order', async () => {
    const errors = ['a\rb', '&amp;lt;', 'note ', '007', '<![CDATA[x&amp;]]>'].map((key) =>
      failed(key, 'AccessDenied', { VersionId: '' }),
    );
    const { client } = await scriptedStore('s3', [
      { body: `  <?xml version="1.0"?>\r\n<DeleteResult xmlns="x">${errors.join('\r\n')}</DeleteResult>` },
    ]);
    const batch = targets('007', '7', 'note ', 'note', '&lt;', '<', 'a\rb', 'a\nb', 'x&amp;', 'x&');
    expect(statuses(await client.deleteBatch(BUCKET, batch, { quiet: true }))).toEqual(
      Array(5).fill(['failed', 'deleted']).flat(),
    );
  });

  it('tells the versions of a key apart, and lets a failure outweigh a success', async () => {
    const { client } = await scriptedStore('s3', [
      deleteResult(
        failed('a', 'AccessDenied', { VersionId: '2' }),
        deleted('a', { VersionId: '2' }),
        deleted('a', { DeleteMarker: true, DeleteMarkerVersionId: '3' }),
        deleted('a'),
      ),
    ]);
    const batch = ['1', '2', '3', 'null'].map((versionId) => ({ key: 'a', versionId }));
    expect(statuses(await client.deleteBatch(BUCKET, batch, { quiet: false }))).toEqual([
      'unreported',
      'failed',
      'deleted',
      'deleted',
    ]);
  });

  it('is never quiet on OSS, where a failure is only an omission', async () => {
    const { client, requests } = await scriptedStore('oss', [
      deleteResult(tag('EncodingType', 'url'), deleted('a%2Bb')),
    ]);
    expect(statuses(await client.deleteBatch(BUCKET, targets('a b', 'a+b'), { quiet: true }))).toEqual([
      'unreported',
      'deleted',
    ]);
    expect(requests).toMatchObject([
      { url: '/?delete&encoding-type=url', body: expect.stringContaining('<Quiet>false</Quiet><Object><Key>a b<') },
    ]);
  });

  it('never encodes the keys that it sends to OBS', async () => {
    const { client, requests } = await scriptedStore('obs', [deleteResult(failed('a b+', 'AccessDenied'))]);
    expect(statuses(await client.deleteBatch(BUCKET, targets('a b+', 'b'), { quiet: true }))).toEqual([
      'failed',
      'deleted',
    ]);
    expect(requests).toMatchObject([{ url: '/?delete', body: expect.stringContaining('</Quiet><Object><Key>a b+<') }]);
  });

  it.each(PROVIDERS)('sends conditions and the bypass only where they exist: %s', async (provider) => {
    const { client, requests } = await scriptedStore(provider, [deleteResult(), { status: 204 }]);
    await client.deleteBatch(BUCKET, [{ key: 'a', ifMatch: 'e1' }], { quiet: true, bypassGovernance: true });
    await client.deleteOne(BUCKET, { key: 'a', ifMatch: 'e1' }, { bypassGovernance: true });
    const bypasses = requests.map(({ headers }) => Object.keys(headers).includes('x-amz-bypass-governance-retention'));
    const sent = [
      requests[0].body.includes('<ETag>e1</ETag>'),
      requests[1].headers['if-match'] === '"e1"',
      ...bypasses,
    ];
    expect(sent).toEqual(Array(4).fill(provider === 's3'));
  });
});

describe('deleteOne', () => {
  it.each([{ key: '' }, { key: 'a', versionId: '' }, { key: 'a', ifMatch: 'a\r\nb' }])('refuses %j', async (target) => {
    const { client, requests } = await scriptedStore('s3', [{ status: 204 }]);
    await expect(client.deleteOne(BUCKET, target)).rejects.toMatchObject({ kind: 'invalid' });
    expect(requests).toEqual([]);
  });

  it('keeps dot segments in the path', async () => {
    const { client, requests } = await scriptedStore('s3', [
      versionsPage({}, version('t/../a%20%3F', 'null', true)),
      { status: 204 },
    ]);
    await client.deleteOne(BUCKET, { key: 't/../a ?', versionId: 'v+1/=' });
    expect(requests[1]).toMatchObject({ method: 'DELETE', url: '/t/../a%20%3F?versionId=v%2B1%2F%3D' });
  });

  it.each(['/', '//', '.', '..', 'x/..', 'x/../', '../other'])('never puts %s in a path', async (key) => {
    const { client, requests } = await scriptedStore('s3', [
      versionsPage({}, version(key, 'null', true)),
      deleteResult(deleted(key)),
    ]);
    expect(await client.deleteOne(BUCKET, { key })).toMatchObject({ deleteMarker: false });
    await expect(client.abortUpload(BUCKET, key, 'u')).rejects.toMatchObject({ code: 'UnsafeKey' });
    expect(requests.map(({ method }) => method)).toEqual(['GET', 'POST']);
  });

  it('sends no delete to a store that reads /a as a', async () => {
    const { client, requests } = await scriptedStore('s3', [
      errorReply(501, 'NotImplemented'),
      objectsPage({}, object('a')),
    ]);
    await expect(client.deleteOne(BUCKET, { key: '/a' })).rejects.toMatchObject({ kind: 'not_found' });
    expect(requests.map(({ method }) => method)).toEqual(['GET', 'GET']);
  });

  it.each([
    [{ body: '<html>Sign in</html>' }, 'transient'],
    [{ status: 404, body: '<html>Not found</html>' }, 'misconfigured'],
    [errorReply(200, 'InternalError'), 'transient'],
  ])('does not take %j for success', async (reply, kind) => {
    const { client } = await scriptedStore('s3', [reply]);
    await expect(client.deleteOne(BUCKET, { key: 'a' })).rejects.toMatchObject({ kind });
    await expect(client.abortUpload(BUCKET, 'a', 'u')).rejects.toMatchObject({ kind });
  });
});

it('abortUpload without an id does not delete the object', async () => {
  const { client, requests } = await scriptedStore('s3', [{ status: 204 }]);
  await expect(client.abortUpload(BUCKET, 'a', '')).rejects.toMatchObject({ kind: 'invalid' });
  expect(requests).toEqual([]);
});
