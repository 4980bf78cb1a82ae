import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import type { Item } from '../../shared/keys/item.ts';
import type { Provider } from '../../shared/storage/types.ts';

export interface InventorySpec {
  provider: Provider;
  /** For COS, with its APPID. */
  sourceBucket: string;
  destinationBucket: string;
  /** CSV is gzipped, but for OBS. An ORC inventory has a true manifest and empty data files. */
  format: 'csv' | 'parquet' | 'orc';
  items: Item[];
  versions?: boolean;
  filesCount?: number;
}

type Value = string | number | boolean | undefined;
type Column = [csv: string, parquet: string, type: 'STRING' | 'BOOLEAN' | 'INT64' | 'TIMESTAMP', (item: Item) => Value];

const md5 = (bytes: Buffer) => createHash('md5').update(bytes).digest('hex');

/** The objects of one run of an inventory, laid out as its provider documents. They go in `destinationBucket`. */
export function buildInventory(spec: InventorySpec): { manifestKey: string; objects: Record<string, Buffer> } {
  const { provider, format, items, filesCount = 1 } = spec;
  const [, name = spec.sourceBucket, appId] = (provider === 'cos' && /^(.+)-(\d+)$/.exec(spec.sourceBucket)) || [];
  const columns = columnsOf(name, appId, spec.versions ?? false);
  const root = `inventory/${appId ? `${appId}/` : ''}${name}/daily`;
  const objects: Record<string, Buffer> = {};
  const perFile = Math.ceil(items.length / filesCount);
  const files = Array.from({ length: filesCount }, (_, i) => {
    const part = items.slice(i * perFile, (i + 1) * perFile);
    const gzipped = format === 'csv' && provider !== 'obs';
    const data =
      format === 'orc'
        ? Buffer.from('ORC')
        : format === 'csv'
          ? csvOf(part, columns, provider)
          : parquetOf(part, columns);
    const body = gzipped ? gzipSync(data) : data;
    const key = `${root}/data/part-${i}.${format}${gzipped ? '.gz' : ''}`;
    objects[key] = body;
    if (provider === 'obs') return { key: encodeURIComponent(key), size: body.length, inventoriedRecord: part.length };
    if (provider === 'cos') return { key, size: String(body.length), md5Checksum: md5(body) };
    return { key, size: body.length, MD5checksum: provider === 'oss' ? md5(body).toUpperCase() : md5(body) };
  });
  const types = { STRING: 'binary', BOOLEAN: 'boolean', INT64: 'int64', TIMESTAMP: 'int64' };
  const manifest = Buffer.from(
    JSON.stringify({
      sourceAppid: appId,
      sourceBucket: name,
      destinationBucket: provider === 's3' ? `arn:aws:s3:::${spec.destinationBucket}` : spec.destinationBucket,
      fileFormat: { csv: 'CSV', parquet: 'Parquet', orc: 'ORC' }[format],
      fileSchema:
        format === 'parquet'
          ? `message s3.inventory { ${columns.map(([, field, type]) => `optional ${types[type]} ${field};`).join(' ')} }`
          : columns.map(([field]) => field).join(', '),
      files,
    }),
  );
  const folder = `${root}/${provider === 'cos' ? '20240501' : '2024-05-01T01-00Z'}`;
  objects[`${folder}/manifest.json`] = manifest;
  if (provider !== 'obs') objects[`${folder}/manifest.checksum`] = Buffer.from(`${md5(manifest)}\n`);
  return { manifestKey: `${folder}/manifest.json`, objects };
}

function columnsOf(bucket: string, appId: string | undefined, versions: boolean): Column[] {
  const account: Column[] = [['Appid', 'appid', 'STRING', () => appId]];
  const versionColumns: Column[] = [
    ['VersionId', 'version_id', 'STRING', ({ versionId }) => (versionId === 'null' ? undefined : versionId)],
    ['IsLatest', 'is_latest', 'BOOLEAN', ({ latest }) => latest ?? true],
    ['IsDeleteMarker', 'is_delete_marker', 'BOOLEAN', ({ marker }) => marker ?? false],
  ];
  return [
    ...(appId ? account : []),
    ['Bucket', 'bucket', 'STRING', () => bucket],
    ['Key', 'key', 'STRING', ({ key }) => key],
    ...(versions ? versionColumns : []),
    ['Size', 'size', 'INT64', ({ size }) => size],
    ['LastModifiedDate', 'last_modified_date', 'TIMESTAMP', ({ modifiedMs }) => modifiedMs],
    ['ETag', 'e_tag', 'STRING', ({ etag }) => etag],
    ['StorageClass', 'storage_class', 'STRING', ({ storageClass }) => storageClass],
  ];
}

function csvOf(items: Item[], columns: Column[], provider: Provider): Buffer {
  const cell = (item: Item, [name, , type, read]: Column) => {
    const value = read(item);
    if (value === undefined) return '';
    if (name === 'Key')
      return encodeURIComponent(value)
        .replaceAll('%2F', '/')
        .replaceAll('%20', provider === 's3' ? '+' : '%20');
    if (type === 'BOOLEAN' && provider === 'cos') return String(value).toUpperCase();
    return type === 'TIMESTAMP' ? new Date(Number(value)).toISOString() : value;
  };
  return Buffer.from(items.map((item) => `${columns.map((column) => `"${cell(item, column)}"`).join(',')}\n`).join(''));
}

function parquetOf(items: Item[], columns: Column[]): Buffer {
  const typed = (value: Value, type: Column[2]) => {
    if (typeof value !== 'number') return value ?? null;
    return type === 'TIMESTAMP' ? new Date(value) : BigInt(value);
  };
  const columnData = columns.map(([, name, type, read]) => ({
    name,
    type,
    data: items.map((item) => typed(read(item), type)),
  }));
  return Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: [5, 10_000] }));
}
