// The global fetch takes longer to load than a small job does to run, refuses some ports, and waits five minutes at most.
import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { pipeline } from 'node:stream/promises';
import type { FetchInit, FetchReply } from '../../../shared/client/index.ts';

export function nodeFetch(url: string, { method, headers, body, signal }: FetchInit): Promise<FetchReply> {
  return new Promise((resolve, reject) => {
    const send = url.startsWith('https:') ? httpsRequest : httpRequest;
    const request = send(url, { method, headers, signal }, (response) => {
      const get = (name: string): string | null => response.headers[name]?.toString() ?? null;
      resolve({ status: response.statusCode ?? 0, headers: { get }, body: response });
    });
    request.on('error', reject);
    if (typeof body !== 'object') request.end(body);
    else pipeline('stream' in body ? body.stream() : body, request).catch(reject);
  });
}
