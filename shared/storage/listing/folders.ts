import { compareKeys } from '../../keys/key.ts';
import type { Connection } from '../connection.ts';
import { StoreError } from '../error.ts';
import type { CallOptions, FolderPage, FolderQuery } from '../types.ts';
import { fetchPage } from './fetch.ts';
import { listingQuery } from './list.ts';

export async function listFolders(
  connection: Connection,
  bucket: string,
  { prefix, after, versions }: FolderQuery,
  call?: CallOptions,
): Promise<FolderPage> {
  const kind = versions ? 'versions' : 'objects';
  const query = listingQuery(kind, connection.dialect, { prefix }, { key: after });
  const page = await fetchPage(connection, bucket, kind, { ...query, delimiter: '/' }, call);
  const keys = page.items.map(({ key }) => key);
  // Some stores show a folder's own object, `a/`, as a key.
  if (keys.some((key) => key.slice(prefix.length, -1).includes('/'))) {
    const message = 'The store lists every key, whatever the delimiter.';
    throw new StoreError({ kind: 'unsupported', code: 'DelimiterIgnored', message, requestId: page.requestId });
  }
  const folders = page.folders.filter((folder) => folder.startsWith(prefix)).sort(compareKeys);
  if (!page.truncated) return { folders };
  return { folders, until: [after, ...keys.slice(-1), ...folders.slice(-1)].sort(compareKeys).at(-1) };
}
