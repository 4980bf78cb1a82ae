import { looksLikeVersionId } from '../misreading/version-ids.ts';
import type { Spelling } from './collector.ts';
import { type Columns, columnsNamed, isPosition, namesKey } from './columns.ts';
import type { Row } from './input/csv.ts';
import type { ManifestParams } from './params.ts';
import { ambiguous, invalid, quote } from './refusal.ts';

/** How many rows decide what a file is. */
export const SAMPLE_ROWS = 200;
const MAX_TITLE_ROWS = 20;
const BUCKET_NAME = /^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/;
const EXTENSION = /\.[A-Za-z]\w{0,7}$/;
/** As the tables that Athena reads an inventory through name them. */
const INVENTORY_COLUMN = /^(e_tag|is_multipart_uploaded|is_delete_marker|last_modified_date)$/;

/** Where a table's keys are. The functions here take its first rows, without the blank ones. */
export interface Layout {
  columns: Columns;
  spelling: Spelling;
  width: number;
  header?: Row;
  titles?: Row[];
  batch?: boolean;
}

export interface Header {
  row: Row;
  titles: Row[];
  sure: boolean;
}

export function isBlank(row: Row): boolean {
  return row.cells.every((cell) => cell.trim() === '' || cell === '\x1a') && !row.kinds;
}

function filled(row: Row): string[] {
  return row.cells.filter((cell) => cell.trim() !== '');
}

function looksLikeKey(text: string): boolean {
  return EXTENSION.test(text.trim()) || /^\S*\/\S*$/.test(text.trim());
}

/** A title, or a comment above the data. */
export function looksLikeProse(text: string): boolean {
  return text.startsWith('# ') || (!looksLikeKey(text) && /\S\s+\S|[^ -~]|:$/.test(text.trim()));
}

/** The row that names the key column, if all that is above it can be a title. */
export function findHeader(rows: Row[], params: ManifestParams): Header | undefined {
  if (params.header === 'false') return undefined;
  // `bucket,key` rows stay what they are when one of their keys happens to be "key" or "name".
  if (rows[0]?.cells[0] === rows[1]?.cells[0] && looksLikeBatch(rows, params)) return undefined;
  let unsure: Header | undefined;
  for (const [index, row] of rows.slice(0, MAX_TITLE_ROWS).entries()) {
    const verdicts = row.cells.map((cell) => namesKey(cell, params));
    if (!verdicts.some(Boolean)) continue;
    const header = { row, titles: rows.slice(0, index), sure: verdicts.includes('surely') };
    if (params.header !== 'true' && !canBeHeader(header, rows.slice(index + 1), params)) continue;
    if (header.sure) return header;
    unsure ??= header;
  }
  return unsure;
}

function canBeHeader({ row, titles }: Header, below: Row[], params: ManifestParams): boolean {
  const spaced = row.line > (titles.at(-1)?.line ?? 0) + 1;
  const width = filled(row).length;
  if (row.cells.length === 1) {
    return titles.every(
      ({ cells }) => cells.length === 1 && (looksLikeProse(cells[0] ?? '') || !looksLikeKey(cells[0] ?? '')),
    );
  }
  if (!params.column && row.cells.some((cell) => /^\S+\.[a-z]\w{1,3}$/.test(cell))) {
    if (!below.some((next) => next.cells.length === row.cells.length)) return false;
  }
  const narrow = (title: Row): boolean =>
    filled(title).length < Math.max(width, 2) || looksLikeProse(title.cells.join(','));
  if (!spaced && !titles.every(narrow)) return false;
  const keysAbove = titles.some((title) => filled(title).some(looksLikeKey));
  return !keysAbove || (below.length > 0 && below.every((next) => next.cells.length > 1));
}

export function headedLayout({ row, titles }: Header, params: ManifestParams): Layout {
  const doubtful = titles.length > 2 || titles.some((title) => !looksLikeProse(title.cells.join(',')));
  const spaced = row.line > (titles.at(-1)?.line ?? 0) + 1;
  if (row.cells.length === 1 && doubtful && !spaced && !params.header && !params.column) {
    throw ambiguous(
      row.line,
      `${quote(row.cells[0] ?? '')} may be a header under a title, or one of the keys; give header=true or header=false`,
    );
  }
  const columns = columnsNamed(row.cells, params, row.line);
  const fromInventory = row.cells.some((cell) => INVENTORY_COLUMN.test(cell.trim()));
  return { columns, spelling: fromInventory ? 'export' : 'text', width: row.cells.length, header: row, titles };
}

/** Whether these are `bucket,key[,version]` rows. A wrong yes deletes nothing: the job checks the buckets. */
export function looksLikeBatch(rows: Row[], params: ManifestParams): boolean {
  if (params.header === 'true' || (params.column ?? '2') !== '2') return false;
  if (params.versionColumn && !['3', 'none'].includes(params.versionColumn)) return false;
  if (rows.length === 0 || !rows.every(({ cells }) => cells.length === 2 || cells.length === 3)) return false;
  const buckets = rows.map(({ cells }) => cells[0]?.trim() ?? '');
  if (!buckets.every((bucket) => BUCKET_NAME.test(bucket))) return false;
  // A file name and its size, or a bucket, a key and a size.
  if (!params.versionColumn && rows.every(({ cells }) => /^\s*\d{1,12}$/.test(cells.at(-1) ?? ''))) return false;
  // Or a column of remarks.
  const thirds = rows.map(({ cells }) => cells[2]?.trim() ?? '').filter(Boolean);
  const remarks = thirds.length > 1 && thirds.every((cell) => /^(?!null$)[a-z ]{1,16}$/i.test(cell));
  if (!params.versionColumn && remarks) return false;
  const commonest = Math.max(...buckets.map((bucket) => buckets.filter((other) => other === bucket).length));
  return commonest * 2 > rows.length || buckets.every((bucket) => /^[^.]+-[^.]+$/.test(bucket));
}

export function batchLayout(rows: Row[], params: ManifestParams): Layout {
  const [first, second] = rows;
  const named =
    /^bucket$/i.test(first?.cells[0] ?? '') &&
    second?.cells[0] !== first?.cells[0] &&
    namesKey(first?.cells[1] ?? '', {}) === 'surely';
  const versioned = rows.some(({ cells }) => cells[2]?.trim());
  const version = versioned && params.versionColumn !== 'none' ? 2 : -1;
  return {
    columns: { bucket: 0, key: 1, version, upload: -1, listsVersions: true },
    spelling: params.format === 'batch' ? 'url' : 'unsure',
    width: versioned ? 3 : 2,
    header: (params.header ? params.header === 'true' : named) ? first : undefined,
    batch: true,
  };
}

/** For a table with no known header: the caller's parameters must say where the keys are, unless it has one column. */
export function unnamedLayout(rows: Row[], params: ManifestParams): Layout {
  const first = rows[0] ?? { line: 1, cells: [''] };
  const shown = quote(first.cells.join(', '));
  const used = new Set(rows.flatMap(({ cells }) => cells.flatMap((cell, i) => (cell.trim() ? [i] : []))));
  for (const name of ['column', 'versionColumn'] as const) {
    const given = params[name];
    const byName = given && given !== 'none' && !isPosition(given);
    if (byName && rows.length > 0 && (name === 'column' || params.header !== 'true')) {
      throw invalid(first.line, `no header has ${name}=${given}; the first row is ${shown}`);
    }
  }
  if (!params.column && used.size > 1) {
    throw ambiguous(
      first.line,
      `no column of ${shown} is called "key"; give column=NAME from the header, or column=NUMBER with header=false`,
    );
  }
  const key = params.column ? Number(params.column) - 1 : ([...used][0] ?? 0);
  const width = first.cells.length;
  if (params.header === 'true' && rows.length > 0) {
    const columns = columnsNamed(first.cells, { ...params, column: String(key + 1) }, first.line);
    return { columns, spelling: 'text', width, header: first };
  }
  if (!params.header && used.size > 1 && !looksLikeKey(first.cells[key] ?? '')) {
    throw ambiguous(first.line, `${shown} may be a header or the first entry; give header=true or header=false`);
  }
  if (!params.versionColumn) refuseLikelyVersions(rows, key, used);
  const version = params.versionColumn && isPosition(params.versionColumn) ? Number(params.versionColumn) - 1 : -1;
  const columns = { key, version, bucket: -1, upload: -1, listsVersions: false };
  return { columns, spelling: 'text', width: Math.max(width, key + 1, version + 1) };
}

/** Overlooking a column of versions would delete the current objects in place of old ones. */
function refuseLikelyVersions(rows: Row[], key: number, used: Set<number>): void {
  for (const column of used) {
    if (column === key) continue;
    const given = rows.filter(({ cells }) => cells[column]?.trim());
    const likely = given.filter(({ cells }) => looksLikeVersionId(cells[column]?.trim() ?? ''));
    if (!likely[0] || likely.length * 2 < given.length) continue;
    throw ambiguous(
      likely[0].line,
      `${quote(likely[0].cells[column] ?? '')} may be a version id; give versionColumn=${column + 1} if it is, or versionColumn=none to delete the current objects`,
    );
  }
}
