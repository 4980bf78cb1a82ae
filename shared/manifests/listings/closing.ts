import type { Collector } from '../collector.ts';
import type { LineBlock } from '../input/lines.ts';
import { ambiguous, quote } from '../refusal.ts';
import { OSSUTIL_COUNT, OSSUTIL_ELAPSED } from './tools.ts';

const MAX_CLOSING_LINES = 20;
export const PSQL_COUNT = /^\((\d+) (?:rows?|行记录)\)\r*$/;

/**
 * `psql -A` and `ossutil ls -s` print a plain list or table, and only then a count. This hands on all but that count,
 * and holds it against the rows. Anywhere but at the end, such a line is a key. `headed`: a header was found.
 */
export async function* withoutClosingCount(
  blocks: AsyncIterable<LineBlock>,
  headed: boolean,
  out: Collector,
): AsyncGenerator<LineBlock> {
  const held: LineBlock[] = [];
  for await (const block of blocks) {
    const { first, lines } = block;
    const end = lines.findLastIndex((text, i) => i < lines.length - MAX_CLOSING_LINES || !mayClose(text)) + 1;
    if (end > 0) yield* [...held.splice(0), { ...block, lines: lines.slice(0, end) }];
    held.push(...lines.slice(end).map((text, i) => ({ ...block, first: first + end + i, lines: [text] })));
    yield* held.splice(0, held.length - MAX_CLOSING_LINES);
  }
  const textOf = (block?: LineBlock): string => contentOf(block?.lines[0] ?? '');
  const at = held.findLastIndex((block) => textOf(block) !== '' && !OSSUTIL_ELAPSED.test(textOf(block)));
  yield* held.splice(0, at);
  const line = held[0]?.first ?? 0;
  const count = countIn(line, textOf(held[0]), headed, out);
  if (count === undefined) yield* held;
  else out.tally.count(line, count);
}

function contentOf(line: string): string {
  return line === '\x1a' ? '' : line.trimEnd();
}

function mayClose(line: string): boolean {
  const text = contentOf(line);
  return text === '' || [PSQL_COUNT, OSSUTIL_COUNT, OSSUTIL_ELAPSED].some((closing) => closing.test(text));
}

function countIn(line: number, text: string, headed: boolean, out: Collector): number | undefined {
  const objects = OSSUTIL_COUNT.exec(text);
  if (objects && out.buckets[0]?.scheme === 'oss') return Number(objects[1]);
  const stated = PSQL_COUNT.exec(text);
  if (!stated) return undefined;
  const count = Number(stated[1]);
  const rows = out.rows + out.tally.leftOut;
  const { header } = out.params;
  if (headed || header === 'true' || (header && count === rows)) return count;
  // One that fits neither with a header nor without is a key.
  if (header || (count !== rows && count !== rows - 1)) return undefined;
  throw ambiguous(
    line,
    `${quote(text)} may count the lines above; give header=${count < rows} if it does, or format=lines if it is a key`,
  );
}
