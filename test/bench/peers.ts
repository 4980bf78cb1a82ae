import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { DeleteObjectsCommand, paginateListObjectsV2, S3Client } from '@aws-sdk/client-s3';
import { PREFIX } from './rig.ts';

const SDK_BATCHES_AT_ONCE = 32;

/** What a careful person would write: one listing stream, with batches deleted while it goes on. */
async function sdkLoop({ access, bucket }) {
  const { endpoint, region, ...credentials } = access;
  const client = new S3Client({ endpoint, region, credentials, forcePathStyle: true });
  const inFlight = new Set();
  for await (const page of paginateListObjectsV2({ client }, { Bucket: bucket, Prefix: PREFIX })) {
    if (!page.Contents?.length) continue;
    const Delete = { Quiet: true, Objects: page.Contents.map(({ Key }) => ({ Key })) };
    const batch = client.send(new DeleteObjectsCommand({ Bucket: bucket, Delete })).then(() => inFlight.delete(batch));
    inFlight.add(batch);
    if (inFlight.size >= SDK_BATCHES_AT_ONCE) await Promise.race(inFlight);
  }
  await Promise.all(inFlight);
  client.destroy();
}

/** Nothing else is inherited, so no profile or proxy can send a tool anywhere but to the store. */
export const awsVariables = (access) => ({
  AWS_ACCESS_KEY_ID: access.accessKeyId,
  AWS_SECRET_ACCESS_KEY: access.secretAccessKey,
  AWS_REGION: access.region,
  AWS_EC2_METADATA_DISABLED: 'true',
});

function command(name: string, argsOf: (url: string, path: string) => string[]) {
  return {
    name,
    found: !spawnSync(name, ['--help']).error,
    async run({ access, bucket }, home: string) {
      const env = { PATH: process.env.PATH, HOME: home, ...awsVariables(access) };
      const child = spawn(name, argsOf(access.endpoint, `${bucket}/${PREFIX}`), {
        env,
        stdio: ['ignore', 'ignore', 'inherit'],
        timeout: 1_800_000,
      });
      const [code] = await once(child, 'exit');
      if (code !== 0) throw new Error(`${name} exited with ${code}.`);
    },
  };
}

/** `share` of the keys is enough to measure a peer that would take too long over all of them. */
export const PEERS = [
  { ...command('s5cmd', (url, path) => ['--endpoint-url', url, '--log', 'error', 'rm', `s3://${path}*`]), share: 1 },
  { name: 'AWS SDK loop', found: true, run: sdkLoop, share: 0.1 },
  {
    ...command('rclone', (url, path) => [
      'delete',
      `:s3:${path}`,
      '--s3-endpoint',
      url,
      '--s3-provider',
      'Other',
      '--s3-env-auth',
      '--checkers',
      '64',
      '--transfers',
      '64',
      '--fast-list',
      '--use-server-modtime',
      '-q',
    ]),
    share: 0.02,
  },
  {
    ...command('aws', (url, path) => ['s3', 'rm', `s3://${path}`, '--recursive', '--quiet', '--endpoint-url', url]),
    share: 0.002,
  },
].filter((peer) => peer.found);
