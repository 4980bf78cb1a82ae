import { createHash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { BUCKET, errorReply, scriptedStore, tag, tags } from './scripted-store.ts';

// The exchanges that Tencent, Alibaba and Huawei give as samples in their references for deleting objects.

describe('COS: delete multiple objects', () => {
  const [one, two, three, four] = [1, 2, 3, 4].map((n) => `example-object-${n}.jpg`);
  const id = (end) => `MTg0NDUxNzc2OD${end}`;
  const gone = { status: 'deleted', deleteMarker: false };
  const marker = (deleteMarkerVersionId) => ({ status: 'deleted', deleteMarker: true, deleteMarkerVersionId });
  const deleted = (Key, VersionId?, DeleteMarkerVersionId?) =>
    `\n${tag('Deleted', '\n', tags({ Key, DeleteMarker: DeleteMarkerVersionId && true, DeleteMarkerVersionId, VersionId }), '\n')}\n`;
  const conflict = tag(
    'Error',
    tags({ Key: four, VersionId: id('Q2NjQ0NjI0MDQ'), Code: 'PathConflict', Message: 'Path conflict.' }),
  );

  it.each([
    ['verbose', false, [[one], [two]], [deleted(one), deleted(two)], [gone, gone]],
    ['quiet', true, [[one], [two]], [], [gone, gone]],
    ['making a marker', false, [[one]], [deleted(one, undefined, id('Q2NjU3ODM4NTc'))], [marker(id('Q2NjU3ODM4NTc'))]],
    ['a version', false, [[two, id('cwMjYyNjIwMTM')]], [deleted(two, id('cwMjYyNjIwMTM'))], [gone]],
    [
      'removing a marker',
      false,
      [[one, id('Q2NjU3ODM4NTc')]],
      [deleted(one, id('Q2NjU3ODM4NTc'), id('Q2NjU3ODM4NTc'))],
      [marker(id('Q2NjU3ODM4NTc'))],
    ],
    [
      'some fail',
      false,
      [[one], [two, id('Q2NjQ1MjM5MTk')], [three, id('Q2NjQwMTIwMDI')], [four, id('Q2NjQ0NjI0MDQ')]],
      [
        deleted(one, undefined, id('Q2NjM1NTI2NDY')),
        deleted(two, id('Q2NjQ1MjM5MTk')),
        deleted(three, id('Q2NjQwMTIwMDI'), id('Q2NjQwMTIwMDI')),
        conflict,
      ],
      [
        marker(id('Q2NjM1NTI2NDY')),
        gone,
        marker(id('Q2NjQwMTIwMDI')),
        { status: 'failed', kind: 'transient', code: 'PathConflict', message: 'Path conflict.' },
      ],
    ],
  ])('%s', async (_, quiet, pairs, entries, results) => {
    const body = entries.length > 0 ? tag('DeleteResult', ...entries) : '<DeleteResult/>';
    const { client, requests, port } = await scriptedStore('cos', [{ body, headers: { 'x-cos-request-id': 'NWQ1' } }]);
    const targets = pairs.map(([key, versionId]) => ({ key, versionId }));
    expect(await client.deleteBatch(BUCKET, targets, { quiet })).toEqual({ requestId: 'NWQ1', results });

    const objects = pairs.map(([Key, VersionId]) => tag('Object', tags({ Key, VersionId })));
    expect(requests).toMatchObject([
      {
        method: 'POST',
        url: '/?delete',
        body: expect.stringContaining(tag('Delete', tag('Quiet', quiet), ...objects)),
        headers: {
          host: `${BUCKET}.store.localhost:${port}`,
          'content-type': 'application/xml',
          'content-md5': createHash('md5').update(requests[0].body).digest('base64'),
          authorization: expect.stringMatching(/^q-sign-algorithm=sha1&q-ak=AK&.*host&q-url-param-list=delete&/),
        },
      },
    ]);
  });
});

describe('delete one object', () => {
  const [cosMarker, cosVersion] = ['MTg0NDUxNzgyODk2ODc1NjY0NzQ', 'MTg0NDUxNzgyODk3MDgyMzI4NDY'];
  const [ossMarker, ossVersion] = ['CAEQNhiBgIDFtp.B0BYi', 'CAEQOBiBgIDNlJeB0BYi'];
  it.each([
    ['cos', 'unversioned', 'exampleobject', undefined, undefined, false],
    ['cos', 'making a marker', 'exampleobject', undefined, cosMarker, true],
    ['cos', 'a version', 'exampleobject', cosVersion, cosVersion, false],
    ['cos', 'removing a marker', 'exampleobject', cosMarker, cosMarker, true],
    ['cos', 'suspended', 'exampleobject', undefined, 'null', true],
    ['oss', 'unversioned', 'AK.txt', undefined, undefined, false],
    ['oss', 'making a marker', 'example', undefined, ossMarker, true],
    ['oss', 'a version', 'example', ossVersion, ossVersion, false],
    ['oss', 'removing a marker', 'example', ossVersion, ossMarker, true],
    ['oss', 'the null version', 'example', 'null', 'null', false],
    ['obs', 'unversioned', 'object2', undefined, undefined, false],
    ['obs', 'making a marker', 'object2', undefined, 'G001', true],
  ])('%s: %s', async (provider, _, key, versionId, echoed, deleteMarker) => {
    const headers = {
      date: 'WED, 01 Jul 2015 04:19:21 GMT',
      [`x-${provider}-request-id`]: 'R1',
      ...(echoed && { [`x-${provider}-version-id`]: echoed }),
      ...(deleteMarker && { [`x-${provider}-delete-marker`]: 'true' }),
    };
    const { client, requests } = await scriptedStore(provider, [{ status: 204, headers }]);
    const deleteMarkerVersionId = deleteMarker ? echoed : undefined;
    expect(await client.deleteOne(BUCKET, { key, versionId })).toEqual({
      requestId: 'R1',
      deleteMarker,
      deleteMarkerVersionId,
    });
    expect(requests).toMatchObject([
      { method: 'DELETE', url: `/${key}${versionId ? `?versionId=${versionId}` : ''}`, body: '' },
    ]);
  });

  it.each([
    ['oss', 409, 'FileImmutable', '', 'locked'],
    ['oss', 409, 'FileAlreadyExists', '', 'is_directory'],
    ['obs', 403, 'AccessDenied', 'The object is immutable.', 'locked'],
    ['obs', 403, 'AccessDenied', 'Access Denied', 'denied'],
  ])('%s: %i %s %s', async (provider, status, code, message, kind) => {
    const { client } = await scriptedStore(provider, [errorReply(status, code, message)]);
    await expect(client.deleteOne(BUCKET, { key: 'a', versionId: 'v' })).rejects.toMatchObject({ kind, code, status });
  });
});
