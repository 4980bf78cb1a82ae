import { isAmazon } from '../address.ts';
import { malformedReply, quoted, refusal } from '../classify.ts';
import type { Connection } from '../connection.ts';
import { StoreError } from '../error.ts';
import type { Reply } from '../http/reply.ts';
import { isListed } from '../listing/lookup.ts';
import { checkTarget, unquote, versionQuery } from '../target.ts';
import type { CallOptions, DeleteOptions, Deletion, Target } from '../types.ts';
import { deleteBatch } from './batch.ts';
import { sendDelete } from './bypass.ts';
import { bodyCanCarry, changesAsPath, leavesBucketAsPath } from './keys.ts';
import { namesEveryMarker } from './markers.ts';

type SingleReply = Deletion & { requestId?: string };

export async function deleteOne(
  connection: Connection,
  bucket: string,
  target: Target,
  options: DeleteOptions = {},
): Promise<SingleReply> {
  checkTarget(target);
  const { key, versionId, ifMatch } = target;
  const { dialect } = connection;
  // A store that cleans paths would take a neighbour. One that lists the key as it is does not clean them.
  const doubtful = changesAsPath(key) && !isAmazon(connection.options);
  if (doubtful && !(await isListed(connection, bucket, key, { signal: options.signal }))) {
    const message = 'The store lists no such key. No delete was sent, because the store might read it as another key.';
    throw new StoreError({ kind: 'not_found', code: 'NoSuchKey', message });
  }
  if (leavesBucketAsPath(key)) return deleteInBody(connection, bucket, target, options);

  const headers: Record<string, string> = {};
  if (ifMatch !== undefined && dialect.conditionalDeletes) headers['if-match'] = `"${unquote(ifMatch)}"`;
  const reply = await sendDelete(
    connection,
    { method: 'DELETE', bucket, key, query: versionQuery(target), headers },
    options,
  );
  checkDone(reply);
  const { requestId } = reply;
  if (reply.headers[`${dialect.headerPrefix}delete-marker`]?.toLowerCase() !== 'true')
    return { deleteMarker: false, madeNoMarker: namesEveryMarker(reply) || undefined, requestId };
  const deleteMarkerVersionId = reply.headers[`${dialect.headerPrefix}version-id`] || versionId;
  return { deleteMarker: true, deleteMarkerVersionId, requestId };
}

/** A batch of one, for a key like `x/..` that must never be the path of a DELETE. */
async function deleteInBody(
  connection: Connection,
  bucket: string,
  target: Target,
  options: DeleteOptions,
): Promise<SingleReply> {
  if (!bodyCanCarry(target.key)) throw unsafePath(target.key);
  const { requestId, results } = await deleteBatch(
    connection,
    bucket,
    [target],
    { ...options, quiet: false },
    bodyCanCarry,
  );
  const [result] = results;
  if (result?.status === 'failed') throw new StoreError({ ...result, status: undefined, requestId });
  if (result?.status !== 'deleted') {
    throw new StoreError({
      kind: 'invalid',
      code: 'Unreported',
      message: 'The store did not delete the key and gave no reason.',
      requestId,
    });
  }
  const { status: _, ...deletion } = result;
  return { ...deletion, requestId };
}

export async function abortUpload(
  connection: Connection,
  bucket: string,
  key: string,
  uploadId: string,
  call?: CallOptions,
): Promise<{ requestId?: string }> {
  checkTarget({ key });
  // Without an id this would be a DELETE of the object.
  if (uploadId === '' || !uploadId.isWellFormed())
    throw refusal('InvalidUploadId', 'The upload id is empty or broken.');
  if (leavesBucketAsPath(key)) throw unsafePath(key);
  const reply = await connection.ask({ method: 'DELETE', bucket, key, query: { uploadId } }, call);
  if (!reply.error) checkDone(reply);
  else if (reply.error.kind !== 'not_found') throw reply.error;
  return { requestId: reply.requestId };
}

/** A gateway's login page comes with a 200 as well. */
function checkDone({ status, body, requestId }: Reply): void {
  if (status === 204 || (status === 200 && body.length === 0)) return;
  throw malformedReply(`is a ${status} that does not confirm the delete`, requestId);
}

function unsafePath(key: string): StoreError {
  return refusal(
    'UnsafeKey',
    `As a path, the key ${quoted(key)} could be read as a bucket. Remove it with a lifecycle rule.`,
  );
}
