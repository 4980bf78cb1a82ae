import type { Collector } from '../collector.ts';
import type { Columns } from '../columns.ts';
import { addEntry } from '../entry.ts';
import { type LineBlock, withoutCr } from '../input/lines.ts';
import { invalid, quote } from '../refusal.ts';
import { AS_CSV, columnsOfQuery, TIMING } from './aligned.ts';
import { paddingDoubt } from './padding.ts';

const RECORD = /^[-─]\[ RECORD \d+ \][-─+┬]*$/;
const FIELD = /^([^ |│][^|│]*)[|│] ?(.*)$/s;
/** Bounds the memory that one record takes. */
const MAX_FIELDS = 200;

/** Whether this is what `psql -x` prints: a numbered rule for each row, then a line for each of its fields. */
export function isExpanded(firstLines: string[]): boolean {
  const [rule = '', field = ''] = firstLines.filter((text) => text.trim() !== '');
  return RECORD.test(rule.trimEnd()) && FIELD.test(field);
}

export async function readExpanded(blocks: AsyncIterable<LineBlock>, out: Collector): Promise<void> {
  const { trim } = out.params;
  let record: { line: number; names: string[]; values: string[] } | undefined;
  let shape: { names: string; columns: Columns } | undefined;

  function endRecord(): void {
    if (!record) return;
    const { line, names, values } = record;
    shape ??= { names: names.join(), columns: columnsOfQuery(names, out.params, line) };
    if (names.join() !== shape.names) throw invalid(line, 'the record lacks fields that the first has; list it again');
    const key = values[shape.columns.key] ?? '';
    if (!trim && key !== key.trim()) throw paddingDoubt(line, key);
    const cell = (column: number): string => (trim === 'true' ? values[column]?.trim() : values[column]) ?? '';
    addEntry({ line, cell }, shape.columns, 'text', true, out);
  }

  function take(line: number, text: string, unended: boolean): void {
    const [, name, value = ''] = FIELD.exec(text) ?? [];
    if (RECORD.test(text.trimEnd())) {
      endRecord();
      record = { line, names: [], values: [] };
    } else if (record && name && record.names.length < MAX_FIELDS) {
      if (unended) out.endsIn(line);
      record.names.push(name.trim());
      record.values.push(value);
    } else if (text.trim() !== '' && text !== '\x1a' && !TIMING.test(text)) {
      throw invalid(line, `${quote(text)} is not a field of a record, as when a value has a line break; ${AS_CSV}`);
    }
  }

  for await (const { first, lines, unended = false } of blocks) {
    for (const [index, text] of lines.entries()) take(first + index, withoutCr(text), unended);
    await out.drain();
  }
  endRecord();
}
