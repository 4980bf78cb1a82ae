import { Readable } from 'node:stream';
import * as s3 from '@aws-sdk/client-s3';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { startSandbox } from '../../services/sandbox/server.ts';
import { awsClient, BUCKET, SDKS } from '../unit/sandbox/sdk-clients.ts';

let sandbox: Awaited<ReturnType<typeof startSandbox>>;
beforeEach(async () => {
  sandbox = await startSandbox();
});
afterEach(() => sandbox.close());

describe.each(SDKS)('the $name SDK', ({ dialect, connect }) => {
  test('lists in pages and deletes exactly what it names', async () => {
    const doomed = ['d/a b+中*~.txt', 'd/a&b', 'd/größe', 'd/plain', 'd/报告'];
    const bucket = sandbox.createBucket(BUCKET);
    bucket.putMany(['c', ...doomed, 'e']);
    const client = await connect(sandbox, sandbox.credentials);

    const listed = [];
    for (let page = await client.list('d/', 2); ; page = await client.list('d/', 2, page.next)) {
      listed.push(...page.keys);
      if (!page.next) break;
    }
    expect(listed).toEqual(doomed);

    await client.deleteOne({ key: doomed[0] });
    expect(await client.deleteMany(doomed.slice(1).map((key) => ({ key })))).toEqual(doomed.slice(1));
    expect(bucket.keys()).toEqual(['c', 'e']);
    expect(sandbox.stats().operations).toEqual({ list: 3, deleteOne: 1, deleteBatch: 1 });
    expect(new Set(sandbox.requests.map((request) => request.dialect))).toEqual(new Set([dialect]));
  });

  test('makes markers, lists versions and erases them', async () => {
    const bucket = sandbox.createBucket(BUCKET, { versioning: 'enabled' });
    for (const key of ['a', 'a', 'b']) bucket.put(key);
    const client = await connect(sandbox, sandbox.credentials);
    expect(await client.versioning()).toBe('Enabled');

    await client.deleteMany([{ key: 'a' }, { key: 'b' }]);
    const versions = await client.versions();
    expect(versions).toHaveLength(5);
    expect(versions).toEqual(expect.arrayContaining(bucket.versions().map(({ latest, ...entry }) => entry)));

    await client.deleteOne(versions.pop());
    expect(bucket.keys()).toEqual(['b']);
    await client.deleteMany(versions);
    expect(bucket.versions()).toEqual([]);
  });

  test('is refused with a wrong secret or an unknown key', async () => {
    const bucket = sandbox.createBucket(BUCKET);
    bucket.put('a');
    const forger = await connect(sandbox, { ...sandbox.credentials, secretAccessKey: 'wrong' });
    await expect(forger.deleteMany([{ key: 'a' }])).rejects.toMatchObject({ code: 'SignatureDoesNotMatch' });
    const stranger = await connect(sandbox, { ...sandbox.credentials, accessKeyId: 'other' });
    await expect(stranger.deleteOne({ key: 'a' })).rejects.toMatchObject({ code: 'InvalidAccessKeyId' });
    expect(bucket.keys()).toEqual(['a']);
  });

  test('works with a session token until it is replaced', async () => {
    sandbox.createBucket(BUCKET).put('a');
    sandbox.credentials.sessionToken = 'first';
    const client = await connect(sandbox, { ...sandbox.credentials });
    expect((await client.list('a', 10)).keys).toEqual(['a']);
    sandbox.credentials.sessionToken = 'second';
    await expect(client.list('a', 10)).rejects.toMatchObject({ code: expect.stringContaining('Expired') });
  });
});

describe('the AWS SDK', () => {
  const send = (Command, input) => awsClient(sandbox).send(new Command({ Bucket: BUCKET, ...input }));

  test('creates a bucket, writes, reads ranges and removes the bucket', async () => {
    await send(s3.CreateBucketCommand, {});
    await send(s3.PutBucketVersioningCommand, { VersioningConfiguration: { Status: 'Enabled' } });
    const Body = Readable.from([Buffer.from('01234'), Buffer.from('56789')]);
    const { VersionId } = await send(s3.PutObjectCommand, { Key: 'k', Body, ContentLength: 10 });
    const read = async (Range) => (await send(s3.GetObjectCommand, { Key: 'k', Range })).Body.transformToString();

    expect(await send(s3.HeadObjectCommand, { Key: 'k' })).toMatchObject({ ContentLength: 10, VersionId });
    expect([await read(), await read('bytes=2-4'), await read('bytes=-2')]).toEqual(['0123456789', '234', '89']);
    await expect(read('bytes=10-')).rejects.toMatchObject({ name: 'InvalidRange' });
    await expect(send(s3.DeleteBucketCommand, {})).rejects.toMatchObject({ name: 'BucketNotEmpty' });
    await send(s3.DeleteObjectCommand, { Key: 'k', VersionId });
    await send(s3.DeleteBucketCommand, {});
    expect((await send(s3.ListBucketsCommand, {})).Buckets).toEqual([]);
  });

  test('completes one multipart upload, pages past an aborted one', async () => {
    const bucket = sandbox.createBucket(BUCKET);
    const first = bucket.startUpload('a');
    const second = bucket.startUpload('a');
    const { UploadId } = await send(s3.CreateMultipartUploadCommand, { Key: 'b' });
    const page = await send(s3.ListMultipartUploadsCommand, { MaxUploads: 1 });
    await send(s3.AbortMultipartUploadCommand, { Key: 'a', UploadId: first });
    const rest = await send(s3.ListMultipartUploadsCommand, {
      KeyMarker: page.NextKeyMarker,
      UploadIdMarker: page.NextUploadIdMarker,
    });
    expect([...page.Uploads, ...rest.Uploads].map((upload) => upload.UploadId)).toEqual([first, second, UploadId]);
    await expect(send(s3.AbortMultipartUploadCommand, { Key: 'a', UploadId: first })).rejects.toMatchObject({
      name: 'NoSuchUpload',
    });

    const { ETag } = await send(s3.UploadPartCommand, { Key: 'b', UploadId, PartNumber: 1, Body: 'part' });
    const MultipartUpload = { Parts: [{ PartNumber: 1, ETag }] };
    await send(s3.CompleteMultipartUploadCommand, { Key: 'b', UploadId, MultipartUpload });
    expect(await (await send(s3.GetObjectCommand, { Key: 'b' })).Body.transformToString()).toBe('part');
    expect(bucket.uploads()).toEqual([{ key: 'a', uploadId: second }]);
  });
});
