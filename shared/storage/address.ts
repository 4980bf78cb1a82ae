import { DIALECTS } from './dialects.ts';
import type { Addressing, StoreOptions } from './types.ts';

export interface Address {
  origin: string;
  host: string;
  /** What goes before the key, not encoded: `/` or `/bucket/`. */
  root: string;
}

/** The region as signatures name it. Alibaba's console shows it with `oss-` in front. */
export function regionOf(options: StoreOptions): string {
  const region = options.region ?? 'us-east-1';
  return options.provider === 'oss' ? region.replace(/^oss-/, '') : region;
}

export function endpointOf(options: StoreOptions): URL {
  if (options.endpoint !== undefined) return new URL(options.endpoint);
  const { host, internalHost } = DIALECTS[options.provider];
  return new URL(`https://${((options.internal && internalHost) || host)(regionOf(options))}`);
}

/** Whether this is Amazon's own S3, whose handling of odd keys and of markers is documented. */
export function isAmazon(options: StoreOptions): boolean {
  return options.provider === 's3' && /\.amazonaws\.com(\.cn)?$/.test(endpointOf(options).hostname);
}

export function addressOf(options: StoreOptions, bucket: string): Address {
  const endpoint = endpointOf(options);
  const addressing = options.addressing ?? defaultAddressing(options, bucket);
  const host = addressing === 'virtual' ? `${bucket}.${endpoint.host}` : endpoint.host;
  return { origin: `${endpoint.protocol}//${host}`, host, root: addressing === 'path' ? `/${bucket}/` : '/' };
}

function defaultAddressing(options: StoreOptions, bucket: string): Addressing {
  // A wildcard certificate covers one label, and only S3 offers path addressing as the way out.
  return bucket.includes('.') && isAmazon(options) ? 'path' : 'virtual';
}
