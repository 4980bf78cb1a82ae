import type { Item } from '../../keys/item.ts';
import type { Connection } from '../connection.ts';
import { StoreError } from '../error.ts';
import { head } from '../head.ts';
import type { CallOptions, ListQuery, Page } from '../types.ts';
import { list } from './list.ts';
import type { ListingKind } from './scan.ts';

/** The listings that are still to be read, the next one last. */
type Pending = Pick<ListQuery, 'prefix' | 'cursor'>[];

/** A plain cursor is in base64, and never starts so. */
const WALKING = '[';

/** Like `list`, but with `anyOrder` it goes on into folders, as COS gives them on a bucket with metadata acceleration. */
export async function walk(
  connection: Connection,
  bucket: string,
  kind: ListingKind,
  query: ListQuery,
  call?: CallOptions,
): Promise<Page> {
  const isWalking = query.cursor?.startsWith(WALKING) ?? false;
  const pending: Pending = isWalking ? JSON.parse(query.cursor ?? '') : [];
  const { prefix, cursor } = pending.pop() ?? query;
  const { folders = [], ...page } = await list(connection, bucket, kind, { ...query, prefix, cursor }, call);
  if (!isWalking && folders.length === 0) return page;

  if (page.next) pending.push({ prefix, cursor: page.next });
  for (const folder of folders.toReversed()) if (folder !== prefix) pending.push({ prefix: folder });
  const mayHaveOwnObject = kind === 'objects' && !cursor && prefix.endsWith('/') && page.items[0]?.key !== prefix;
  const own = mayHaveOwnObject ? await ownObject(connection, bucket, prefix, call) : [];
  return { items: [...own, ...page.items], isUnordered: true, next: pending[0] && JSON.stringify(pending) };
}

/** Such a store's folder can be an object too, which no listing shows as one. */
async function ownObject(connection: Connection, bucket: string, key: string, call?: CallOptions): Promise<Item[]> {
  try {
    const item = await head(connection, bucket, { key }, call);
    return item ? [{ key, size: item.size, etag: item.etag, modifiedMs: item.modifiedMs }] : [];
  } catch (error) {
    if (error instanceof StoreError && (error.kind === 'denied' || error.kind === 'invalid')) return [];
    throw error;
  }
}
