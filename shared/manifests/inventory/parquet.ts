import { type AsyncBuffer, type FileMetaData, parquetMetadataAsync, parquetScan, parquetSchema } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import type { Item } from '../../keys/item.ts';
import { CHUNK_ITEMS } from '../collector.ts';
import { type Spool, withSpool } from '../input/spool.ts';
import { invalid, Refusal, tooLarge, unreadable } from '../refusal.ts';
import { rowReader } from './row.ts';
import { type InventoryLayout, plainField, positionsOf } from './schema.ts';

const REMEDY = 'configure the inventory as CSV';
const LIMIT = { bytes: 8 * 1024 ** 3, remedy: REMEDY };
/** The columns in use of one row group are in memory together. */
const MAX_GROUP_ROWS = 4_000_000;
const MAX_GROUP_BYTES = 512 * 1024 ** 2;

/** The library's own decoder drops a leading U+FEFF and replaces bad bytes; either would name another object. */
const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const parsers = {
  stringFromBytes: (bytes: Uint8Array): string => bytes && utf8.decode(bytes),
  // A number takes far less memory than a Date.
  timestampFromMilliseconds: (ms: bigint): number => Number(ms),
};

export function readParquet(
  bytes: AsyncIterable<Buffer>,
  layout: InventoryLayout,
  onItems: (items: Item[]) => Promise<void>,
): Promise<void> {
  return withSpool(bytes, LIMIT, async (spool) => {
    const file = asyncBuffer(spool);
    const metadata = await decoding(() => parquetMetadataAsync(file));
    const names = await decoding(async () => columnsInUse(metadata, layout));
    const scan = await decoding(() => parquetScan({ file, metadata, compressors, parsers }));
    const itemOf = rowReader(layout);
    const { modified } = positionsOf(layout.columns);
    for (const range of scan.ranges) {
      const count = range.rowEnd - range.rowStart;
      const data: ArrayLike<unknown>[] = [];
      for (const [position, column] of names) {
        const values = await decoding(() => scan.readColumn({ column, ...range }));
        if (values.length !== count) throw unreadable(`Its column ${column} lacks rows`);
        data[position] = values;
      }
      for (let start = 0; start < count; start += CHUNK_ITEMS) {
        const items: Item[] = [];
        for (let i = start; i < Math.min(count, start + CHUNK_ITEMS); i++) {
          const line = range.rowStart + i + 1;
          items.push(itemOf(line, (column) => textOf(line, data[column]?.[i], column === modified)));
        }
        await onItems(items);
      }
    }
  });
}

/** The file's name for each position of the layout that is read. Refuses row groups too large to hold. */
function columnsInUse(metadata: FileMetaData, layout: InventoryLayout): Map<number, string> {
  const present = parquetSchema(metadata).children.map(({ element }) => element);
  const positions = positionsOf(layout.columns);
  const names = new Map<number, string>();
  for (const position of Object.values(positions).filter((at) => at >= 0)) {
    const wanted = layout.columns[position] ?? '';
    const element = present.find(({ name }) => plainField(name) === plainField(wanted));
    if (!element) throw unreadable(`It lacks the column ${wanted}, which fileSchema names`);
    if (position === positions.key && element.type !== 'BYTE_ARRAY') throw unreadable('Its keys are not text');
    names.set(position, element.name);
  }
  const inUse = new Set(names.values());
  for (const group of metadata.row_groups) {
    const chunks = group.columns.filter(({ meta_data }) => inUse.has(meta_data?.path_in_schema[0] ?? ''));
    const size = chunks.reduce((sum, { meta_data }) => sum + Number(meta_data?.total_uncompressed_size ?? 0), 0);
    if (group.num_rows > MAX_GROUP_ROWS || size > MAX_GROUP_BYTES) {
      throw tooLarge(`A row group of ${group.num_rows} rows and ${size} bytes is too large to read; ${REMEDY}`);
    }
  }
  return names;
}

function textOf(line: number, value: unknown, isTime: boolean): string {
  if (typeof value === 'string') return value;
  if (value === null || value === undefined) return '';
  if (isTime && (typeof value === 'number' || value instanceof Date)) return new Date(value).toJSON() ?? 'invalid';
  if (typeof value === 'object') throw invalid(line, 'a value is neither text, a number nor true or false');
  return String(value);
}

function asyncBuffer(spool: Spool): AsyncBuffer {
  return {
    byteLength: spool.size,
    async slice(start: number, end = spool.size): Promise<ArrayBuffer> {
      if (start < 0 || end - start > MAX_GROUP_BYTES) throw unreadable('Its Parquet index is damaged');
      const { buffer, byteOffset, length } = await spool.read(start, end);
      return (buffer.byteLength === length ? buffer : buffer.slice(byteOffset, byteOffset + length)) as ArrayBuffer;
    },
  };
}

async function decoding<T>(step: () => Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    // A failure of our own disk says nothing about the inventory.
    if (error instanceof Refusal || !(error instanceof Error) || 'syscall' in error) throw error;
    throw unreadable(`It is not readable Parquet (${error.message.slice(0, 120)}); ${REMEDY}`);
  }
}
