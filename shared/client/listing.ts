import type { Transport } from './transport.ts';
import type { Abortable } from './types.ts';

/** The most items that the API puts on one page. */
export const LARGEST_PAGE = 1000;

export interface Page<Item> {
  items: Item[];
  /** Null on the last page. Any other page can be short, or even empty. */
  nextCursor: string | null;
}

/** Asks for nothing until it is used. `for await` goes through every page, and holds one at a time. */
export interface Listing<Item> extends AsyncIterable<Item> {
  all(): Promise<Item[]>;
  /** The first page, or the one at this cursor. */
  page(cursor?: string): Promise<Page<Item>>;
}

export function listing<Item>(
  transport: Transport,
  path: string,
  options: Abortable & { cursor?: string | undefined; limit?: number | undefined } = {},
): Listing<Item> {
  const page = (cursor = options.cursor): Promise<Page<Item>> => {
    const query = { ...options, cursor };
    return transport.get(path, query);
  };
  // A page is handed on only once it is whole, so one that is asked for again repeats nothing.
  async function* items(): AsyncGenerator<Item> {
    for (let cursor: string | null | undefined; cursor !== null; ) {
      const { items, nextCursor } = await page(cursor);
      for (const item of items) {
        options.signal?.throwIfAborted();
        yield item;
      }
      cursor = nextCursor;
    }
  }
  return {
    [Symbol.asyncIterator]: items,
    page,
    async all() {
      const all: Item[] = [];
      for await (const item of items()) all.push(item);
      return all;
    },
  };
}
