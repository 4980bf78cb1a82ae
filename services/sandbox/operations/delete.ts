import { toText } from '../store/byte-string.ts';
import { applyDelete, type DeleteRules, type DeleteTarget, type Refusal, refusalOf } from '../store/deletion.ts';
import { markerContent } from '../store/version.ts';
import type { Dialect } from '../wire/dialects.ts';
import { type ErrorReply, notImplemented, Rejection } from '../wire/rejection.ts';
import { type Reply, xmlReply } from '../wire/reply.ts';
import { vendorHeader } from '../wire/request.ts';
import { element, escapeXml, keyWriter } from '../wire/xml-writer.ts';
import type { Call } from './call.ts';

const REFUSALS: Record<Exclude<Refusal, 'locked'>, ErrorReply> = {
  denied: { status: 403, code: 'AccessDenied', message: 'Access Denied' },
  changed: { status: 412, code: 'PreconditionFailed', message: 'The object no longer has that ETag.' },
  directory: { status: 409, code: 'FileAlreadyExists', message: 'The key is a directory.' },
  directoryNotEmpty: { status: 409, code: 'DirectoryNotEmpty', message: 'The directory is not empty.' },
};
const INJECTED_STATUS: Record<string, number> = {
  InternalError: 500,
  SlowDown: 503,
  ServiceUnavailable: 503,
  TooManyRequests: 429,
  AccessDenied: 403,
  NoSuchKey: 404,
  NoSuchVersion: 404,
  PreconditionFailed: 412,
  PathConflict: 409,
  ObjectLocked: 409,
  FileImmutable: 409,
  FileAlreadyExists: 409,
  DirectoryNotEmpty: 409,
};

export function deleteOne(call: Call): Reply {
  const { state, request, bucket } = call;
  const target = call.batch.targets[0] as DeleteTarget;
  const error = errorFor(call, target, rulesOf(call));
  if (error) throw Rejection.of(error);

  const markerId = applyDelete(bucket, target, markerContent(state.now()), Boolean(state.settings.listingLagMs));
  const versionId = markerId ?? target.versionId;
  const headers: Record<string, string> = {};
  if (versionId !== undefined) headers[`${request.dialect.headerPrefix}version-id`] = versionId;
  if (markerId !== undefined) headers[`${request.dialect.headerPrefix}delete-marker`] = 'true';
  return { status: 204, headers };
}

export function deleteBatch(call: Call): Reply {
  const { state, bucket, batch } = call;
  const { dialect } = call.request;
  if (bucket.options.noBatchDelete) throw notImplemented('Multi-object delete');
  const rules = rulesOf(call);
  if (bucket.options.refuseWholeBatch) refuseIfAnyProtected(call, rules);

  const writeKey = keyWriter(dialect, batch.encodeReply);
  const marker = markerContent(state.now());
  const linger = Boolean(state.settings.listingLagMs);
  const idOf = (id?: string): string | undefined => (bucket.hasQuirk('no-ids-in-batch-replies') ? undefined : id);
  let results = batch.encodeReply ? element('EncodingType', 'url') : '';
  for (const target of batch.targets) {
    const error = errorFor(call, target, rules);
    if (error) {
      // OSS has no element for a failure: the key is only missing from the reply.
      if (dialect.name !== 'oss') results += errorEntry(writeKey(target.key), idOf(target.versionId), error);
      continue;
    }
    const markerId = target.key === '' ? undefined : applyDelete(bucket, target, marker, linger);
    if (!batch.quiet) results += deletedEntry(writeKey(target.key), idOf(target.versionId), idOf(markerId));
  }
  return batch.quiet && dialect.name === 'oss' ? { status: 200 } : xmlReply(dialect, 'DeleteResult', results);
}

export function errorEntry(writtenKey: string, versionId: string | undefined, error: ErrorReply): string {
  const cause = element('Code', escapeXml(error.code)) + element('Message', escapeXml(error.message));
  return `<Error><Key>${writtenKey}</Key>${versionElement(versionId)}${cause}</Error>`;
}

function deletedEntry(writtenKey: string, versionId: string | undefined, markerId: string | undefined): string {
  const marker = markerId ? `<DeleteMarker>true</DeleteMarker>${element('DeleteMarkerVersionId', markerId)}` : '';
  return `<Deleted><Key>${writtenKey}</Key>${marker}${versionElement(versionId)}</Deleted>`;
}

function versionElement(versionId: string | undefined): string {
  return versionId === undefined ? '' : element('VersionId', escapeXml(versionId));
}

function rulesOf({ request, bucket }: Call): DeleteRules {
  const isS3 = request.dialect.name === 's3';
  const bypassGovernance = isS3 && vendorHeader(request, 'bypass-governance-retention')?.toLowerCase() === 'true';
  if (bypassGovernance && bucket.hasQuirk('bypass-needs-lock') && !bucket.options.objectLock) {
    throw new Rejection(400, 'InvalidArgument', 'Only a bucket with a lock takes the bypass header.');
  }
  return {
    bypassGovernance,
    honourConditions: isS3 && bucket.options.conditionalDeletes === true,
    emptyDirectories: request.dialect.name !== 'oss',
  };
}

function refuseIfAnyProtected({ request, bucket, batch }: Call, rules: DeleteRules): void {
  for (const target of batch.targets) {
    const refusal = refusalOf(bucket, target, rules);
    if (refusal === 'denied' || refusal === 'locked') throw Rejection.of(errorOf(refusal, request.dialect));
  }
}

function errorFor(
  { request, bucket, keyErrors }: Call,
  target: DeleteTarget,
  rules: DeleteRules,
): ErrorReply | undefined {
  if (keyErrors && Object.hasOwn(keyErrors, toText(target.key))) {
    const code = keyErrors[toText(target.key)] as string;
    return { status: INJECTED_STATUS[code] ?? 400, code, message: 'An injected fault.' };
  }
  if (target.key.length > request.dialect.maxKeyBytes) {
    return { status: 400, code: 'KeyTooLong', message: 'The key is too long.' };
  }
  const refusal = refusalOf(bucket, target, rules);
  return refusal && errorOf(refusal, request.dialect);
}

function errorOf(refusal: Refusal, dialect: Dialect): ErrorReply {
  return refusal === 'locked' ? dialect.locked : REFUSALS[refusal];
}
