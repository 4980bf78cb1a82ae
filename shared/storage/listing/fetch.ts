import { mayBeOneBucket } from '../address.ts';
import { malformedReply, quoted } from '../classify.ts';
import type { Connection } from '../connection.ts';
import { StoreError } from '../error.ts';
import { readBody } from '../http/reply.ts';
import { decodeKey } from '../percent.ts';
import type { Query } from '../signing/signer.ts';
import { turnstile } from '../turnstile.ts';
import type { CallOptions } from '../types.ts';
import { utf8Text } from '../xml/text.ts';
import { type ListingKind, type ScannedPage, scanPage } from './scan.ts';

export interface FetchedPage extends ScannedPage {
  /** Whether the store said that it URL-encodes. The items and folders are decoded; the fields are not. */
  encoded: boolean;
  truncated: boolean;
  requestId?: string;
}

/** One page in the store's own order, with exact keys. */
export async function fetchPage(
  connection: Connection,
  bucket: string,
  kind: ListingKind,
  query: Query,
  call?: CallOptions,
  plain = false,
): Promise<FetchedPage> {
  const get = async (parameters: Query): Promise<FetchedPage> => {
    const reply = await connection.send({ method: 'GET', bucket, query: parameters }, call);
    await turnstile();
    const page = readBody(reply, (body) => readPage(body, kind, reply.requestId));
    if (mayBeOneBucket(connection.options, bucket)) checkBucket(page, bucket);
    return page;
  };
  if (plain) return get(query);
  const page = await get({ ...query, 'encoding-type': 'url' });
  // Ceph encodes the keys of uploads without saying so, and other stores ignore the parameter: ask, do not guess.
  return !page.encoded && [...page.items.map(({ key }) => key), ...page.folders].some((key) => /[%+]/.test(key))
    ? get(query)
    : page;
}

export function readPage(body: Buffer, kind: ListingKind, requestId?: string): FetchedPage {
  const xml = utf8Text(body);
  if (xml === undefined) {
    // Bytes cut off inside a character are a fault of the transfer, not of a key.
    if (!/Result>\s*$/.test(body.subarray(-64).toString('latin1'))) throw malformedReply('was cut short', requestId);
    throw notUtf8('a key', requestId);
  }
  // Google Cloud Storage answers so, and so does a store that ignores the parameter.
  if (kind === 'versions' && /^\s*(<\?[^>]*>\s*)?<ListBucketResult[\s>]/.test(xml)) {
    const message = 'The store does not list versions as S3 does, so only current objects can be deleted there.';
    throw new StoreError({ kind: 'unsupported', code: 'VersionsNotListed', message, requestId });
  }
  const { items, folders, fields } = scanPage(xml, kind);
  const truncated = fields.get('IsTruncated');
  if (truncated !== 'true' && truncated !== 'false')
    throw malformedReply('does not say whether more follows', requestId);
  const encoded = fields.get('EncodingType') === 'url';
  if (encoded) {
    for (const item of items) {
      const key = decodeKey(item.key);
      if (key === undefined) throw notUtf8(`the key ${quoted(item.key)} (URL-encoded)`, requestId);
      item.key = key;
    }
  }
  const decoded = encoded ? folders.flatMap((folder) => decodeKey(folder) ?? []) : folders;
  return { items, folders: decoded, fields, encoded, truncated: truncated === 'true', requestId };
}

function notUtf8(what: string, requestId?: string): StoreError {
  const message = `The listing has ${what} that is not valid UTF-8, so it cannot be named exactly. Remove that object with another tool, or choose a prefix that leaves it out.`;
  return new StoreError({ kind: 'invalid', code: 'KeyNotUtf8', message, requestId });
}

function checkBucket({ fields, requestId }: FetchedPage, bucket: string): void {
  const served = fields.get('Name') ?? fields.get('Bucket');
  if (!served || served === bucket) return;
  const message = `The store's endpoint serves the bucket ${quoted(served)}, not ${quoted(bucket)}. Correct its endpoint or its buckets.`;
  throw new StoreError({ kind: 'misconfigured', code: 'WrongBucket', message, requestId });
}
