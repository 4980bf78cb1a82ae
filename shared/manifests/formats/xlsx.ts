import { posix } from 'node:path';
import type { Collector } from '../collector.ts';
import type { Row } from '../input/csv.ts';
import { withSpool } from '../input/spool.ts';
import {
  batchLayout,
  findHeader,
  headedLayout,
  isBlank,
  type Layout,
  looksLikeBatch,
  looksLikeProse,
  SAMPLE_ROWS,
  unnamedLayout,
} from '../layout.ts';
import type { ManifestParams } from '../params.ts';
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
    const parts = await findParts(workbook, out.params.sheet);
    if (parts.firstOfSeveral !== undefined) {
      out.warnings.aboutFile('other_sheets', `Only the first sheet, ${quote(parts.firstOfSeveral)}, is read.`);
    }
    const strings = new SharedStrings(parts.strings ? workbook.sizeOf(parts.strings) : 0);
    if (parts.strings) await workbook.visit(parts.strings, strings.visitor());
    await readSheet(workbook, parts, strings, out);
  });
}

interface Parts {
  sheet: string;
  strings?: string;
  /** The name of the sheet, if it was taken from among several only for being the first. */
  firstOfSeveral?: string;
}

async function findParts(workbook: Workbook, wanted: string | undefined): Promise<Parts> {
  const candidates: { name: string; id?: string }[] = [];
  await workbook.visit('xl/workbook.xml', {
    open(element, attributes) {
      if (element !== 'sheet' || candidates.length > 1) return;
      const { name = '', state = 'visible' } = attributes;
      if (wanted === undefined ? state !== 'visible' : name !== wanted) return;
      candidates.push({ name, id: Object.entries(attributes).find(([attribute]) => attribute.endsWith(':id'))?.[1] });
    },
  });
  const [first, second] = candidates;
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
  if (!first || !sheet) {
    throw unreadable(
      `The workbook has no sheet of cells ${wanted ? `called ${quote(wanted)}` : 'at its front'}; name the list's sheet with sheet=NAME`,
    );
  }
  return { sheet, strings, firstOfSeveral: second && first.name };
}

function layoutOf(sample: Row[], { firstOfSeveral }: Parts, params: ManifestParams): Layout {
  const header = findHeader(sample, params);
  if (header) return headedLayout(header, params);
  if (looksLikeBatch(sample, params)) return batchLayout(sample, params);
  if (firstOfSeveral !== undefined && (!sample[0] || looksLikeProse(sample[0].cells.join(' ')))) {
    throw ambiguous(
      sample[0]?.line ?? 1,
      `the first sheet, ${quote(firstOfSeveral)}, has no key column and may be a cover; name the list's sheet with sheet=NAME`,
    );
  }
  return unnamedLayout(sample, params);
}

async function readSheet(workbook: Workbook, parts: Parts, strings: SharedStrings, out: Collector): Promise<void> {
  const { params } = out;
  const sample: Row[] = [];
  let started: { table: Table; layout: Layout } | undefined;

  function start(): Table {
    const layout = layoutOf(sample, parts, params);
    started = { table: new Table(layout, out), layout };
    sample.forEach(add);
    return started.table;
  }

  function add(row: Row): void {
    if (!started) {
      if (sample.push(row) === SAMPLE_ROWS) start();
      return;
    }
    const { table, layout } = started;
    while (row.cells.length < layout.width) row.cells.push('');
    // No delimiter can split a sheet's cell, so notes beside the named columns do no harm.
    if (layout.header || params.column) row.cells.length = layout.width;
    table.add(row);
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
    else add(row);
  }

  await workbook.visit(parts.sheet, { ...sheetVisitor(strings, onRow), afterBlock: () => out.drain() });
  (started?.table ?? start()).end();
}
