import { type Listing, lister, type Reader } from '../deletion/scan.ts';
import { compareKeys } from '../keys/key.ts';

/** Sorts after every other character. */
const LAST_CHARACTER = '\u{10ffff}';

/** How many entries of a bucket lie outside a prefix, if one page before it and one after it show them all. */
export async function countOutside(reader: Reader, listing: Listing, prefix: string): Promise<number | undefined> {
  const list = lister(reader, listing);
  const head = await list({ prefix: '' });
  const before = head.items.filter(({ key }) => compareKeys(key, prefix) < 0).length;
  if (head.next && before === head.items.length) return undefined;
  const tail = head.next ? await list({ prefix: '', after: prefix + LAST_CHARACTER }) : head;
  if (tail.next) return undefined;
  return before + tail.items.filter(({ key }) => !key.startsWith(prefix) && compareKeys(key, prefix) > 0).length;
}
