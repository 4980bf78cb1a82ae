import type { IncomingMessage, ServerResponse } from 'node:http';
import { z } from 'zod';
import { sameSecret } from './auth/authenticate.ts';
import { settingsSchema } from './conditions/settings.ts';
import { generateKeys, KEY_SHAPES } from './key-shapes.ts';
import { BUCKET_NAME, type SandboxState } from './state.ts';
import type { Bucket } from './store/bucket.ts';
import { Rejection } from './wire/rejection.ts';
import { readBody } from './wire/request.ts';

const ROOT = '/_sandbox/';
const MAX_SEEDED_OBJECTS = 100_000_000;

const seedSchema = z.strictObject({
  objects: z.int().min(0).max(MAX_SEEDED_OBJECTS).default(0),
  shape: z.enum(KEY_SHAPES).optional(),
  prefix: z.string().max(256).optional(),
  start: z.int().min(0).max(1e9).optional(),
  keys: z.array(z.string().min(1)).default([]),
  size: z.int().min(0).optional(),
});
const newBucketSchema = seedSchema.extend({ versioning: z.enum(['enabled', 'suspended']).optional() });

/** A signed request is always for the store, so that keys under `_sandbox/` stay reachable. */
export function isControlRequest({ url, headers: { authorization } }: IncomingMessage): boolean {
  return url?.startsWith(ROOT) === true && (authorization === undefined || authorization.startsWith('Bearer '));
}

/** The JSON API through which another process seeds, configures and inspects the sandbox. */
export async function serveControl(
  state: SandboxState,
  message: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  let status = 200;
  let result: unknown;
  try {
    if (!sameSecret(message.headers.authorization ?? '', `Bearer ${state.credentials.secretAccessKey}`)) {
      throw new Rejection(401, 'Unauthorized', 'Send the secret access key as a bearer token.');
    }
    const text = (await readBody(message)).toString();
    result = run(state, message.method ?? '', (message.url ?? '').slice(ROOT.length), JSON.parse(text || '{}'));
  } catch (error) {
    status = error instanceof Rejection ? error.status : 400;
    result = { error: error instanceof z.ZodError ? z.prettifyError(error) : (error as Error).message };
  }
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(result));
}

function run(state: SandboxState, method: string, path: string, body: unknown): unknown {
  const name = /^buckets\/([^/]+)$/.exec(path)?.[1] ?? '';
  switch (`${method} ${name === '' ? path : 'buckets/:name'}`) {
    case 'PUT buckets/:name': {
      const { versioning, ...keys } = newBucketSchema.parse(body);
      if (!BUCKET_NAME.test(name)) throw new Error('A bucket name is 3 to 63 of a-z, 0-9, "-" and ".".');
      return seed(state.createBucket(name, { versioning }), keys);
    }
    case 'POST buckets/:name':
      return seed(existing(state, name), seedSchema.parse(body));
    case 'GET buckets/:name':
      return countsOf(existing(state, name));
    case 'DELETE buckets/:name':
      return { removed: state.buckets.delete(name) };
    case 'POST configure':
      state.configure(settingsSchema.parse(body));
      return state.settings;
    case 'GET stats':
      return { ...state.log.stats, ...processUsage() };
    case 'DELETE stats':
      state.log.reset();
      return { ...state.log.stats, ...processUsage() };
    default:
      throw new Rejection(404, 'NotFound', `There is no ${method} ${ROOT}${path}.`);
  }
}

function existing(state: SandboxState, name: string): Bucket {
  const bucket = state.buckets.get(name);
  if (!bucket) throw new Rejection(404, 'NoSuchBucket', `There is no bucket ${name}.`);
  return bucket;
}

function seed(bucket: Bucket, { objects, keys, size, ...set }: z.infer<typeof seedSchema>): Record<string, number> {
  bucket.putMany(generateKeys({ count: objects, ...set }), { size });
  bucket.putMany(keys, { size });
  return countsOf(bucket);
}

function countsOf(bucket: Bucket): Record<string, number> {
  return { count: bucket.count(), versions: bucket.catalog.entries, uploads: bucket.openUploads.size };
}

function processUsage(): { cpuMs: number; rssBytes: number } {
  const { user, system } = process.cpuUsage();
  return { cpuMs: (user + system) / 1000, rssBytes: process.memoryUsage.rss() };
}
