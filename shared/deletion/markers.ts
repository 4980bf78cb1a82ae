import { type Item, identity } from '../keys/item.ts';
import { commonPrefix, compareKeys } from '../keys/key.ts';
import { quoted } from '../storage/classify.ts';
import { badListing } from '../storage/listing/order.ts';
import type { ListQuery, Page } from '../storage/types.ts';

export type List = (query: ListQuery) => Promise<Page>;

const SHORT_PAGE = 20;
/** After this many markers have worked in a job, only doubtful ones are tried. */
const ENOUGH = 2;

/** A plain marker a little below `key`, or undefined where listing from the prefix is as close as one can get. */
export function justBefore(key: string, prefix: string): string | undefined {
  const characters = [...key];
  const last = characters.pop() as string;
  const stem = characters.join('');
  if (stem.length < prefix.length) return undefined;
  const marker = /[!-~]/.test(last) ? stem + String.fromCharCode(last.charCodeAt(0) - 1) : stem;
  return marker === '' ? undefined : marker;
}

/** Whether a store that walks directories could put `later` before `earlier`, or take `earlier` for a folder it has done. */
export function mayBeWalkedFirst(later: string, earlier: string): boolean {
  const { length } = commonPrefix(later, earlier);
  return later[length] === '/';
}

/**
 * What a job has seen of how a listing treats markers that name no key. A store can skip the folder of that name, or the
 * next key's newest version, so such a marker is relied on only once some have shown what the store's own cursor did.
 */
export class MarkerTrial {
  #passed = 0;
  #hasFailed = false;

  get isProven(): boolean {
    return !this.#hasFailed && this.#passed >= ENOUGH;
  }

  /** Tries markers on items that a listing has just shown. False if they fail, or if these items allow no trial. */
  async prove(list: List, prefix: string, shown: Item[]): Promise<boolean> {
    if (this.isProven || this.#hasFailed) return this.isProven;
    const folders = shown.map(({ key }) => key.slice(0, Math.max(0, key.lastIndexOf('/'))));
    const [middle, last] = [shown[shown.length >> 1], shown.at(-1)].map((item) => item && justBefore(item.key, prefix));
    const markers = [middle, folders.findLast((folder) => folder.length > prefix.length) ?? last];
    await Promise.all(
      markers.map((near) => {
        // Among numbered keys, the one just before is often a key too, which would prove nothing.
        const after = shown.some(({ key }) => key === near) ? `${near}!` : near;
        const item = after !== undefined && shown.find(({ key }) => compareKeys(key, after) > 0);
        return item && this.#try(list, { prefix, after }, item);
      }),
    );
    return this.isProven;
  }

  /**
   * Throws unless the range that starts at `after` gets `next`, at which the range before it stopped. `last` is the key
   * that the store listed before `next`. Without one, `next` may itself come from a marker that hid something.
   */
  async checkSeam(list: List, query: { prefix: string; after: string }, next: Item, last?: string): Promise<void> {
    if (this.isProven && !mayBeWalkedFirst(next.key, query.after)) return;
    if (await this.#try(list, query, next, last === undefined || last === query.after)) return;
    throw badListing('ListingSkips', `The store left out ${quoted(next.key)} when listing from ${quoted(query.after)}`);
  }

  async #try(list: List, query: ListQuery, item: Item, provesNothing = false): Promise<boolean> {
    const shows = ({ items }: Page): boolean => items.some((other) => identity(other) === identity(item));
    const skips = async (): Promise<boolean> => {
      const page = await list({ ...query, maxKeys: SHORT_PAGE });
      if (shows(page) && !provesNothing) this.#passed++;
      return !shows(page) && (!page.next || compareKeys(page.items.at(-1)?.key ?? '', item.key) >= 0);
    };
    // Someone may have deleted it meanwhile.
    const fails = (await skips()) && shows(await list({ prefix: item.key, maxKeys: SHORT_PAGE })) && (await skips());
    this.#hasFailed ||= fails;
    return !fails;
  }
}
