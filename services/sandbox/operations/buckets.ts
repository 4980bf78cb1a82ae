import { UNVERSIONED_FOLDER } from '../conditions/quirks.ts';
import { BUCKET_NAME, type SandboxState } from '../state.ts';
import { checkedPayload } from '../wire/payload.ts';
import { malformedXml, notImplemented, Rejection } from '../wire/rejection.ts';
import { type Reply, xmlReply } from '../wire/reply.ts';
import { type StoreRequest, vendorHeader } from '../wire/request.ts';
import { childText, readXml } from '../wire/xml-reader.ts';
import { element } from '../wire/xml-writer.ts';
import type { Call } from './call.ts';
import { OWNER } from './listing.ts';

const STATUS_NAMES = { enabled: 'Enabled', suspended: 'Suspended' };

export function listBuckets(state: SandboxState, { dialect }: StoreRequest): Reply {
  const buckets = [...state.buckets.values()].map(({ name, createdMs }) =>
    element('Bucket', element('Name', name) + element('CreationDate', new Date(createdMs).toISOString())),
  );
  return xmlReply(dialect, 'ListAllMyBucketsResult', OWNER + element('Buckets', buckets.sort().join('')));
}

export function createBucket(state: SandboxState, request: StoreRequest): Reply {
  if (!BUCKET_NAME.test(request.bucket)) throw new Rejection(400, 'InvalidBucketName', 'The name is not allowed.');
  if (state.buckets.has(request.bucket)) throw new Rejection(409, 'BucketAlreadyOwnedByYou', 'The bucket exists.');
  const objectLock = vendorHeader(request, 'bucket-object-lock-enabled')?.toLowerCase() === 'true';
  state.createBucket(request.bucket, objectLock ? { objectLock, versioning: 'enabled' } : {});
  return { status: 200 };
}

export function deleteBucket({ state, bucket }: Call): Reply {
  if (bucket.catalog.entries > 0) throw new Rejection(409, 'BucketNotEmpty', 'The bucket is not empty.');
  state.buckets.delete(bucket.name);
  return { status: 204 };
}

export function getVersioning({ request, bucket }: Call): Reply {
  const { versioning, noVersioningApi } = bucket.options;
  if (noVersioningApi) throw notImplemented('Versioning');
  const excluded = bucket.hasQuirk('unversioned-prefix') ? element('Prefix', `*${UNVERSIONED_FOLDER}`) : undefined;
  const status = element('Status', versioning && STATUS_NAMES[versioning]);
  return xmlReply(request.dialect, 'VersioningConfiguration', status + element('ExcludedPrefixes', excluded));
}

export function putVersioning({ request, bucket }: Call): Reply {
  if (bucket.options.noVersioningApi) throw notImplemented('Versioning');
  const status = childText(readXml(checkedPayload(request), 'VersioningConfiguration'), 'Status');
  if (status !== 'Enabled' && status !== 'Suspended') throw malformedXml('Status must be Enabled or Suspended');
  bucket.setVersioning(status === 'Enabled' ? 'enabled' : 'suspended');
  return { status: 200 };
}

export function getLock({ request: { dialect }, bucket }: Call): Reply {
  if (bucket.options.noVersioningApi) throw notImplemented('Object lock');
  if (!bucket.options.objectLock) throw Rejection.of(dialect.noLockConfiguration);
  if (dialect.name !== 'oss')
    return xmlReply(dialect, 'ObjectLockConfiguration', element('ObjectLockEnabled', 'Enabled'));
  const policy = element('WormId', 'sandbox') + element('State', 'Locked') + element('RetentionPeriodInDays', 1);
  return xmlReply(dialect, 'WormConfiguration', policy);
}
