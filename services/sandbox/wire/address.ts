import { isIP } from 'node:net';

export interface Address {
  /** `path` means that the host names no bucket. */
  style: 'path' | 'virtual' | 'domain';
  bucket?: string;
  /** Without the port. */
  hostname: string;
  /** The host is one of a provider's own. */
  cloud: boolean;
}

const CLOUD_HOST = new RegExp(
  `^(?:(.+)\\.)?(?:${[
    'cos(?:-internal)?\\.[^.]+\\.(?:myqcloud\\.com|tencentcos\\.cn)',
    'oss-[^.]+\\.aliyuncs\\.com',
    'obs\\.[^.]+\\.myhuaweicloud\\.com',
    's3(?:[.-][^.]+)?\\.amazonaws\\.com(?:\\.cn)?',
  ].join('|')})$`,
);
/** In `s3.localhost` the first label names the service; in `photos.localhost` it names a bucket. */
const SERVICE_LABELS = new Set(['s3', 'cos', 'oss', 'obs', 'sandbox']);

export function addressOf(
  host: string,
  domains: ReadonlyMap<string, string>,
  buckets: ReadonlyMap<string, unknown>,
): Address {
  const hostname = host.toLowerCase().replace(/:\d+$/, '');
  const mapped = domains.get(host.toLowerCase()) ?? domains.get(hostname);
  if (mapped !== undefined) return { style: 'domain', bucket: mapped, hostname, cloud: false };
  const cloud = CLOUD_HOST.exec(hostname);
  const bucket = cloud ? cloud[1] : bucketInHost(hostname, buckets);
  return { style: bucket === undefined ? 'path' : 'virtual', bucket, hostname, cloud: cloud !== null };
}

function bucketInHost(hostname: string, buckets: ReadonlyMap<string, unknown>): string | undefined {
  if (isIP(hostname) !== 0) return undefined;
  const labels = hostname.split('.');
  // Bucket names may hold dots, so the longest that exists wins.
  for (let count = labels.length - 1; count > 0; count--) {
    const name = labels.slice(0, count).join('.');
    if (buckets.has(name)) return name;
  }
  if (labels.length < 2 || labels.at(-1) !== 'localhost') return undefined;
  return labels.length === 2 && SERVICE_LABELS.has(labels[0] as string) ? undefined : labels[0];
}
