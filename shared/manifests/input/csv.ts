import { CsvError, parse } from 'csv-parse/sync';
import { invalid, type Refusal } from '../refusal.ts';
import { type LineBlock, MAX_RECORD_CHARS, type Separator, withoutCr } from './lines.ts';

export interface Row {
  line: number;
  cells: string[];
  /** The file ends with this row, without a line end. */
  unended?: boolean;
  /** Sheets only: by column, what a cell holds if it is not plain text. */
  kinds?: Map<number, CellKind>;
}

export type CellKind = 'formula' | 'a number or date' | 'true or false' | 'an error' | 'a formula with no saved result';

export interface Dialect {
  delimiter: string;
  separator: Separator;
  trim: boolean;
}

/** Decoded text never has this character, so with it as the delimiter every row is one cell. */
export const NO_DELIMITER = '\0';

const RUN_LINES = 64;

export async function* csvRows(blocks: AsyncIterable<LineBlock>, dialect: Dialect): AsyncGenerator<Row[]> {
  let open: LineBlock | undefined;
  for await (const block of blocks) {
    const lines = open ? open.lines.concat(block.lines) : block.lines;
    const first = open?.first ?? block.first;
    const { rows, used, stop } = parseLines(lines, first, dialect);
    const last = rows.at(-1);
    if (last && block.unended) last.unended = true;
    yield rows;
    if (stop === 'stray') {
      throw invalid(
        first + used,
        'a quote is out of place; double the quotes inside a quoted cell, or give format=lines if each line is a key',
      );
    }
    open = stop ? { first: first + used, lines: lines.slice(used) } : undefined;
    if (open && open.lines.reduce((sum, line) => sum + line.length + 1, 0) > MAX_RECORD_CHARS) throw unclosed(open);
  }
  if (open) throw unclosed(open);
}

function unclosed(open: LineBlock): Refusal {
  return invalid(open.first, 'a quoted cell is never closed; the file is cut off or a quote is missing');
}

/** For detection, which must not fail: a line that is not CSV counts as one cell. */
export function sampleRows(lines: string[], dialect: Dialect): Row[] {
  const all: Row[] = [];
  for (let at = 0; at < lines.length; at++) {
    const { rows, used, stop } = parseLines(lines.slice(at), at + 1, dialect);
    all.push(...rows);
    at += used;
    if (stop === 'open' && all.length > 0) break;
    if (stop) all.push({ line: at + 1, cells: [lines[at] ?? ''] });
  }
  return all;
}

interface Parsed {
  rows: Row[];
  /** How many lines the rows took. */
  used: number;
  /** Why the next line is not a row: its quoted cell goes on past these lines, or its quotes make no sense. */
  stop?: 'open' | 'stray';
}

function parseLines(lines: string[], first: number, dialect: Dialect): Parsed {
  const { separator } = dialect;
  const rows: Row[] = [];
  let used = 0;
  const take = (cells: string[]): null => {
    rows.push({ line: first + used++, cells });
    for (const cell of cells) if (cell.includes(separator)) used += cell.split(separator).length - 1;
    return null;
  };
  while (used < lines.length) {
    const cells = simpleCells(lines[used] ?? '', dialect);
    if (cells) {
      rows.push({ line: first + used++, cells });
      continue;
    }
    const before = used;
    // The parser gets a few lines, so that the rest stay on the fast path, and more only if one row needs them.
    let failure = parseRun(lines.slice(used, used + RUN_LINES), dialect, take);
    if (failure === 'open' && used === before) failure = parseRun(lines.slice(used), dialect, take);
    if (used === before) return { rows, used, stop: failure ?? 'stray' };
  }
  return { rows, used };
}

function parseRun(
  lines: string[],
  { delimiter, separator, trim }: Dialect,
  take: (cells: string[]) => null,
): Parsed['stop'] {
  try {
    parse(lines.join(separator) + separator, {
      delimiter,
      record_delimiter: separator === '\n' ? ['\r\n', '\n', '\r\r\n'] : separator,
      relax_column_count: true,
      trim,
      on_record: take,
    });
    return undefined;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    return error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'open' : 'stray';
  }
}

/** A row with no quote or line end inside a quoted cell, as most are, is cut up several times faster than parsed. */
function simpleCells(line: string, { delimiter, trim }: Dialect): string[] | undefined {
  const text = withoutCr(line);
  const cells: string[] = [];
  for (let start = 0; start <= text.length; ) {
    if (text[start] === '"') {
      const close = text.indexOf('"', start + 1);
      if (close < 0 || (close + 1 < text.length && text[close + 1] !== delimiter)) return undefined;
      cells.push(text.slice(start + 1, close));
      start = close + 2;
    } else {
      const next = text.indexOf(delimiter, start);
      const end = next < 0 ? text.length : next;
      const cell = trim ? text.slice(start, end).trim() : text.slice(start, end);
      if (cell.startsWith('"')) return undefined;
      cells.push(cell);
      start = end + 1;
    }
  }
  return cells;
}
