import { isPassing } from '../deletion/faults.ts';
import { justBefore } from '../deletion/markers.ts';
import { type Listing, lister, type Reader } from '../deletion/scan.ts';
import type { Item } from '../keys/item.ts';
import { commonPrefix, compareKeys, lastAtOrBefore } from '../keys/key.ts';
import { StoreError } from '../storage/error.ts';
import type { ListQuery, Page } from '../storage/types.ts';

const MAX_REQUESTS = 300;
const MAX_FURTHER_PAGES = 20;
const SHORT_PAGE = 20;

/** Asks a bucket what it holds, within a budget, and never twice what a page has already shown. */
export class Lookup {
  readonly #list: (query: ListQuery) => Promise<Page>;
  readonly #pages: { query: ListQuery; page: Page; sorted: string[] }[] = [];
  #requests = 0;
  #furtherPages = 0;

  constructor(reader: Reader, listing: Listing) {
    this.#list = lister(reader, listing);
  }

  /** Lists one page from the first of these keys, which answers for as many of them as lie close together. */
  async listFrom(sorted: string[]): Promise<void> {
    const [first = '', last = first] = [sorted[0], sorted.at(-1)];
    const prefix = commonPrefix(first, last);
    await this.#ask({ prefix, after: justBefore(first, prefix), maxKeys: first === last ? SHORT_PAGE : undefined });
  }

  /** Whether the key exists, as far as the pages so far show. */
  knows(key: string): boolean | undefined {
    if (this.#pages.some(({ sorted }) => sorted[lastAtOrBefore(sorted, key)] === key)) return true;
    const isPast = ({ items, next, isUnordered }: Page): boolean =>
      !next || (!isUnordered && compareKeys(items.at(-1)?.key ?? '', key) > 0);
    return this.#pagesFrom(key).some(isPast) ? false : undefined;
  }

  /** The ids that the pages so far show, which need not be all. */
  versionsOf(key: string): string[] {
    const shown = this.#pages.flatMap(({ page }) => page.items.filter((item) => item.key === key));
    return [...new Set(shown.flatMap(({ versionId }) => versionId ?? []))];
  }

  /** Undefined if the store will not tell. */
  async has(key: string): Promise<boolean | undefined> {
    if (this.knows(key) === undefined) await this.#ask({ prefix: key, maxKeys: SHORT_PAGE, anyOrder: true });
    return this.knows(key);
  }

  /** The first items that start with this text: at least one, if there is any. */
  async under(prefix: string): Promise<Item[]> {
    const isEnough = ({ items, next }: Page): boolean => !next || compareKeys(items.at(-1)?.key ?? '', prefix) > 0;
    const page =
      this.#pagesFrom(prefix).find(isEnough) ?? (await this.#ask({ prefix, maxKeys: SHORT_PAGE, anyOrder: true }));
    return page?.items.filter(({ key }) => key.startsWith(prefix)) ?? [];
  }

  /** The first few pages of what starts with this text. */
  async *pagesUnder(prefix: string): AsyncGenerator<Item[]> {
    let page = this.#pagesFrom(prefix).find(({ next }) => !next) ?? (await this.#ask({ prefix }));
    while (page) {
      yield page.items.filter(({ key }) => key.startsWith(prefix));
      const after = page.next && page.items.at(-1)?.key;
      page = after && this.#furtherPages++ < MAX_FURTHER_PAGES ? await this.#ask({ prefix, after }) : undefined;
    }
  }

  #pagesFrom(text: string): Page[] {
    return this.#pages
      .filter(({ query: { prefix, after = '' } }) => text.startsWith(prefix) && compareKeys(text, after) > 0)
      .map(({ page }) => page);
  }

  /** A job that needs no listing must not fail for want of one, so only a failure that will pass is thrown. */
  async #ask(query: ListQuery): Promise<Page | undefined> {
    if (++this.#requests > MAX_REQUESTS) return undefined;
    try {
      const page = await this.#list(query);
      const keys = page.items.map(({ key }) => key);
      this.#pages.push({ query, page, sorted: page.isUnordered ? keys.sort(compareKeys) : keys });
      return page;
    } catch (error) {
      if (!(error instanceof StoreError) || isPassing(error) || error.kind === 'credentials') throw error;
      return undefined;
    }
  }
}
