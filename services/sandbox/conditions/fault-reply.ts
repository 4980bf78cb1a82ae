import { errorEntry } from '../operations/delete.ts';
import { toBytes } from '../store/byte-string.ts';
import { type Envelope, errorReply, type Reply, xmlReply } from '../wire/reply.ts';
import type { Operation } from '../wire/routing.ts';
import type { Fault } from './fault.ts';

const MESSAGE = 'An injected fault.';

/** The reply of a fault that answers instead of the store. */
export function replyInPlaceOf(fault: Fault, operation: Operation, envelope: Envelope): Reply | undefined {
  switch (fault.type) {
    case 'error': {
      const { status, code, retryAfterSeconds } = fault;
      const headers = retryAfterSeconds === undefined ? undefined : { 'retry-after': String(retryAfterSeconds) };
      return errorReply(envelope, { status, code, message: toBytes(fault.message ?? MESSAGE) }, headers);
    }
    case 'errorIn200':
      return errorReply(envelope, { status: 200, code: fault.code, message: MESSAGE });
    case 'empty':
      return { status: 200 };
    case 'foreignKey': {
      if (operation !== 'deleteBatch') return undefined;
      const error = { status: 500, code: 'InternalError', message: MESSAGE };
      return xmlReply(
        envelope.dialect,
        'DeleteResult',
        errorEntry(`never-sent/${envelope.requestId}`, undefined, error),
      );
    }
    case 'raw': {
      const headers = Object.entries(fault.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]);
      const body = typeof fault.body === 'string' ? toBytes(fault.body) : fault.body;
      return { status: fault.status, headers: Object.fromEntries(headers), body };
    }
    default:
      return undefined;
  }
}

/** Whether a request still takes effect under a fault that has no reply of its own. */
export function isApplied(fault: Fault | undefined): boolean {
  return fault?.type === 'reset' || fault?.type === 'hang' ? fault.applied : true;
}
