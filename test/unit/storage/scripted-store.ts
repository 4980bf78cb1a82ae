import { createServer, type IncomingHttpHeaders, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { createStoreClient } from '../../../shared/storage/client.ts';
import type { Provider, StoreOptions } from '../../../shared/storage/types.ts';

/** A name that every provider allows. */
export const BUCKET = 'examplebucket-1250000000';

export interface Seen {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  body: string;
  port?: number;
}

export interface Scripted {
  status?: number;
  headers?: Record<string, string>;
  body?: string | Buffer;
}

/** A function that returns nothing has taken charge of the response. */
export type Step = Scripted | ((seen: Seen, response: ServerResponse) => Scripted | undefined);

export async function listen(server: Server): Promise<number> {
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return (server.address() as AddressInfo).port;
}

/** A loopback server that answers with `steps` in turn and then repeats the last. */
export async function scriptedServer(steps: Step[], tls?: { key: string; cert: string }) {
  const requests: Seen[] = [];
  const server = tls ? createTlsServer(tls) : createServer();
  server.on('request', async (request, response) => {
    const { method = '', url = '', headers, socket } = request;
    const seen = { method, url, headers, body: (await buffer(request)).toString(), port: socket.remotePort };
    const step = steps[Math.min(requests.push(seen), steps.length) - 1];
    const reply = typeof step === 'function' ? step(seen, response) : step;
    if (reply) response.writeHead(reply.status ?? 200, reply.headers).end(reply.body);
  });
  return { requests, port: await listen(server) };
}

export function clientOf(options: StoreOptions, env: NodeJS.ProcessEnv = {}) {
  const client = createStoreClient(options, env);
  onTestFinished(() => client.close());
  return client;
}

export async function scriptedStore(provider: Provider, steps: Step[], options: Partial<StoreOptions> = {}, env = {}) {
  const { requests, port } = await scriptedServer(steps);
  const endpoint = `http://store.localhost:${port}`;
  const defaults = { provider, region: 'test-1', endpoint, accessKeyId: 'AK', secretAccessKey: 'dummy-secret' };
  return { client: clientOf({ ...defaults, ...options }, env), requests, port };
}

export const tag = (name: string, ...content: unknown[]) => `<${name}>${content.join('')}</${name}>`;

export const tags = (fields: Record<string, unknown>) =>
  Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => tag(name, value))
    .join('');

export const errorReply = (status: number, Code: string, Message = '', headers = {}): Scripted => ({
  status,
  headers,
  body: `<?xml version="1.0" encoding="UTF-8"?>\n${tag('Error', tags({ Code, Message }))}`,
});

export const deleteResult = (...entries: string[]): Scripted => ({ body: tag('DeleteResult', ...entries) });

const page =
  (root: string) =>
  (fields: Record<string, unknown>, ...entries: string[]): Scripted => ({
    body: tag(root, tags({ EncodingType: 'url', IsTruncated: false, ...fields }), ...entries),
  });
export const objectsPage = page('ListBucketResult');
export const versionsPage = page('ListVersionsResult');
export const uploadsPage = page('ListMultipartUploadsResult');

export const object = (Key: string) => tag('Contents', tags({ Key }));
const entry =
  (name: string) =>
  (Key: string, VersionId: string, IsLatest = false, second = 0) =>
    tag(name, tags({ Key, VersionId, IsLatest, LastModified: new Date(second * 1000).toISOString() }));
export const version = entry('Version');
export const marker = entry('DeleteMarker');

export const queryOf = ({ url }: Seen) => Object.fromEntries(new URLSearchParams(url.split('?')[1]));
