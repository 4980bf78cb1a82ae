import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { type Admitted, admit, namedTargets } from './admission.ts';
import type { Fault } from './conditions/fault.ts';
import { isApplied, replyInPlaceOf } from './conditions/fault-reply.ts';
import type { Settings } from './conditions/settings.ts';
import { perform } from './operations/perform.ts';
import type { LoggedRequest } from './request-log.ts';
import type { SandboxState } from './state.ts';
import { toBytes, toText } from './store/byte-string.ts';
import { dialectOf } from './wire/dialects.ts';
import { Rejection } from './wire/rejection.ts';
import { type Envelope, errorReply, type Reply, send } from './wire/reply.ts';
import { readBody } from './wire/request.ts';
import type { Operation } from './wire/routing.ts';

/** Takes one request to the store from its first byte to its reply: admit, hold, throttle, perform, answer. */
export async function serveStore(
  state: SandboxState,
  message: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const dialect = dialectOf(message.headers.authorization);
  const requestId = randomUUID();
  const envelope: Envelope = { dialect, requestId, head: message.method === 'HEAD' };
  const logged: LoggedRequest = {
    operation: 'unknown',
    dialect: dialect.name,
    bucket: '',
    status: 0,
    keyCount: 0,
    quiet: false,
    bodyBytes: 0,
    atMs: Date.now(),
    requestId,
  };
  let endDelete: (() => void) | undefined;
  let fault: Fault | undefined;
  let reply: Reply | undefined;
  try {
    const admitted = await admitAndLog(state, message, logged);
    const { operation, request, batch } = admitted;
    const deletes = operation === 'deleteBatch' || operation === 'deleteOne';
    if (deletes) endDelete = state.log.startDelete();

    fault = await faultFor(state, admitted, logged);
    if (!fault && deletes) meter(state, admitted);
    const latencyMs = latencyOf(operation, state.settings);
    if (latencyMs) await delay(latencyMs, undefined, { ref: false });

    reply = fault && replyInPlaceOf(fault, operation, envelope);
    if (!reply && isApplied(fault)) {
      const keyErrors = fault?.type === 'keyErrors' ? fault.errors : undefined;
      reply = perform(operation, { state, request, batch, keyErrors, logged });
    }
    if (fault?.type === 'error' || fault?.type === 'errorIn200') logged.code = fault.code;
  } catch (error) {
    const rejection = error instanceof Rejection ? error : new Rejection(500, 'InternalError', toBytes(String(error)));
    logged.code = rejection.code;
    reply = errorReply(envelope, rejection, rejection.headers);
  } finally {
    endDelete?.();
  }

  if (fault?.type === 'reset') message.socket.resetAndDestroy();
  else if (reply && fault?.type !== 'hang') {
    logged.status = reply.status;
    send(response, envelope, reply, state.now(), fault?.type === 'cut');
  }
}

async function admitAndLog(state: SandboxState, message: IncomingMessage, logged: LoggedRequest): Promise<Admitted> {
  try {
    return admit(state, message, await readBody(message), logged);
  } finally {
    state.log.add(logged);
  }
}

async function faultFor(state: SandboxState, admitted: Admitted, logged: LoggedRequest): Promise<Fault | undefined> {
  const { operation, request, batch } = admitted;
  const targets = () => logged.targets ?? namedTargets(batch);
  const chosen = await state.interceptor?.({
    operation,
    bucket: request.bucket,
    dialect: request.dialect.name,
    targets: targets(),
    quiet: batch.quiet,
    query: Object.fromEntries([...request.query].map(([name, value]) => [name, toText(value)])),
  });
  const fault = chosen ?? state.randomFaults?.draw(operation, targets);
  if (fault) state.log.stats.faults++;
  return fault;
}

function meter(state: SandboxState, { request, batch }: Admitted): void {
  if (state.throttle?.admit(request.bucket, batch.targets.length, performance.now()) ?? true) return;
  state.log.stats.refused++;
  throw new Rejection(503, 'SlowDown', 'Reduce your request rate.');
}

function latencyOf(operation: Operation, { latencyMs }: Settings): number | undefined {
  if (operation === 'deleteBatch' || operation === 'deleteOne') return latencyMs?.[operation];
  const lists = operation === 'list' || operation === 'listVersions' || operation === 'listUploads';
  return lists ? latencyMs?.list : latencyMs?.other;
}
