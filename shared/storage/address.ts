import { DIALECTS } from './dialects.ts';
import type { Addressing, StoreOptions } from './types.ts';

export interface Address {
  origin: string;
  host: string;
  /** What goes before the key, not encoded: `/`, `/bucket/`, or that behind the endpoint's path. */
  root: string;
}

/** The region as signatures name it. Alibaba's console shows it with `oss-` in front. */
export function regionOf(options: StoreOptions): string {
  const region = options.region ?? 'us-east-1';
  return options.provider === 'oss' ? region.replace(/^oss-/, '') : region;
}

/** Every request asks for its endpoint several times. */
const endpoints = new Map<string, URL>();

export function endpointOf(options: StoreOptions): Readonly<URL> {
  const { host, internalHost } = DIALECTS[options.provider];
  const text = options.endpoint ?? `https://${((options.internal && internalHost) || host)(regionOf(options))}`;
  const url = endpoints.get(text) ?? new URL(text);
  endpoints.set(text, url);
  return url;
}

/** Whether this is Amazon's own S3, whose handling of odd keys and of markers is documented. */
export function isAmazon(options: StoreOptions): boolean {
  return (
    options.provider === 's3' &&
    (!options.endpoint || /\.amazonaws\.(com(\.cn)?|eu)$/.test(endpointOf(options).hostname))
  );
}

/** The endpoint's path with no closing slash, which for most stores is empty. */
export function basePathOf(options: StoreOptions): string {
  return options.endpoint === undefined ? '' : endpointOf(options).pathname.replace(/\/+$/, '');
}

/** A custom domain is one bucket's own address. So may be an endpoint with a path, or one that is called as the bucket is. */
export function mayBeOneBucket(options: StoreOptions, bucket: string): boolean {
  const isNamesake = endpointOf(options).hostname.startsWith(`${bucket}.`);
  return options.addressing === 'domain' || basePathOf(options) !== '' || isNamesake;
}

export function addressOf(options: StoreOptions, bucket: string): Address {
  const endpoint = endpointOf(options);
  const addressing = addressingOf(options, bucket);
  const host = addressing === 'virtual' ? `${bucket}.${endpoint.host}` : endpoint.host;
  const root = addressing === 'path' ? `${basePathOf(options)}/${bucket}/` : '/';
  return { origin: `${endpoint.protocol}//${host}`, host, root };
}

function addressingOf(options: StoreOptions, bucket: string): Addressing {
  if (options.addressing === 'domain') return 'domain';
  // A host name has no capitals, so there `Logs` would be the bucket `logs`.
  if (!/^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/.test(bucket) || basePathOf(options) !== '') return 'path';
  // A wildcard certificate covers one label, and only S3 offers path addressing as the way out.
  return options.addressing ?? (bucket.includes('.') && isAmazon(options) ? 'path' : 'virtual');
}
