import { type Command, InvalidArgumentError, Option } from 'commander';
import { PROVIDERS, type Provider } from '../../../shared/storage/types.ts';
import { QUIRKS, type Quirk } from '../../sandbox/conditions/quirks.ts';
import { generateKeys, KEY_SHAPES, type KeyShape } from '../../sandbox/key-shapes.ts';
import type { Sandbox } from '../../sandbox/server.ts';

interface SandboxFlags {
  port: number;
  host: string;
  accessKeyId?: string;
  secretAccessKey?: string;
  provider: Provider;
  bucket: string;
  objects: number;
  prefix: string;
  shape: KeyShape;
  size: number;
  versioned?: boolean;
  quirks?: Quirk[];
  listLatency?: number;
  batchLatency?: number;
  deleteLatency?: number;
  throttle?: number;
  faultRate?: number;
  faultSeed: number;
  json?: boolean;
}

const REGIONS: Record<Provider, string> = { cos: 'ap-beijing', oss: 'cn-hangzhou', obs: 'cn-north-4', s3: 'us-east-1' };
const MAX_LATENCY_MS = 3_600_000;

export function addSandboxCommand(program: Command): void {
  program
    .command('sandbox')
    .description('run an in-memory object store that speaks COS, OSS, OBS and S3')
    .option('--port <port>', 'port to listen on; 0 picks a free one', wholeNumber(65_535), 9000)
    .option('--host <host>', 'address to listen on; change it only inside a private container network', '127.0.0.1')
    .option('--access-key-id <id>', 'the access key to accept (default: "sandbox")')
    .option('--secret-access-key <secret>', 'its secret (default: "sandbox-secret")')
    .addOption(
      new Option('--provider <name>', 'provider in the printed configuration').choices(PROVIDERS).default('s3'),
    )
    .option('--bucket <name>', 'bucket to create', 'sandbox-1250000000')
    .option('--objects <count>', 'objects to put in it', wholeNumber(100_000_000), 0)
    .option('--prefix <prefix>', 'prefix of their keys', '')
    .addOption(new Option('--shape <shape>', 'shape of their keys').choices(KEY_SHAPES).default('flat'))
    .option('--size <bytes>', 'size of each object', wholeNumber(Number.MAX_SAFE_INTEGER), 0)
    .option('--versioned', 'enable versioning on the bucket')
    .addOption(new Option('--quirks <names...>', 'bend the protocol as some real stores do').choices(QUIRKS))
    .option('--list-latency <ms>', 'delay each listing', wholeNumber(MAX_LATENCY_MS))
    .option('--batch-latency <ms>', 'delay each batch delete', wholeNumber(MAX_LATENCY_MS))
    .option('--delete-latency <ms>', 'delay each single delete', wholeNumber(MAX_LATENCY_MS))
    .option('--throttle <keys>', 'answer 503 above this many deleted keys a second', wholeNumber(1e9))
    .option('--fault-rate <share>', 'share of requests, from 0 to 1, that meet a passing fault', share)
    .option('--fault-seed <seed>', 'seed of those faults', wholeNumber(2 ** 32 - 1), 1)
    .option('--json', 'print the endpoint and credentials as one line of JSON')
    .action(runSandbox);
}

async function runSandbox(flags: SandboxFlags, command: Command): Promise<void> {
  const [{ startSandbox }, { BUCKET_NAME }] = await Promise.all([
    import('../../sandbox/server.ts'),
    import('../../sandbox/state.ts'),
  ]);
  if (!BUCKET_NAME.test(flags.bucket)) command.error('error: --bucket takes 3 to 63 of a-z, 0-9, "-" and "."');
  if (flags.prefix.length > 256) command.error('error: --prefix takes at most 256 characters');

  const { port, host, accessKeyId, secretAccessKey } = flags;
  const sandbox = await startSandbox({ port, host, accessKeyId, secretAccessKey, logTargets: false }).catch(
    (error: Error) => command.error(`error: cannot listen (${error.message}); choose another --port or --host`),
  );
  sandbox.configure({
    latencyMs: { list: flags.listLatency, deleteBatch: flags.batchLatency, deleteOne: flags.deleteLatency },
    throttleKeysPerSecond: flags.throttle,
    randomFaults: flags.faultRate ? { seed: flags.faultSeed, rate: flags.faultRate } : null,
  });
  sandbox
    .createBucket(flags.bucket, { versioning: flags.versioned ? 'enabled' : undefined, quirks: flags.quirks })
    .putMany(generateKeys({ count: flags.objects, shape: flags.shape, prefix: flags.prefix }), { size: flags.size });

  // Listening for signals starts before the announcement, on which a caller may act at once.
  const stopped = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  const facts = { endpoint: sandbox.endpoint, ...sandbox.credentials, bucket: flags.bucket, objects: flags.objects };
  process.stdout.write(`${flags.json ? JSON.stringify(facts) : announcement(sandbox, flags)}\n`);
  await stopped;
  await sandbox.close();
}

function announcement({ endpoint, credentials }: Sandbox, { bucket, objects, provider }: SandboxFlags): string {
  return `The sandbox is listening on ${endpoint}
Bucket ${bucket} holds ${objects.toLocaleString('en-US')} objects, in memory only.

Put this in bucketsweep.yaml:

stores:
  sandbox:
    provider: ${provider}
    region: ${REGIONS[provider]}
    endpoint: ${endpoint}
    addressing: path
    accessKeyId: ${JSON.stringify(credentials.accessKeyId)}
    secretAccessKey: ${JSON.stringify(credentials.secretAccessKey)}
`;
}

function wholeNumber(max: number): (text: string) => number {
  return (text) => {
    if (!/^\d+$/.test(text) || Number(text) > max) throw new InvalidArgumentError(`Give a whole number up to ${max}.`);
    return Number(text);
  };
}

function share(text: string): number {
  if (!/^[\d.]+$/.test(text) || !(Number(text) <= 1)) throw new InvalidArgumentError('Give a number from 0 to 1.');
  return Number(text);
}
