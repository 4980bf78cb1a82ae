import { randomUUID } from 'node:crypto';
import * as s3 from '@aws-sdk/client-s3';
import pMap from 'p-map';
import { describe, expect, test } from 'vitest';
import { numbered, prefixSource } from '../support/api.ts';
import { useService } from '../support/service.ts';

const endpoint = process.env.SWIFT_TEST_ENDPOINT;
const ADVICE = 'Start OpenStack Swift with its S3 layer on loopback, and set SWIFT_TEST_ENDPOINT.';
if (!endpoint && process.env.CI) throw new Error(`CI requires Swift. ${ADVICE}`);
if (!endpoint) process.stderr.write(`Skipped the tests that need Swift. ${ADVICE}\n`);

describe.skipIf(!endpoint)('on Swift, which bends the listing of versions', { timeout: 400_000 }, () => {
  const credentials = { accessKeyId: 'test:tester', secretAccessKey: 'testing' };
  const region = 'us-east-1';
  const { api } = useService(() => ({
    stores: { swift: { provider: 's3', endpoint, region, addressing: 'path', ...credentials } },
  }));

  test.each([
    ['600 keys of two versions', 0, 600],
    ['1,100 keys from before versioning', 1100, 0],
  ])('all of %s go', async (_, before, versioned) => {
    const sdk = new s3.S3Client({
      endpoint,
      region,
      credentials,
      forcePathStyle: true,
      requestChecksumCalculation: 'WHEN_REQUIRED',
    });
    const Bucket = `swift-${randomUUID()}`;
    const put = (keys) =>
      pMap(keys, (Key) => sdk.send(new s3.PutObjectCommand({ Bucket, Key, Body: 'x' })), { concurrency: 4 });
    await sdk.send(new s3.CreateBucketCommand({ Bucket }));
    await put([...numbered(before), 'q']);
    await sdk.send(new s3.PutBucketVersioningCommand({ Bucket, VersioningConfiguration: { Status: 'Enabled' } }));
    await put(numbered(versioned));
    await put(numbered(versioned));

    const { id } = await api.submit({
      store: 'swift',
      bucket: Bucket,
      source: prefixSource('p/'),
      versions: 'all',
      verify: true,
    });
    await expect.poll(async () => (await api.wait({ id })).state, { timeout: 300_000 }).not.toMatch(/ing$/);

    const { Versions, DeleteMarkers = [] } = await sdk.send(new s3.ListObjectVersionsCommand({ Bucket }));
    expect([...Versions, ...DeleteMarkers].map(({ Key }) => Key)).toEqual(['q']);
    expect(await api.wait({ id })).toMatchObject({
      state: 'completed',
      counts: { deleted: before + 2 * versioned },
      leftBehind: 0,
    });
    sdk.destroy();
  });
});
