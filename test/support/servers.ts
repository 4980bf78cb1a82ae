import { S3Client } from '@aws-sdk/client-s3';
import { ceph } from './ceph.ts';

export interface Server {
  endpoint: string;
  region: string;
  accessKeyId: string;
  secretAccessKey: string;
}

function find(name: string, variable: string, launcher: string, keys: [string, string]): Server | undefined {
  const endpoint = process.env[variable];
  const advice = `Run scripts/stores/${launcher} start, and set ${variable} to what it prints.`;
  if (!endpoint && process.env.CI) throw new Error(`CI requires ${name}. ${advice}`);
  if (!endpoint) process.stderr.write(`Skipped the tests that need ${name}. ${advice}\n`);
  return endpoint ? { endpoint, region: 'us-east-1', accessKeyId: keys[0], secretAccessKey: keys[1] } : undefined;
}

/** The S3 servers that others wrote. One that is not running is undefined. */
export const SERVERS: Record<string, Server | undefined> = {
  ceph: ceph && {
    endpoint: ceph.endpoint,
    region: ceph.region,
    accessKeyId: ceph.accessKeyId,
    secretAccessKey: ceph.secretAccessKey,
  },
  swift: find('Swift', 'SWIFT_TEST_ENDPOINT', 'swift-s3', ['test:tester', 'testing']),
  moto: find('moto', 'MOTO_TEST_ENDPOINT', 'moto', ['testing', 'testing']),
};

/** An independent client, to fill buckets and to see what is left in them. */
export function sdkOf({ endpoint, region, ...credentials }: Server): S3Client {
  const client = new S3Client({
    endpoint,
    region,
    credentials,
    forcePathStyle: true,
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  });
  // Swift waits for the body of a DELETE that gives no length.
  const addLength = (next) => (args) => {
    if (args.request.method === 'DELETE') args.request.headers['content-length'] = '0';
    return next(args);
  };
  client.middlewareStack.add(addLength, { step: 'build' });
  return client;
}
