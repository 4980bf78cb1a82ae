import { invalid, type Refusal } from '../refusal.ts';

/** The bound on a line, a CSV row, a JSON record and a run of XML text. */
export const MAX_RECORD_CHARS = 256 * 1024;

export type Separator = '\n' | '\r';

export interface LineBlock {
  /** The number of the first line, from 1. */
  first: number;
  /** Without their separator; the CR of a CRLF is still there. */
  lines: string[];
  /** The file ends here, without a line end. */
  unended?: boolean;
}

export function overlong(line: number, what: string): Refusal {
  return invalid(
    line,
    `${what} is too long, at over ${MAX_RECORD_CHARS} characters; check that this is a list of keys and that it is whole`,
  );
}

/** Two carriage returns come from Windows programs that write CRLF in text mode. */
export function withoutCr(line: string): string {
  return line.endsWith('\r') ? line.slice(0, line.endsWith('\r\r') ? -2 : -1) : line;
}

export async function* splitLines(text: AsyncIterable<string>, separator: Separator): AsyncGenerator<LineBlock> {
  let first = 1;
  let rest = '';
  for await (const chunk of text) {
    const lines = chunk.split(separator);
    const opening = rest + lines[0];
    if (opening.length > MAX_RECORD_CHARS) throw overlong(first, 'the line');
    lines[0] = opening;
    rest = lines.pop() ?? '';
    if (lines.length > 0) yield { first, lines };
    first += lines.length;
  }
  if (rest !== '') yield { first, lines: [rest], unended: true };
}
