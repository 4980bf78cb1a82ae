import type { Collector } from '../collector.ts';
import type { LineBlock } from '../input/lines.ts';
import { ambiguous } from '../refusal.ts';

/** macOS names a folder's icon file "Icon\r": the one common key that ends in a carriage return. */
const MAC_ICON = /(^|\/)Icon$/;

/** One key or URI on each line. `doubledCr`: the lines end in CR CR LF. */
export async function readList(blocks: AsyncIterable<LineBlock>, doubledCr: boolean, out: Collector): Promise<void> {
  const { header, lineEnd, trim } = out.params;
  let headerPending = header === 'true';
  let firstHadCr: boolean | undefined;
  let mixed = false;
  let iconLine = 0;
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
