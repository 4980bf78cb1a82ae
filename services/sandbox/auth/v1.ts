import type { ByteString } from '../store/byte-string.ts';
import { percentEncodePath } from '../wire/percent.ts';
import { type StoreRequest, splitOnce, vendorHeader } from '../wire/request.ts';
import { byName, type Claim, hmac } from './claim.ts';

const SUBRESOURCES = [
  'acl',
  'delete',
  'location',
  'partNumber',
  'tagging',
  'uploadId',
  'uploads',
  'versionId',
  'versioning',
  'versions',
];
const OSS_SUBRESOURCES = new Set([...SUBRESOURCES, 'worm', 'continuation-token', 'symlink', 'objectMeta']);
const OBS_SUBRESOURCES = new Set([...SUBRESOURCES, 'object-lock', 'retention']);

export function ossV1Claim(request: StoreRequest, authorization: string): Claim {
  const dateLine = vendorHeader(request, 'date') ?? request.headers.get('date') ?? '';
  const resource = request.bucket === '' ? '/' : `/${request.bucket}/${request.key}`;
  return claimOf(request, authorization, dateLine, [resource], OSS_SUBRESOURCES);
}

export function obsClaim(request: StoreRequest, authorization: string): Claim {
  const dateLine = vendorHeader(request, 'date') === undefined ? (request.headers.get('date') ?? '') : '';
  const { address, bucket, key, path } = request;
  // Under a custom domain, OBS signs the domain where the bucket would be.
  const name = address.style === 'domain' ? address.hostname : bucket;
  const resources = [bucket === '' ? '/' : `/${name}/${key}`];
  // OBS refuses path style, so nothing says whether `/bucket` signs with a closing slash. Either will do.
  if (address.style === 'path') resources.push(path);
  return claimOf(request, authorization, dateLine, resources.map(percentEncodePath), OBS_SUBRESOURCES);
}

function claimOf(
  request: StoreRequest,
  authorization: string,
  dateLine: string,
  resources: ByteString[],
  subresources: ReadonlySet<string>,
): Claim {
  const { method, headers, dialect } = request;
  const [accessKeyId, signature] = splitOnce(splitOnce(authorization, ' ')[1], ':');
  const vendorLines = [...headers]
    .filter(([name]) => name.startsWith(dialect.headerPrefix))
    .sort(byName)
    .map(([name, value]) => `${name}:${value}`);
  const query = [...request.query]
    .filter(([name]) => subresources.has(name))
    .sort(byName)
    .map(([name, value]) => (value === '' ? name : `${name}=${value}`))
    .join('&');
  const lines = [method, headers.get('content-md5') ?? '', headers.get('content-type') ?? '', dateLine, ...vendorLines];
  return {
    accessKeyId,
    signature,
    signedAtMs: Date.parse(vendorHeader(request, 'date') ?? dateLine),
    expected: (secret) =>
      resources.map((resource) =>
        hmac('sha1', secret, [...lines, query === '' ? resource : `${resource}?${query}`].join('\n')).toString(
          'base64',
        ),
      ),
  };
}
