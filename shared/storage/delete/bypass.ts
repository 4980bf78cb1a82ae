import type { Connection, StoreRequest } from '../connection.ts';
import type { Reply } from '../http/reply.ts';
import type { DeleteOptions } from '../types.ts';

/** Sends a delete, with the header that bypasses a lock if that was asked for and the bucket takes it. */
export async function sendDelete(
  connection: Connection,
  request: StoreRequest,
  options: DeleteOptions,
): Promise<Reply> {
  const { governanceBypass, headerPrefix } = connection.dialect;
  if (options.bypassGovernance && governanceBypass) {
    const headers = { ...request.headers, [`${headerPrefix}bypass-governance-retention`]: 'true' };
    const reply = await connection.ask({ ...request, headers }, options);
    if (!reply.error) return reply;
    // S3 turns the request away unread on a bucket that has no lock. Without the header it can only do less.
    if (reply.status !== 400 || reply.error.kind !== 'invalid') throw reply.error;
  }
  return connection.send(request, options);
}
