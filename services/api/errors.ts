import { STATUS_CODES } from 'node:http';
import type { ErrorRequestHandler, Request, Response } from 'express';
import { z } from 'zod';
import { isUnavailable, rootCause } from '../../db/connection/database.ts';
import { faultOf } from '../../db/connection/faults.ts';
import type { FaultCode } from '../../shared/faults/fault.ts';
import { PROBLEM_STATUS, Problem, type ProblemCode } from '../../shared/jobs/problem.ts';
import type { Health } from './health.ts';

/** Long enough for a client to read the refusal of a body that it is still sending. */
const LINGER_MS = 5000;
const LEDGER_IS: Partial<Record<FaultCode, string>> = { ledger_full: 'out of space', ledger_read_only: 'read-only' };

export const problemSchema = z.strictObject({
  type: z.literal('about:blank'),
  title: z.string(),
  status: z.int(),
  code: z.enum(Object.keys(PROBLEM_STATUS) as [ProblemCode, ...ProblemCode[]]),
  detail: z.string().describe('The cause and the remedy.'),
});

/** The one place where an error becomes a reply. */
export function problemSender(health: Health): ErrorRequestHandler {
  return (error: unknown, request, response, _next) => {
    if (request.socket.destroyed) return;
    if (!(error instanceof Problem) && isUnavailable(error)) health.note(error);
    sendProblem(error, request, response);
  };
}

function sendProblem(error: unknown, request: Request, response: Response): void {
  const { code, message } = toProblem(error);
  if (code === 'internal_error' || response.headersSent)
    request.log.error({ err: rootCause(error) }, 'a request failed');
  // Cutting the connection is the only way left to say that a stream is not whole.
  if (response.headersSent) return void response.destroy();

  const status = PROBLEM_STATUS[code];
  if (status === 401) response.set('WWW-Authenticate', 'Bearer');
  if (code === 'unavailable' || code === 'certificate_pending') response.set('Retry-After', '2');
  response.removeHeader('Content-Disposition');
  response.status(status).type('application/problem+json');
  response.json({ type: 'about:blank', title: STATUS_CODES[status], status, code, detail: message });
  if (request.complete) return;
  const linger = setTimeout(() => request.socket.destroy(), LINGER_MS).unref();
  request.once('end', () => clearTimeout(linger)).resume();
}

function toProblem(error: unknown): Problem {
  if (error instanceof Problem) return error;
  if (error instanceof URIError) return new Problem('malformed_request', 'The path is not percent-encoded UTF-8.');
  if (isUnavailable(error)) {
    const state = LEDGER_IS[faultOf(error).code] ?? 'away';
    return new Problem(
      'unavailable',
      `The ledger in Postgres is ${state}. Try again, with an Idempotency-Key if this submits a job.`,
    );
  }
  return new Problem('internal_error', 'The server failed. Its log has the cause.');
}
