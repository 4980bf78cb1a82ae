import { once } from 'node:events';
import { createServer, type IncomingMessage, request, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll, beforeEach } from 'vitest';

const BASE = '/behind/a/proxy';

/** `forward` sends the request to the service, and resolves with its reply. */
export type Fault = (response: ServerResponse, forward: () => Promise<IncomingMessage>) => unknown;

/** The request never arrives. */
export const dropped: Fault = (response) => response.destroy();

/** The service acts, `meanwhile` happens, and the client hears nothing. */
export const lost =
  (meanwhile?: () => Promise<unknown>): Fault =>
  async (response, forward) => {
    await buffer(await forward());
    await meanwhile?.();
    response.destroy();
  };

export const answered =
  (status: number, headers = {}, body = ''): Fault =>
  (response) =>
    response.writeHead(status, headers).end(body);

/** Passes on only the start of the reply. A `clean` cut looks like a whole reply. */
export const cut =
  (lengthOf: (body: Buffer) => number, clean = false): Fault =>
  async (response, forward) => {
    const reply = await forward();
    const body = await buffer(reply);
    response.writeHead(200, reply.headers);
    response.write(body.subarray(0, lengthOf(body)), () => (clean ? response.end() : response.destroy()));
  };

/** Serves the service under a path, at an address that outlasts its restarts. */
export function useProxy(targetOf: () => string) {
  let faults: [RegExp, Fault][] = [];
  const proxy = {
    url: '',
    /** Each as `POST /v1/jobs`. */
    seen: [] as string[],
    count: (pattern: RegExp) => proxy.seen.filter((line) => pattern.test(line)).length,
    /** Gives each fault in turn to the requests that match. */
    fail: (pattern: RegExp, ...some: Fault[]) => faults.push(...some.map((fault): [RegExp, Fault] => [pattern, fault])),
  };
  const pass: Fault = async (response, forward) => {
    const reply = await forward();
    reply.on('error', () => response.destroy()).pipe(response.writeHead(reply.statusCode as number, reply.headers));
  };
  const server = createServer(async (incoming, response) => {
    const { method, headers, url = '' } = incoming;
    if (!url.startsWith(`${BASE}/`)) return void response.writeHead(404).end();
    const line = `${method} ${url.slice(BASE.length)}`;
    proxy.seen.push(line);
    const forward = async () => {
      const outgoing = incoming.pipe(request(targetOf() + url.slice(BASE.length), { method, headers, agent: false }));
      response.once('close', () => outgoing.destroy());
      outgoing.on('error', () => undefined);
      return (await once(outgoing, 'response'))[0];
    };
    const at = faults.findIndex(([pattern]) => pattern.test(line));
    try {
      await (at < 0 ? pass : faults.splice(at, 1)[0][1])(response, forward);
    } catch {
      if (!response.headersSent) response.writeHead(502).end('Bad Gateway');
    }
  });
  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    proxy.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}${BASE}`;
  });
  beforeEach(() => {
    faults = [];
    proxy.seen = [];
  });
  afterAll(() => server.close().closeAllConnections());
  return proxy;
}
