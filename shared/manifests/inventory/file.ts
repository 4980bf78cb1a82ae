import { createHash } from 'node:crypto';
import { Problem } from '../../jobs/problem.ts';
import type { Item } from '../../keys/item.ts';
import type { CallOptions, StoreClient } from '../../storage/types.ts';
import { CHUNK_ITEMS } from '../collector.ts';
import { unpack } from '../input/bytes.ts';
import { csvRows } from '../input/csv.ts';
import { splitLines } from '../input/lines.ts';
import { decodeText } from '../input/text.ts';
import { invalid, Refusal, unreadable } from '../refusal.ts';
import { rowReader } from './row.ts';
import { type InventoryFile, type InventoryLayout, plainField } from './schema.ts';

type OnItems = (items: Item[]) => Promise<void>;

/** Streams one data file. Its size and MD5 are known only at its end, so no item may be used until this resolves. */
export async function readInventoryFile(
  client: StoreClient,
  layout: InventoryLayout,
  file: InventoryFile,
  onItems: OnItems,
  options?: CallOptions,
): Promise<void> {
  const read = layout.format === 'csv' ? readCsv : (await import('./parquet.ts')).readParquet;
  const bytes = verified(() => client.download(layout.bucket, file.key, options), file);
  try {
    await read(bytes, layout, (items) => {
      options?.signal?.throwIfAborted();
      return onItems(items);
    });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const code = error.code === 'bucket_mismatch' ? error.code : 'invalid_inventory';
    throw new Problem(code, `The inventory file ${JSON.stringify(file.key)} cannot be used. ${error.message}`);
  } finally {
    await bytes.return(undefined);
  }
}

async function* verified(download: () => Promise<AsyncIterable<Buffer>>, file: InventoryFile): AsyncGenerator<Buffer> {
  const hash = createHash('md5');
  let size = 0;
  for await (const chunk of await download()) {
    size += chunk.length;
    if (size > file.size) break;
    hash.update(chunk);
    yield chunk;
  }
  const remedy = 'it was changed or damaged; use another run of the inventory';
  if (size !== file.size)
    throw unreadable(`Its size is not the ${file.size} bytes that the manifest states, so ${remedy}`);
  if (file.md5 && hash.digest('hex') !== file.md5) throw unreadable(`Its MD5 is not the manifest's, so ${remedy}`);
}

async function readCsv(bytes: AsyncIterable<Buffer>, layout: InventoryLayout, onItems: OnItems): Promise<void> {
  const { columns } = layout;
  const itemOf = rowReader(layout);
  const lines = splitLines(decodeText(unpack(bytes), 'utf8'), '\n');
  let items: Item[] = [];
  for await (const rows of csvRows(lines, { delimiter: ',', separator: '\n', trim: false })) {
    for (const { line, cells } of rows) {
      if (cells.length === 1 && cells[0] === '') continue;
      if (cells.length !== columns.length) {
        throw invalid(line, `the row has ${cells.length} cells where fileSchema has ${columns.length}`);
      }
      if (line === 1 && cells.every((cell, i) => plainField(cell) === plainField(columns[i] ?? ''))) continue;
      items.push(itemOf(line, (column) => cells[column] ?? ''));
    }
    if (items.length < CHUNK_ITEMS) continue;
    await onItems(items);
    items = [];
  }
  if (items.length > 0) await onItems(items);
}
