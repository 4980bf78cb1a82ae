import type { Bucket } from '../store/bucket.ts';
import type { DeleteTarget } from '../store/deletion.ts';
import { checkedPayload } from './payload.ts';
import { formDecode } from './percent.ts';
import { malformedXml, Rejection } from './rejection.ts';
import type { StoreRequest } from './request.ts';
import { childText, hasText, readXml, type XmlElement } from './xml-reader.ts';

const MAX_TARGETS = 1000;
const MAX_BODY_BYTES = 2 * 1024 * 1024;

export interface Batch {
  targets: DeleteTarget[];
  quiet: boolean;
  /** Whether keys in the reply are URL-encoded. */
  encodeReply: boolean;
}

export function readBatch(request: StoreRequest, bucket?: Bucket): Batch {
  const { dialect } = request;
  if (request.body.length > MAX_BODY_BYTES) throw Rejection.of(dialect.batchTooLarge);
  const root = readXml(checkedPayload(request, true), 'Delete');
  if (hasText(root)) throw malformedXml('Delete holds text');

  const quiet = childText(root, 'Quiet')?.trim().toLowerCase() ?? 'false';
  if (quiet !== 'true' && quiet !== 'false') throw malformedXml('Quiet must be true or false');
  const saysEncoded = dialect.name === 'obs' && childText(root, 'EncodingType') === 'url';
  const encodedKeys = saysEncoded && !bucket?.hasQuirk('ignores-batch-encoding');

  const targets: DeleteTarget[] = [];
  for (const child of root.children) {
    if (child.name === 'Object') targets.push(readTarget(child, request, encodedKeys));
    else if (child.name !== 'Quiet' && !(child.name === 'EncodingType' && saysEncoded)) throw unexpected(child);
  }
  if (targets.length === 0 || targets.length > MAX_TARGETS) throw malformedXml(`send 1 to ${MAX_TARGETS} objects`);

  const encodeReply = encodedKeys || (dialect.name === 'oss' && request.query.get('encoding-type') === 'url');
  return { targets, quiet: quiet === 'true', encodeReply };
}

function readTarget(object: XmlElement, { dialect }: StoreRequest, encodedKeys: boolean): DeleteTarget {
  let key: string | undefined;
  let versionId: string | undefined;
  let ifMatch: string | undefined;
  for (const field of object.children) {
    if (field.children.length > 0) throw malformedXml(`${field.name} holds an element`);
    if (field.name === 'Key' && key === undefined) key = encodedKeys ? formDecode(field.text) : field.text;
    else if (field.name === 'VersionId' && versionId === undefined) versionId = field.text || undefined;
    else if (field.name === 'ETag' && dialect.name === 's3') ifMatch = field.text;
    else throw unexpected(field);
  }
  if (key === undefined || hasText(object)) throw malformedXml('an Object needs a Key and no text of its own');
  if (key === '' && dialect.name !== 'cos') throw malformedXml('a Key is empty');
  if (dialect.name === 'obs' && key.length > dialect.maxKeyBytes) {
    throw new Rejection(400, 'KeyTooLongError', 'A key in the batch is too long.');
  }
  return { key, versionId, ifMatch };
}

function unexpected(element: XmlElement): Rejection {
  return malformedXml(`${element.name} is not expected here`);
}
