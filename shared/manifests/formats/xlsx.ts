import { posix } from 'node:path';
import type { Collector } from '../collector.ts';
import type { Row } from '../input/csv.ts';
import { withSpool } from '../input/spool.ts';
import {
  batchLayout,
  findHeader,
  headedLayout,
  isBlank,
  looksLikeBatch,
  SAMPLE_ROWS,
  unnamedLayout,
} from '../layout.ts';
import { ambiguous, quote, tooLarge, unreadable } from '../refusal.ts';
import { SharedStrings, sheetVisitor } from './sheet.ts';
import { Table } from './table.ts';
import { Workbook } from './workbook.ts';

const LIMIT = { bytes: 256 * 1024 ** 2, remedy: 'save the sheet as CSV' };
const MAX_RELATIONS = 10_000;

/** Reads the first sheet that someone opening the workbook would see. */
export function readXlsx(bytes: AsyncIterable<Buffer>, out: Collector): Promise<void> {
  return withSpool(bytes, LIMIT, async (spool) => {
    const workbook = await Workbook.open(spool);
    const paths = await findParts(workbook, out);
    const strings = new SharedStrings();
    if (paths.strings) await workbook.visit(paths.strings, strings.visitor());
    await readSheet(workbook, paths.sheet, strings, out);
  });
}

async function findParts(workbook: Workbook, out: Collector): Promise<{ sheet: string; strings?: string }> {
  const visible: { name: string; id?: string }[] = [];
  await workbook.visit('xl/workbook.xml', {
    open(name, attributes) {
      if (name !== 'sheet' || (attributes.state ?? 'visible') !== 'visible' || visible.length > 1) return;
      const id = Object.entries(attributes).find(([attribute]) => attribute.endsWith(':id'))?.[1];
      visible.push({ name: attributes.name ?? '', id });
    },
  });
  const [first, second] = visible;
  let sheet: string | undefined;
  let strings: string | undefined;
  let relations = 0;
  await workbook.visit('xl/_rels/workbook.xml.rels', {
    open(_name, { Id, Type, Target }) {
      if (++relations > MAX_RELATIONS) throw tooLarge('The workbook has too many parts; save its first sheet as CSV');
      if (!Target) return;
      const path = posix.resolve('/xl', Target).slice(1);
      if (Id === first?.id && Type?.endsWith('/worksheet')) sheet = path;
      if (Type?.endsWith('/sharedStrings')) strings = path;
    },
  });
  if (!first || !sheet)
    throw unreadable('The workbook does not start with a sheet of cells; move the list to the front');
  if (second) out.warnings.aboutFile('other_sheets', `Only the first sheet, ${quote(first.name)}, is read.`);
  return { sheet, strings };
}

async function readSheet(workbook: Workbook, path: string, strings: SharedStrings, out: Collector): Promise<void> {
  const { params } = out;
  const sample: Row[] = [];
  let add: ((row: Row) => void) | undefined;

  function start(): void {
    const header = findHeader(sample, params);
    const batch = !header?.sure && looksLikeBatch(sample, params);
    const layout = batch
      ? batchLayout(sample, params)
      : header
        ? headedLayout(header, params)
        : unnamedLayout(sample, params);
    // No delimiter can split a sheet's cell, so notes beside the named columns do no harm.
    const sideNotes = !batch && (layout.width > 1 || layout.header !== undefined || params.column !== undefined);
    const table = new Table(layout, out);
    add = (row) => {
      while (row.cells.length < layout.width) row.cells.push('');
      table.add(sideNotes ? { ...row, cells: row.cells.slice(0, layout.width) } : row);
    };
    sample.forEach(add);
  }

  function onRow(row: Row, hidden: boolean): void {
    if (isBlank(row)) return;
    if (hidden && !params.hiddenRows) {
      throw ambiguous(
        row.line,
        'the row is hidden or filtered out; give hiddenRows=skip to spare such rows, or hiddenRows=include to delete them too',
      );
    }
    if (hidden && params.hiddenRows === 'skip') out.warnings.add('hidden_rows', row.line);
    else if (add) add(row);
    else if (sample.push(row) === SAMPLE_ROWS) start();
  }

  await workbook.visit(path, { ...sheetVisitor(strings, onRow), afterBlock: () => out.drain() });
  if (!add) start();
}
