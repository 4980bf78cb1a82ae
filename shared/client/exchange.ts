// One request and its reply, with no second try.
import { onAbort } from './abort.ts';
import { BucketsweepError, causeText, type ErrorCode, unreachableText } from './error.ts';
import { type Fetch, type FetchInit, iterate } from './fetch.ts';

export interface Server {
  url: string;
  token: string;
  fetch: Fetch;
}

export interface Call {
  method: FetchInit['method'];
  path: string;
  query?: object;
  headers?: Record<string, string>;
  body?: FetchInit['body'];
  signal?: AbortSignal | undefined;
  /** How long the server may stay silent. A connection that died unseen would otherwise be awaited for ever. */
  silenceMs?: number;
}

export interface Reply {
  header(name: string): string | null;
  /** Must be read: to its end, or until the loop is left. */
  chunks: AsyncIterable<Uint8Array>;
}

/** Resolves only with a successful reply. */
export async function exchange(server: Server, call: Call): Promise<Reply> {
  const { signal, silenceMs } = call;
  signal?.throwIfAborted();
  const url = server.url + call.path + searchOf(call.query);
  const connection = new AbortController();
  const hangUp = (): void => {
    stopListening();
    connection.abort();
  };
  const stopListening = onAbort(signal, hangUp);

  /** Silence counts only while we wait for the server, so a slow reader is never cut off. */
  async function hear<Value>(listen: () => Promise<Value>): Promise<Value> {
    const timer = silenceMs === undefined ? undefined : setTimeout(hangUp, silenceMs);
    try {
      connection.signal.throwIfAborted();
      return await listen();
    } catch (error) {
      const cause = connection.signal.aborted ? new Error('no reply') : error;
      hangUp();
      signal?.throwIfAborted();
      throw new BucketsweepError('unreachable', unreachableText(server.url, causeText(cause)), { cause });
    } finally {
      clearTimeout(timer);
    }
  }

  // A browser's fetch refuses to be called as a method of another object.
  const { fetch } = server;
  const { status, headers, body } = await hear(() => fetch(url, initOf(server, call, connection.signal)));
  async function* chunks(): AsyncGenerator<Uint8Array> {
    try {
      for (const source = body && iterate(body); source; ) {
        const next = await hear(() => source.next());
        if (next.done) return;
        yield next.value;
      }
    } finally {
      // This also ends an upload that was refused early. A connection whose exchange is complete stays open.
      hangUp();
    }
  }
  const reply = { header: (name: string) => headers.get(name), chunks: chunks() };
  if (status >= 200 && status < 300) return reply;
  const refusal = await refusalOf(server, status, reply);
  signal?.throwIfAborted();
  throw refusal;
}

function initOf({ token }: Server, { method, headers, body }: Call, signal: AbortSignal): FetchInit {
  // To follow a redirect would turn a POST into a GET, whose reply could pass for success.
  const init: FetchInit = {
    method,
    headers: { ...headers, authorization: `Bearer ${token}` },
    signal,
    redirect: 'manual',
  };
  if (body === undefined) return init;
  // With any other `redirect` and `window`, fetch keeps a copy of all that it sends.
  return typeof body === 'string'
    ? { ...init, body }
    : { ...init, body, duplex: 'half', redirect: 'error', window: null };
}

/** URLSearchParams would put another character in place of half a surrogate pair, and so name another key. */
function searchOf(query: object = {}): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    [value ?? []].flat().map((one) => `${encodeURIComponent(name)}=${encodeURIComponent(one)}`),
  );
  return pairs.length === 0 ? '' : `?${pairs.join('&')}`;
}

async function refusalOf({ url }: Server, status: number, reply: Reply): Promise<BucketsweepError> {
  const facts = { status, url, retryAfterMs: delayOf(reply.header('retry-after')) };
  const problem = await readJson<{ code?: ErrorCode; detail?: string }>(reply).catch(() => undefined);
  if (problem?.code && problem.detail) return new BucketsweepError(problem.code, problem.detail, facts);
  return new BucketsweepError('bad_reply', `The server answered HTTP ${status}. Check its address.`, facts);
}

/** Retry-After is a number of seconds, or a date. */
function delayOf(header: string | null): number | undefined {
  if (header === null) return undefined;
  const delayMs = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(delayMs) ? undefined : Math.max(0, delayMs);
}

export async function readText({ chunks }: Reply): Promise<string> {
  const decoder = new TextDecoder();
  let text = '';
  for await (const chunk of chunks) text += decoder.decode(chunk, { stream: true });
  return text + decoder.decode();
}

export async function readJson<Value>(reply: Reply): Promise<Value> {
  return parseJson(await readText(reply));
}

/** Every reply of the API is an object. */
export function parseJson<Value>(text: string): Value {
  try {
    const value = JSON.parse(text);
    if (typeof value !== 'object' || value === null) throw new TypeError('It is not an object.');
    return value;
  } catch (cause) {
    const detail = 'The reply is not JSON. Check that the address is that of a bucketsweep server.';
    throw new BucketsweepError('bad_reply', detail, { cause });
  }
}
