import type { Item } from '../../keys/item.ts';
import { keyProblem, versionIdProblem } from '../../keys/key.ts';
import { decodeKey } from '../../storage/percent.ts';
import { zonedTime } from '../facts.ts';
import { invalid, quote, Refusal } from '../refusal.ts';
import { type InventoryLayout, isJobBucket, positionsOf } from './schema.ts';

/** `cell` gives the text in a column of the layout, and '' for none. */
export type RowReader = (line: number, cell: (column: number) => string) => Item;

export function rowReader(layout: InventoryLayout): RowReader {
  const at = positionsOf(layout.columns);
  return (line, cell) => {
    const read = (column: number): string => (column < 0 ? '' : cell(column).trim());
    const bucket = read(at.bucket);
    const appId = read(at.appId) || layout.appId;
    if (!isJobBucket(bucket, appId, layout.jobBucket)) {
      const owner = appId ? ` of APPID ${quote(appId)}` : '';
      throw new Refusal(
        'bucket_mismatch',
        `Line ${line}: the row is for the bucket ${quote(bucket)}${owner}, not the job's ${quote(layout.jobBucket)}.`,
      );
    }
    const item: Item = { key: keyOf(line, cell(at.key), layout) };
    if (at.versionId >= 0) {
      item.versionId = read(at.versionId) || 'null';
      const problem = versionIdProblem(item.versionId);
      if (problem) throw invalid(line, `the version id ${problem}`);
      item.latest = flagOf(line, 'IsLatest', read(at.latest));
      item.marker = flagOf(line, 'IsDeleteMarker', read(at.marker));
    }
    const size = read(at.size);
    if (size && !/^\d{1,15}$/.test(size)) throw invalid(line, `the size ${quote(size)} is not a number of bytes`);
    if (size) item.size = Number(size);
    const modified = read(at.modified);
    if (modified) item.modifiedMs = timeOf(line, modified);
    const etag = read(at.etag).replace(/^(?:"|&quot;|%22)(.*)(?:"|&quot;|%22)$/, '$1');
    if (etag) item.etag = etag;
    const storageClass = read(at.storageClass);
    if (storageClass) item.storageClass = storageClass;
    return item;
  };
}

function keyOf(line: number, written: string, { format }: InventoryLayout): string {
  const key = format === 'csv' ? decodeKey(written) : written;
  if (key === undefined) throw invalid(line, `the key ${quote(written)} is not URL-encoded UTF-8`);
  const problem = keyProblem(key);
  if (problem) throw invalid(line, `the key ${problem}`);
  return key;
}

function flagOf(line: number, name: string, written: string): boolean {
  const flag = written.toLowerCase();
  if (flag !== 'true' && flag !== 'false') throw invalid(line, `${name} is ${quote(written)}, not true or false`);
  return flag === 'true';
}

function timeOf(line: number, written: string): number {
  const ms = zonedTime(written.includes('%') ? (decodeKey(written) ?? '') : written);
  if (Number.isNaN(ms)) throw invalid(line, `${quote(written)} is not an ISO 8601 time with a zone`);
  return ms;
}
