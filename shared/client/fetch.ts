// The part of `fetch` that the client uses, so that a stand-in need be no more than this.

export type Fetch = (url: string, init: FetchInit) => Promise<FetchReply>;

export interface FetchInit {
  method: 'GET' | 'POST';
  headers: Record<string, string>;
  body?: string | Blob | ReadableStream<Uint8Array>;
  signal: AbortSignal;
  redirect: 'manual' | 'error';
  duplex?: 'half';
  window?: null;
}

export interface FetchReply {
  status: number;
  headers: { get(name: string): string | null };
  body: Chunks<Uint8Array> | null;
}

export type Chunks<Chunk> = ReadableStream<Chunk> | AsyncIterable<Chunk>;

/** Safari cannot iterate a web stream. */
export function iterate<Chunk>(chunks: Chunks<Chunk>): AsyncIterator<Chunk, unknown> {
  if (!('getReader' in chunks)) return chunks[Symbol.asyncIterator]();
  const reader = chunks.getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<Chunk>>,
    return: async () => ({ done: true, value: await reader.cancel() }),
  };
}
