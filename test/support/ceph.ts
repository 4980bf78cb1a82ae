import { S3Client } from '@aws-sdk/client-s3';

export interface Ceph {
  endpoint: string;
  region: string;
  accessKeyId: string;
  secretAccessKey: string;
  /** A user with no rights. */
  deniedAccessKeyId: string;
  deniedSecretAccessKey: string;
}

const HOW_TO_GET_IT =
  'Start a Ceph RGW on loopback with two users, one of them without rights, and set S3_TEST_ENDPOINT, ' +
  'S3_TEST_ACCESS_KEY_ID, S3_TEST_SECRET_ACCESS_KEY, S3_TEST_DENIED_ACCESS_KEY_ID and S3_TEST_DENIED_SECRET_ACCESS_KEY.';

/** The real S3 server to test against, or undefined if there is none: use `describe.skipIf(!ceph)`. */
export const ceph: Ceph | undefined = findCeph(process.env);

function findCeph(env: NodeJS.ProcessEnv): Ceph | undefined {
  if (!env.S3_TEST_ENDPOINT) {
    if (env.CI) throw new Error(`CI requires Ceph. ${HOW_TO_GET_IT}`);
    // The runner hides console output from a file whose tests are all skipped.
    process.stderr.write(`Skipped the tests that need Ceph. ${HOW_TO_GET_IT}\n`);
    return undefined;
  }
  const required = (name: string): string => {
    const value = env[name];
    if (!value) throw new Error(`${name} is not set. ${HOW_TO_GET_IT}`);
    return value;
  };
  return {
    endpoint: env.S3_TEST_ENDPOINT,
    region: env.S3_TEST_REGION || 'us-east-1',
    accessKeyId: required('S3_TEST_ACCESS_KEY_ID'),
    secretAccessKey: required('S3_TEST_SECRET_ACCESS_KEY'),
    deniedAccessKeyId: required('S3_TEST_DENIED_ACCESS_KEY_ID'),
    deniedSecretAccessKey: required('S3_TEST_DENIED_SECRET_ACCESS_KEY'),
  };
}

/** An independent client, to fill buckets and to see what is left in them. */
export function cephSdk(): S3Client {
  if (!ceph) throw new Error(`There is no Ceph. ${HOW_TO_GET_IT}`);
  return new S3Client({
    endpoint: ceph.endpoint,
    region: ceph.region,
    forcePathStyle: true,
    credentials: { accessKeyId: ceph.accessKeyId, secretAccessKey: ceph.secretAccessKey },
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  });
}
