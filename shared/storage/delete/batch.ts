import { createHash } from 'node:crypto';
import { quoted, refusal } from '../classify.ts';
import type { Connection } from '../connection.ts';
import { readBody } from '../http/reply.ts';
import type { Query } from '../signing/signer.ts';
import { checkTarget } from '../target.ts';
import { type BatchReply, type DeleteOptions, MAX_BATCH_BYTES, MAX_BATCH_KEYS, type Target } from '../types.ts';
import { batchBody } from './body.ts';
import { sendDelete } from './bypass.ts';
import { namesEveryMarker } from './markers.ts';
import { readResults } from './results.ts';

export async function deleteBatch(
  connection: Connection,
  bucket: string,
  targets: Target[],
  options: DeleteOptions & { quiet: boolean },
  canCarry: (key: string) => boolean,
): Promise<BatchReply> {
  if (targets.length === 0 || targets.length > MAX_BATCH_KEYS) {
    throw refusal('InvalidBatch', `A batch has 1 to ${MAX_BATCH_KEYS} entries, not ${targets.length}.`);
  }
  for (const target of targets) {
    checkTarget(target);
    if (!canCarry(target.key))
      throw refusal('InvalidKey', `A batch cannot carry the key ${quoted(target.key)} unchanged.`);
  }
  const { dialect } = connection;
  const quiet = options.quiet && !dialect.quietHidesFailures;
  const body = batchBody(dialect, targets, quiet);
  if (body.length > MAX_BATCH_BYTES) {
    throw refusal('InvalidBatch', `A batch has at most ${MAX_BATCH_BYTES} bytes, not ${body.length}.`);
  }
  const query: Query = dialect.encodesBatchReply ? { delete: '', 'encoding-type': 'url' } : { delete: '' };
  const headers = {
    'content-type': 'application/xml',
    'content-md5': createHash('md5').update(body).digest('base64'),
  };
  const reply = await sendDelete(connection, { method: 'POST', bucket, query, headers, body }, options);
  const results = readBody(reply, (xml) => readResults(xml, targets, quiet));
  if (!quiet && namesEveryMarker(reply)) {
    for (const result of results) if (result.status === 'deleted' && !result.deleteMarker) result.madeNoMarker = true;
  }
  return { requestId: reply.requestId, results };
}
