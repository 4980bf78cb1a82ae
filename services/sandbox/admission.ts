import type { IncomingMessage } from 'node:http';
import { authenticate } from './auth/authenticate.ts';
import type { NamedTarget } from './conditions/fault.ts';
import type { LoggedRequest } from './request-log.ts';
import type { SandboxState } from './state.ts';
import { toText } from './store/byte-string.ts';
import { addressOf } from './wire/address.ts';
import { type Batch, readBatch } from './wire/batch-request.ts';
import { DIALECTS } from './wire/dialects.ts';
import { notImplemented, Rejection } from './wire/rejection.ts';
import { parseRequest, type StoreRequest } from './wire/request.ts';
import { checkParameters, type Operation, operationOf } from './wire/routing.ts';

export interface Admitted {
  operation: Operation;
  request: StoreRequest;
  batch: Batch;
}

/** Parses and authenticates a request. `logged` learns what is known of it even if it is then refused. */
export function admit(state: SandboxState, message: IncomingMessage, body: Buffer, logged: LoggedRequest): Admitted {
  const dialect = DIALECTS[logged.dialect];
  const address = addressOf(message.headers.host ?? '', state.domains, state.buckets);
  const request = parseRequest(message, body, dialect, address);
  const operation = operationOf(request);
  logged.operation = operation ?? 'unknown';
  logged.bucket = request.bucket;
  logged.bodyBytes = body.length;

  if (address.cloud && address.style === 'path' && request.bucket !== '' && dialect.pathStyleRefused) {
    throw Rejection.of(dialect.pathStyleRefused);
  }
  authenticate(request, state.credentials, state.now());
  if (!operation) throw notImplemented('This request');
  checkParameters(request, operation);

  const batch =
    operation === 'deleteBatch' ? readBatch(request, state.buckets.get(request.bucket)) : singleTarget(request);
  logged.keyCount = batch.targets.length;
  logged.quiet = batch.quiet;
  if (state.settings.logTargets) logged.targets = namedTargets(batch);
  return { operation, request, batch };
}

export function namedTargets({ targets }: Batch): NamedTarget[] {
  return targets.map(({ key, versionId }) => ({ key: toText(key), ...(versionId !== undefined && { versionId }) }));
}

function singleTarget({ key, query, headers }: StoreRequest): Batch {
  const versionId = query.get('versionId');
  if (versionId !== undefined && !/^[!-~]+$/.test(versionId)) {
    throw new Rejection(400, 'InvalidArgument', 'The version id is not valid.');
  }
  const targets = key === '' ? [] : [{ key, versionId, ifMatch: headers.get('if-match') }];
  return { targets, quiet: false, encodeReply: false };
}
