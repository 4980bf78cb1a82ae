import { type Dialect, NO_DELIMITER, type Row, sampleRows } from '../input/csv.ts';
import type { Separator } from '../input/lines.ts';
import {
  batchLayout,
  findHeader,
  type Header,
  headedLayout,
  isBlank,
  type Layout,
  looksLikeBatch,
  looksLikeProse,
  unnamedLayout,
} from '../layout.ts';
import { DELIMITERS, type ManifestParams } from '../params.ts';
import { ambiguous, quote, unreadable } from '../refusal.ts';
import type { Warnings } from '../warnings.ts';

const INVENTORY_HEADER = /^(,?"(key|size|version_id|is_latest|storage_class|dt)")+\r*$/;

/** The first lines of a file, split at one of the possible delimiters. */
interface Reading {
  dialect: Dialect;
  rows: Row[];
}

export interface TextTable {
  dialect: Dialect;
  layout: Layout;
}

/** Decides from its first lines how a text file is a table. Undefined means that each line is a key. */
export function tableOf(
  lines: string[],
  separator: Separator,
  params: ManifestParams,
  warnings: Warnings,
): TextTable | undefined {
  if (params.format === 'lines') {
    if (!params.column && !params.versionColumn && !params.delimiter) return undefined;
    throw unreadable('With format=lines there are no columns; leave out column, versionColumn and delimiter');
  }
  const read = (delimiter: string, trim = params.trim === 'true'): Reading => {
    const dialect = { delimiter, separator, trim };
    return { dialect, rows: sampleRows(lines, dialect).filter((row) => !isBlank(row)) };
  };
  const named = params.delimiter ?? (params.format === 'tsv' ? 'tab' : undefined);
  const readings = (named ? [DELIMITERS[named]] : Object.values(DELIMITERS)).map((delimiter) => read(delimiter));
  const whole = read(NO_DELIMITER);

  const headed = params.format === 'batch' ? undefined : bestHeader(readings, whole, params);
  if (headed) {
    const table = headedTable(headed.reading, headed.header, readings, params);
    const { header, reading } = headed;
    if (mayBeAthenaInventory(lines[header.row.line - 1] ?? '', table.layout, reading.rows)) {
      table.layout.spelling = 'export';
    }
    return table;
  }

  const batch =
    params.format === 'batch'
      ? (readings.find(isTabular) ?? readings[0])
      : readings.find(({ rows, dialect }) => (named || dialect.delimiter !== '|') && looksLikeBatch(rows, params));
  if (batch) {
    // URL-encoded keys have no raw spaces, so a space after every comma, as COS writes it, is padding.
    const padded = !params.trim && isPadded(batch.rows);
    if (padded && (params.keyEncoding === 'plain' || batch.rows.some(({ cells }) => /\S\s/.test(cells[1] ?? '')))) {
      throw paddingDoubt(batch.rows);
    }
    const { dialect, rows } = padded ? read(batch.dialect.delimiter, true) : batch;
    return { dialect, layout: batchLayout(rows, params) };
  }

  const tabular = readings.filter(isTabular);
  const saysTable =
    params.format || params.column || params.delimiter || params.versionColumn || params.trim === 'true';
  if (!saysTable) {
    if (tabular[0]) throw delimiterDoubt(tabular[0]);
    if (!isQuotedColumn(lines, warnings)) return undefined;
  }
  if (tabular[1]) {
    throw ambiguous(
      tabular[1].rows[0]?.line ?? 1,
      'more than one character could separate the cells; give delimiter=comma, tab, semicolon or pipe',
    );
  }
  const { dialect, rows } = tabular[0] ?? readings[0] ?? whole;
  const layout = unnamedLayout(rows, params);
  if (!params.trim && layout.columns.key > 0 && isPadded(rows)) throw paddingDoubt(rows);
  return { dialect, layout };
}

/** Athena quotes every cell, and over an inventory in CSV it gives the keys still encoded. */
function mayBeAthenaInventory(header: string, { columns }: Layout, rows: Row[]): boolean {
  if (!/^"[^"]+"(,"[^"]+")*\r*$/.test(header)) return false;
  if (columns.bucket >= 0) return true;
  // An encoded key has no space in it, and nothing outside ASCII.
  return INVENTORY_HEADER.test(header) && rows.every(({ cells }) => !/[^!-~]/.test(cells[columns.key] ?? ''));
}

function bestHeader(
  readings: Reading[],
  whole: Reading,
  params: ManifestParams,
): { reading: Reading; header: Header } | undefined {
  const found = [...readings, whole].flatMap((reading) => {
    const header = findHeader(reading.rows, params);
    return header && (reading === whole || header.row.cells.length > 1) ? [{ reading, header }] : [];
  });
  const rank = ({ sure, row }: Header): number => (sure ? 0 : 2) + (row.cells.length > 1 ? 0 : 1);
  found.sort(
    ({ header: a }, { header: b }) =>
      rank(a) - rank(b) || a.row.line - b.row.line || b.row.cells.length - a.row.cells.length,
  );
  return found[0];
}

function headedTable(
  { dialect, rows }: Reading,
  header: Header,
  readings: Reading[],
  params: ManifestParams,
): TextTable {
  const below = (all: Row[]): Row[] => all.filter((row) => row.line > header.row.line);
  if (dialect.delimiter === NO_DELIMITER) {
    const split = readings.map((reading) => ({ ...reading, rows: below(reading.rows) })).find(isTabular);
    if (split) throw delimiterDoubt(split, 'format=lines&header=true');
  }
  const layout = headedLayout(header, params);
  const { key, report } = layout.columns;
  if (!params.trim && !report && key > 0 && isPadded(below(rows))) throw paddingDoubt(below(rows));
  return { dialect, layout };
}

/** Whether the delimiter is on every line but a title, or on nearly every line of many. */
function isTabular({ rows }: Reading): boolean {
  const start = rows.findIndex(({ cells }) => cells.length > 1);
  if (start < 0) return false;
  const split = rows.filter(({ cells }) => cells.length > 1).length;
  if (split === rows.length || (split >= 4 && split >= rows.length * 0.8)) return true;
  const titled = rows.slice(0, start).every(({ cells }) => looksLikeProse(cells[0] ?? ''));
  return titled && split >= 2 && split === rows.length - start;
}

function isPadded(rows: Row[]): boolean {
  const later = rows.flatMap(({ cells }) => cells.slice(1)).filter((cell) => cell !== '');
  return later.length > 0 && later.every((cell) => cell.startsWith(' '));
}

/** Whether lines without a header are one column of CSV, rather than keys that have quotes in them. */
function isQuotedColumn(lines: string[], warnings: Warnings): boolean {
  const texts = lines.map((line) => line.replace(/\r+$/, ''));
  const isQuoted = (text: string): boolean => /^"([^"]|"")+"$/.test(text) || /^"([^"\\]|\\.)+"$/.test(text);
  const quoted = texts.filter(isQuoted);
  const bare = texts.filter((text) => text.trim() !== '' && !isQuoted(text));
  const [first] = quoted;
  if (first === undefined) return false;
  const escaped = quoted.find((text) => text.includes('\\'));
  if (bare.length === 0 && quoted.length > 1 && !escaped) {
    warnings.add('quotes_removed', texts.indexOf(first) + 1);
    return true;
  }
  // A spreadsheet quotes exactly the cells that need it.
  const asSaved = quoted.every((text) => /[,;\t"]/.test(text.slice(1, -1))) && !bare.some((text) => text.includes('"'));
  if (bare.length > 0 && !asSaved) return false;
  const shown = escaped ?? first;
  throw ambiguous(
    texts.indexOf(shown) + 1,
    `the quotes of ${quote(shown)} may or may not belong to the key; give format=lines if they do, or else format=csv or format=ndjson`,
  );
}

function delimiterDoubt({ rows, dialect }: Reading, asLines = 'format=lines'): Error {
  const row = rows.find(({ cells }) => cells.length > 1);
  const text = row?.cells.join(dialect.delimiter) ?? '';
  const sideBySide = text.includes('\t') ? 'lineEnd=tab if every cell is a key, ' : '';
  return ambiguous(
    row?.line ?? 1,
    `${quote(text)} may be one key or a row of cells; give ${asLines} for whole lines, ${sideBySide}format=batch for bucket,key rows, or column=NAME from the header, or column=NUMBER with header=false`,
  );
}

function paddingDoubt(rows: Row[]): Error {
  return ambiguous(
    rows[0]?.line ?? 1,
    'a space follows every delimiter; give trim=true if it is padding, or trim=false if the keys start with it',
  );
}
