import type { Collector } from '../collector.ts';
import type { LineBlock } from '../input/lines.ts';
import { takeRemark } from '../listings/lines.ts';
import { OSSUTIL } from '../listings/tools.ts';
import { ambiguous, quote } from '../refusal.ts';
import { ROW_COUNT } from './table.ts';

/** macOS names a folder's icon file "Icon\r": the one common key that ends in a carriage return. */
const MAC_ICON = /(^|\/)Icon$/;

/** One key or URI on each line. `doubledCr`: the lines end in CR CR LF. */
export async function readList(blocks: AsyncIterable<LineBlock>, doubledCr: boolean, out: Collector): Promise<void> {
  const { format, header, lineEnd, trim } = out.params;
  let headerPending = header === 'true';
  let firstHadCr: boolean | undefined;
  let mixed = false;
  let iconLine = 0;
  let fromOssutil: boolean | undefined;
  for await (const { first, lines, unended } of blocks) {
    for (let i = 0; i < lines.length; i++) {
      const line = first + i;
      const text = lines[i] ?? '';
      const hasCr = lineEnd !== 'lf' && text.endsWith('\r');
      const key = hasCr ? text.slice(0, doubledCr && text.endsWith('\r\r') ? -2 : -1) : text;
      if (key === '' || key === '\x1a') continue;
      if (key.trim() === '') {
        out.warnings.add('spaces_only', line);
        continue;
      }
      firstHadCr ??= hasCr;
      if (!lineEnd && hasCr !== firstHadCr && (hasCr || !unended)) {
        mixed = true;
        out.warnings.add('mixed_line_ends', line);
      }
      if (hasCr && !iconLine && MAC_ICON.test(key)) iconLine = line;
      fromOssutil ??= !format && key.startsWith('oss://');
      if (fromOssutil && !key.startsWith('oss://') && takeRemark(OSSUTIL, line, key, out)) continue;
      if (!format && key.startsWith('(') && takeRowCount(line, key, out)) continue;
      if (headerPending) headerPending = false;
      else out.add(line, trim === 'true' ? key.trim() : key, 'text');
    }
    if (mixed && iconLine) {
      throw ambiguous(
        iconLine,
        'the carriage return may be part of the key; give lineEnd=lf if it is, or lineEnd=crlf if it is not',
      );
    }
    await out.drain();
  }
}

/** `psql -A` prints a column's name, its rows and their count. A count that fits neither way is a key. */
function takeRowCount(line: number, text: string, out: Collector): boolean {
  const count = Number(ROW_COUNT.exec(text)?.[1]);
  if (count === out.rows - 1 && !out.params.header) {
    throw ambiguous(
      line,
      `${quote(text)} may count the lines under a header; give header=true if it does, or format=lines if each line is a key`,
    );
  }
  const isCount = out.params.header === 'true' ? count >= 0 : count === out.rows && count > 0;
  if (isCount) out.tally.count(line, count);
  return isCount;
}
