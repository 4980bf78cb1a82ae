// A list that is cut short deletes the wrong things, above all a keep list. So its request ends only if its source did.
import { onAbort } from './abort.ts';
import { BucketsweepError, causeText, hasCode } from './error.ts';
import { type Call, readJson } from './exchange.ts';
import { type Chunks, iterate } from './fetch.ts';
import type { Transport } from './transport.ts';
import type { Abortable, Manifest, ManifestQuery } from './types.ts';

/** The content of a file. A stream's chunks are joined as they are, so each key needs its own line end. */
export type ListContent = string | Uint8Array | Blob | Chunks<Uint8Array | string>;

/** What is left of a stream after one upload would pass for a whole list in the next. */
const used = new WeakSet<object>();

export async function upload(
  transport: Transport,
  content: ListContent,
  { signal, ...query }: ManifestQuery & Abortable = {},
): Promise<Manifest> {
  const send = async (body: Call['body'], ending = signal): Promise<Manifest> => {
    // With no limit on silence, since sending and sorting a list can rightly take hours.
    const call = { method: 'POST', path: '/v1/manifests', query } as const;
    const headers = { 'content-type': 'application/octet-stream' };
    return readJson(await transport.send({ ...call, headers, body, signal: ending }));
  };
  // A repeat can leave a second manifest behind, which no job names and which expires.
  const sendWhole = (body: string | Blob): Promise<Manifest> => transport.persist(() => send(body), signal);
  if (typeof content === 'string') return sendWhole(wellFormed(content));
  if (ArrayBuffer.isView(content)) return sendWhole(blobOf(content));
  if (content instanceof Blob) return sendWhole(content);

  const source = openSource(content, signal);
  try {
    if (canStream()) return await send(streamOf(source), source.failure);
    const parts: Blob[] = [];
    for (let chunk = await source.next(); chunk; chunk = await source.next()) parts.push(blobOf(chunk));
    return await sendWhole(new Blob(parts));
  } finally {
    source.close();
  }
}

/** Chromium streams a request only over HTTP/2, and Firefox would send the words "[object ReadableStream]". */
function canStream(): boolean {
  const { process } = globalThis as { process?: { versions?: { node?: string } } };
  return process?.versions?.node !== undefined && !('document' in globalThis);
}

function blobOf(bytes: Uint8Array): Blob {
  return new Blob([bytes as Uint8Array<ArrayBuffer>]);
}

interface Source {
  /** Undefined at the end. */
  next(): Promise<Uint8Array | undefined>;
  /** Aborts when the source fails or the caller gives up, with what `next` then throws. */
  failure: AbortSignal;
  close(): void;
}

function openSource(content: Chunks<Uint8Array | string>, signal: AbortSignal | undefined): Source {
  if (!('getReader' in Object(content) || Symbol.asyncIterator in Object(content))) {
    throw new TypeError(
      'A list must be a string, bytes, a Blob, a stream or an async iterable. Of a Response, check `ok` and give `body`.',
    );
  }
  if (used.has(content)) throw unreadable(new Error('an earlier upload has read from this stream'));
  const wasRead = hasBeenRead(content);
  if (wasRead) throw unreadable(new Error('something has already read from this stream'));
  used.add(content);
  const chunks = iterate(content);
  const failure = new AbortController();
  let interrupt: (reason: unknown) => void;
  const fail = (reason: unknown): void => {
    failure.abort(reason);
    interrupt(failure.signal.reason);
  };
  const encode = encoder();
  let mayBeSpent = wasRead === undefined;
  const read = (): Promise<Uint8Array | undefined> =>
    new Promise((resolve, reject) => {
      interrupt = reject;
      failure.signal.throwIfAborted();
      chunks
        .next()
        .then((next) => {
          if (next.done && mayBeSpent)
            throw new Error('it gave nothing, as if already read; upload "" for an empty list');
          mayBeSpent = false;
          resolve(encode(next));
        })
        .catch((cause: unknown) => fail(unreadable(cause)));
    });
  // At once, since a Node stream that fails with nobody listening ends the process.
  let first: Promise<Uint8Array | undefined> | undefined = read();
  first.catch(() => undefined);
  const abort = (): void => fail(signal?.reason);
  const stopListening = onAbort(signal, abort);
  if (signal?.aborted) abort();

  return {
    failure: failure.signal,
    next() {
      const chunk = first ?? read();
      first = undefined;
      return chunk;
    },
    close() {
      stopListening();
      fail(undefined);
      // Not awaited: a source that waits for its next chunk would hold this up.
      chunks.return?.().catch(() => undefined);
    },
  };
}

/** Undefined for an iterable that cannot tell, such as a generator. */
function hasBeenRead(content: Chunks<Uint8Array | string>): boolean | undefined {
  if ('readableDidRead' in content) return Boolean(content.readableDidRead);
  if (!('getReader' in content)) return undefined;
  try {
    // Only this tells it of a web stream. It reads nothing.
    new Response(content as ReadableStream<Uint8Array>);
    return false;
  } catch {
    return true;
  }
}

function streamOf(source: Source): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(stream) {
      // `failure` cuts the connection. The stream is left hanging, since a fetch can take an error for the end.
      const chunk = await source.next().catch(() => new Promise<never>(() => undefined));
      if (chunk) stream.enqueue(chunk);
      else stream.close();
    },
  });
}

/** Text may be split within a surrogate pair, whose halves alone would each be written as U+FFFD. */
function encoder(): (next: IteratorResult<Uint8Array | string, unknown>) => Uint8Array | undefined {
  const utf8 = new TextEncoder();
  let half = '';
  return ({ done, value }) => {
    if (done || typeof value !== 'string') {
      wellFormed(half);
      if (done) return undefined;
      if (ArrayBuffer.isView(value)) return value;
      throw new TypeError('a chunk is neither text nor bytes');
    }
    const text = half + value;
    half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    return utf8.encode(wellFormed(text.slice(0, text.length - half.length)));
  };
}

function wellFormed(text: string): string {
  if (/\p{Surrogate}/u.test(text)) throw unreadable(new Error('it has half of a surrogate pair, which no key can'));
  return text;
}

function unreadable(cause: unknown): BucketsweepError {
  if (hasCode(cause, 'unreadable_list')) return cause;
  return new BucketsweepError('unreadable_list', `Cannot read the list (${causeText(cause)}).`, { cause });
}
