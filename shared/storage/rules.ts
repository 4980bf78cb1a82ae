import { isIP } from 'node:net';
import { keyProblem } from '../keys/key.ts';
import { basePathOf, endpointOf } from './address.ts';
import { DIALECTS } from './dialects.ts';
import type { Provider, StoreOptions } from './types.ts';

/** Why the provider could have no bucket of this name, or undefined if it could. */
export function bucketProblem(provider: Provider, bucket: string): string | undefined {
  const { name } = DIALECTS[provider];
  const dots = provider === 'obs';
  if (bucket.includes('/')) return 'has a slash; give the name of the bucket alone, not a URI or a path';
  if (/^\d+(\.\d+){3}$/.test(bucket)) return 'is an IP address; give the name of the bucket';
  if (bucket.includes('..')) return 'has two dots in a row, which no bucket name has';
  if (provider === 's3') return s3BucketProblem(bucket);
  if (bucket.length < 3 || bucket.length > 63) return `is ${bucket.length} characters long; ${name} takes 3 to 63`;
  if (!(dots ? /^[a-z0-9.-]+$/ : /^[a-z0-9-]+$/).test(bucket)) {
    return `has a character that ${name} does not allow; use lower-case letters, digits${dots ? ', dots' : ''} and hyphens`;
  }
  if (/^[.-]|[.-]$/.test(bucket)) return 'must start and end with a letter or a digit';
  if (dots && /\.-|-\./.test(bucket)) return 'has a dot beside a hyphen, which OBS does not allow';
  if (provider === 'cos' && !/-\d+$/.test(bucket)) return 'lacks its APPID; give the full name, like logs-1250000000';
  return undefined;
}

/** Amazon's old buckets, and many compatible stores, allow more than Amazon does today. */
function s3BucketProblem(bucket: string): string | undefined {
  if (bucket.length < 1 || bucket.length > 255) return `is ${bucket.length} characters long; S3 takes 1 to 255`;
  if (!/^[\w.-]+$/.test(bucket)) return 'has a character that S3 does not allow; use letters, digits and . _ -';
  return /^\.|\.$/.test(bucket) ? 'must not start or end with a dot' : undefined;
}

/** Why the provider could hold no such key, or undefined if it could. */
export function providerKeyProblem(provider: Provider, key: string): string | undefined {
  const general = keyProblem(key);
  if (general) return general;
  const { name, maxKeyBytes } = DIALECTS[provider];
  if (key.length * 3 > maxKeyBytes && Buffer.byteLength(key) > maxKeyBytes) {
    return `is ${Buffer.byteLength(key)} bytes long; a key on ${name} has at most ${maxKeyBytes}`;
  }
  if ((provider === 'cos' || provider === 'oss') && (key[0] === '/' || key[0] === '\\')) {
    return `starts with ${key[0]}, which no key on ${name} does; give the key as a listing shows it`;
  }
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the bytes that COS forbids
  if (provider === 'cos' && /[\x18-\x1b]/.test(key)) return 'has a byte from 0x18 to 0x1B, which no key on COS has';
  return undefined;
}

export function quietHidesFailures(provider: Provider): boolean {
  return DIALECTS[provider].quietHidesFailures;
}

/** The endpoint in effect. Holds no secret. */
export function storeLocation(options: StoreOptions): string {
  return endpointOf(options).origin + basePathOf(options);
}

/** What is wrong with a store's settings, starting with the field at fault. `buckets` is the store's allow-list. */
export function storeOptionsProblem(options: StoreOptions, buckets: string[] = []): string | undefined {
  const problem = connectionProblem(options, buckets);
  if (problem) return problem;
  if (options.addressing === 'domain' && buckets.length !== 1) {
    return 'buckets must name exactly one bucket with addressing: domain, because the endpoint serves one bucket whichever a job names';
  }
  return undefined;
}

/** The part of `storeOptionsProblem` that needs no allow-list. */
export function connectionProblem(options: StoreOptions, buckets: string[] = []): string | undefined {
  return (
    featureProblem(options) ??
    credentialsProblem(options) ??
    regionProblem(options) ??
    endpointProblem(options, buckets)
  );
}

function featureProblem(options: StoreOptions): string | undefined {
  const { name, internalHost, requesterPays } = DIALECTS[options.provider];
  if (options.signature && options.provider !== 'oss') return 'signature is a choice on OSS only; remove it';
  if (options.requesterPays && !requesterPays) return `requesterPays does not exist on ${name}; remove it`;
  if (options.internal && options.endpoint !== undefined) return 'internal has no effect beside endpoint; remove one';
  if (options.internal && !internalHost) {
    return `internal names no host on ${name}; remove it, or give your private address as endpoint`;
  }
  return undefined;
}

function credentialsProblem(options: StoreOptions): string | undefined {
  const { provider, accessKeyId, secretAccessKey, sessionToken, profile } = options;
  const given = (['accessKeyId', 'profile', 'credentials'] as const).filter((field) => options[field] !== undefined);
  if (given.length > 1) return `${given.join(' and ')} each say where the credentials come from; keep one`;
  if (options.credentials?.source === 'instance-role' && provider === 's3') {
    return "credentials need not name the instance's role on S3, where it is the last that is tried; remove them";
  }
  if (profile !== undefined && provider !== 's3') return 'profile names an AWS profile, so it is only for s3';
  // An empty value must not fall through to whatever identity the environment happens to hold.
  if (accessKeyId === '') return "accessKeyId is empty; set it, or leave it out to use the provider's usual variables";
  if (accessKeyId && !secretAccessKey) return 'secretAccessKey is missing; it goes with accessKeyId';
  if (!accessKeyId && (secretAccessKey !== undefined || sessionToken)) {
    return 'accessKeyId is missing; it goes with secretAccessKey and sessionToken';
  }
  return undefined;
}

function regionProblem({ provider, region, endpoint, signature, addressing }: StoreOptions): string | undefined {
  if (region !== undefined) {
    return /^[\w-]+$/.test(region) ? undefined : 'region is not the id of a region, such as ap-beijing or us-east-1';
  }
  if (endpoint === undefined && addressing !== 'domain') return 'region is missing; set it, or set endpoint';
  if (provider === 'oss' && signature !== 'v1') return 'region is missing; the OSS V4 signature includes it';
  return undefined;
}

/** The endpoint is never quoted, because it may hold a password. */
function endpointProblem({ provider, endpoint, addressing }: StoreOptions, buckets: string[]): string | undefined {
  if (endpoint === undefined) {
    return addressing === 'domain' ? "endpoint is missing; addressing: domain needs the bucket's own URL" : undefined;
  }
  if (!/^https?:\/\//i.test(endpoint) || !URL.canParse(endpoint)) {
    return 'endpoint is not a URL; write it like https://storage.example.com';
  }
  const { username, password, pathname, search, hash, hostname } = new URL(endpoint);
  if (username || password) return 'endpoint holds credentials; move them to accessKeyId and secretAccessKey';
  if (search || hash) return 'endpoint has a query; give only its scheme, host, port and path';
  if (pathname !== '/') {
    if (provider !== 's3' || addressing === 'domain') return 'endpoint has a path; give only its scheme, host and port';
    if (!/^(\/[\w.~-]+)+\/?$/.test(pathname)) return 'endpoint has a path with more than letters, digits and . _ ~ -';
    return buckets.map((bucket) => pathProblem(pathname, bucket)).find(Boolean);
  }
  if (addressing === 'domain') return undefined;
  if (isIP(hostname) || hostname.startsWith('[')) {
    if (addressing === 'path') return undefined;
    return "endpoint is an IP address, which cannot take a bucket's name in front; set addressing: path";
  }
  // A compatible store's host can be called as its bucket is. There a listing settles it before any delete.
  const named = provider !== 's3' && buckets.some((bucket) => hostname.startsWith(`${bucket}.`));
  if (named || DIALECTS[provider].bucketHost.test(hostname)) {
    return "endpoint names the bucket, so requests would name it twice; remove the bucket's name from it, or set addressing: domain";
  }
  return undefined;
}

/** Some consoles show an endpoint with the bucket on its end. Every key would then gain the bucket's name in front. */
export function pathProblem(path: string, bucket: string): string | undefined {
  const segments = path.split('/').filter(Boolean);
  // Gateways such as Supabase's end in /s3, and their buckets can have any name.
  const isGateway = segments.length > 1 && segments.at(-1) === 's3';
  if (isGateway || segments[0]?.toLowerCase() !== bucket.toLowerCase()) return undefined;
  return "endpoint names the bucket in its path, so requests would name it twice; remove the bucket's name from it";
}
