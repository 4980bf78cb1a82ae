import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { CommandError } from '../exit.ts';

export interface Address {
  url: string;
  token: string;
}

export interface Exchange {
  method: 'GET' | 'POST';
  path: string;
  headers?: Record<string, string>;
  body?: string | Readable;
  signal?: AbortSignal;
  /** How long the connection may be silent. */
  silenceMs: number;
}

/** A fault that may pass, and that leaves it unknown whether the request took effect. */
export class Outage extends Error {}

const PASSING_STATUSES = [429, 502, 503, 504];

/** Resolves with a successful reply, whose body is still to be read. */
export async function exchange({ url, token }: Address, call: Exchange): Promise<IncomingMessage> {
  const { method, body, signal } = call;
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const headers = { ...call.headers, authorization: `Bearer ${token}` };
    const send = /^https:/i.test(url) ? httpsRequest : httpRequest;
    const request = send(url + call.path, { method, headers, signal, timeout: call.silenceMs }, resolve);
    request.on('timeout', () => request.destroy(new Error('no reply')));
    request.on('error', (error: NodeJS.ErrnoException) =>
      reject(error.name === 'AbortError' ? error : new Outage(error.message || error.code)),
    );
    if (typeof body !== 'object') return void request.end(body);
    // Cutting the connection keeps the server from taking part of a list for all of it.
    body.on('error', (error) => {
      reject(new CommandError('unreadable_list', `Cannot read the list (${error.message}).`));
      request.destroy();
    });
    request.on('response', (reply) => reply.once('end', () => request.writableEnded || request.destroy()));
    body.pipe(request);
  });
  const status = response.statusCode ?? 0;
  if (status >= 200 && status < 300) return response;

  const problem = await readJson<{ code?: string; detail?: string } | null>(response).catch(() => undefined);
  if (PASSING_STATUSES.includes(status)) throw new Outage(problem?.detail ?? `HTTP ${status}`);
  if (status === 401) throw new CommandError('unauthenticated', 'The server refused BUCKETSWEEP_TOKEN. Check it.');
  if (problem?.code && problem.detail) throw new CommandError(problem.code, problem.detail);
  throw new CommandError('bad_reply', `The server answered HTTP ${status}. Check BUCKETSWEEP_URL.`);
}

export async function readJson<Value>(response: IncomingMessage): Promise<Value> {
  const body = await text(response).catch((error: Error) => {
    throw new Outage(error.message);
  });
  try {
    return JSON.parse(body) as Value;
  } catch {
    throw new CommandError('bad_reply', 'The reply is not JSON. Check that BUCKETSWEEP_URL is a bucketsweep server.');
  }
}
