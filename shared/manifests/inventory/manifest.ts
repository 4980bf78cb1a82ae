import { createHash } from 'node:crypto';
import { Problem } from '../../jobs/problem.ts';
import { StoreError } from '../../storage/error.ts';
import { decodeComponent } from '../../storage/percent.ts';
import type { CallOptions, StoreClient } from '../../storage/types.ts';
import { quote } from '../refusal.ts';
import {
  type InventoryFile,
  type InventoryLayout,
  invalidInventory,
  isJobBucket,
  plainField,
  positionsOf,
} from './schema.ts';

const MAX_MANIFEST_BYTES = 16 * 1024 ** 2;
const MAX_CHECKSUM_BYTES = 1024;
const MAX_SCHEMA_CHARS = 8192;

export interface Inventory {
  layout: InventoryLayout;
  files: InventoryFile[];
  /** What its items carry. A delete marker has no size, ETag or class. */
  fields: { versions: boolean; size: boolean; modified: boolean; etag: boolean; storageClass: boolean };
}

interface Location {
  bucket: string;
  key: string;
}

/** Reads an inventory's `manifest.json`. Its data files are taken from the same bucket, whichever one it names. */
export async function readInventoryManifest(
  client: StoreClient,
  location: Location,
  jobBucket: string,
  options?: CallOptions,
): Promise<Inventory> {
  const body = await downloadSmall(client, location, MAX_MANIFEST_BYTES, options);
  await verifyChecksum(client, location, body, options);
  const manifest = membersOf(parseJson(body, location));
  const format = formatOf(text(manifest, 'fileFormat'));
  const columns = columnsOf(text(manifest, 'fileSchema'));
  const at = positionsOf(columns);

  const source = text(manifest, 'sourceBucket').replace(/^arn:[\w-]+:s3:::/, '');
  const stated = manifest.has('sourceappid') ? text(manifest, 'sourceAppid') : undefined;
  // Where only the rows carry the APPID, they are what is checked.
  const appId = stated ?? (at.appId >= 0 ? /-(\d+)$/.exec(jobBucket)?.[1] : undefined);
  if (!isJobBucket(source, appId, jobBucket)) {
    const named = stated && !source.endsWith(`-${stated}`) ? `${source}-${stated}` : source;
    throw new Problem(
      'bucket_mismatch',
      `The inventory is of the bucket ${quote(named)}, not of the job's ${quote(jobBucket)}; use that bucket's own inventory.`,
    );
  }

  const files = manifest.get('files');
  if (!Array.isArray(files)) throw invalidInventory('The inventory\'s manifest has no "files" list');
  return {
    layout: { format, bucket: location.bucket, jobBucket, ...(appId && { appId }), columns },
    files: files.map(fileOf),
    fields: {
      versions: at.versionId >= 0,
      size: at.size >= 0,
      modified: at.modified >= 0,
      etag: at.etag >= 0,
      storageClass: at.storageClass >= 0,
    },
  };
}

async function downloadSmall(
  client: StoreClient,
  { bucket, key }: Location,
  maxBytes: number,
  options?: CallOptions,
): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of (await client.download(bucket, key, options)) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > maxBytes)
      throw invalidInventory(`${quote(key)} is over ${maxBytes} bytes; name the inventory's manifest.json`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function verifyChecksum(
  client: StoreClient,
  location: Location,
  body: Buffer,
  options?: CallOptions,
): Promise<void> {
  if (!location.key.endsWith('.json')) return;
  const key = location.key.replace(/json$/, 'checksum');
  let stated: Buffer;
  try {
    stated = await downloadSmall(client, { ...location, key }, MAX_CHECKSUM_BYTES, options);
  } catch (error) {
    if (error instanceof StoreError && error.kind === 'not_found') return;
    throw error;
  }
  if (md5Of(stated.toString().trim().split(/\s/)[0] ?? '') !== createHash('md5').update(body).digest('hex')) {
    throw invalidInventory(
      'manifest.json does not match the MD5 in manifest.checksum, so one of them was changed; use another run of the inventory',
    );
  }
}

function parseJson(body: Buffer, { key }: Location): unknown {
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(body));
  } catch {
    throw invalidInventory(`${quote(key)} is not JSON; name the inventory's manifest.json, not a data file`);
  }
}

/** Providers differ in letter case: `MD5checksum`, `md5Checksum`. */
function membersOf(value: unknown): Map<string, unknown> {
  const entries = typeof value === 'object' && value !== null ? Object.entries(value) : [];
  return new Map(entries.map(([name, member]) => [plainField(name), member]));
}

function text(members: Map<string, unknown>, name: string): string {
  const value = members.get(plainField(name));
  if ((typeof value === 'string' && value !== '') || typeof value === 'number') return String(value);
  throw invalidInventory(`The inventory's manifest lacks "${name}"; name the manifest.json that the store wrote`);
}

function formatOf(name: string): InventoryLayout['format'] {
  const format = name.trim().toLowerCase();
  if (format === 'csv' || format === 'parquet') return format;
  throw invalidInventory(
    `Inventories in the format ${quote(name)} are not read; configure the inventory as CSV or Parquet`,
  );
}

function columnsOf(schema: string): string[] {
  if (schema.length > MAX_SCHEMA_CHARS) throw invalidInventory("The inventory's fileSchema is too long to be one");
  if (!/^\s*message\s/.test(schema)) return schema.split(',').map((name) => name.trim());
  return [...schema.matchAll(/\b(?:required|optional)\s+\w+\s+(\w+)/g)].map(([, name]) => name ?? '');
}

function fileOf(entry: unknown): InventoryFile {
  const members = membersOf(entry);
  const written = text(members, 'key');
  // OBS, the one provider that counts records, percent-encodes these keys, slashes included.
  const encoded = !written.includes('/') && (members.has('inventoriedrecord') || /%2F/i.test(written));
  const key = encoded ? decodeComponent(written) : written;
  const size = text(members, 'size');
  const checksum = members.get('md5checksum') ?? members.get('md5') ?? '';
  const md5 = md5Of(String(checksum));
  if (!key || !/^\d{1,15}$/.test(size) || (checksum !== '' && !md5)) {
    throw invalidInventory(`The inventory's manifest has a malformed key, size or MD5 for ${quote(written)}`);
  }
  return { key, size: Number(size), ...(md5 && { md5 }) };
}

function md5Of(written: string): string | undefined {
  if (/^[0-9a-f]{32}$/i.test(written)) return written.toLowerCase();
  return /^[A-Za-z0-9+/]{22}==$/.test(written) ? Buffer.from(written, 'base64').toString('hex') : undefined;
}
