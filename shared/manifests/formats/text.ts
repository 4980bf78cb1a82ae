import type { Collector } from '../collector.ts';
import { csvRows } from '../input/csv.ts';
import { type LineBlock, type Separator, splitLines } from '../input/lines.ts';
import { countLineFeeds } from '../input/text.ts';
import { SAMPLE_ROWS } from '../layout.ts';
import { alignedOf, readAligned } from '../listings/aligned.ts';
import { PSQL_COUNT, withoutClosingCount } from '../listings/closing.ts';
import { isExpanded, readExpanded } from '../listings/expanded.ts';
import { listingOf, readListing } from '../listings/lines.ts';
import { DELIMITERS, type ManifestFormat, type ManifestParams } from '../params.ts';
import { ambiguous, invalid } from '../refusal.ts';
import { readList } from './list.ts';
import { Table } from './table.ts';
import { tableOf } from './text-shape.ts';

/** The start of a file; `whole` if that is all of it. */
export interface Sample {
  text: string;
  whole: boolean;
}

/** Reads a file made of lines: a tool's listing, a plain list, or a table. */
export async function readText(text: AsyncIterable<string>, sample: Sample, out: Collector): Promise<ManifestFormat> {
  const { format, lineEnd } = out.params;
  const separator = separatorOf(sample.text, out.params);
  const all = splitLines(lineEnd === 'tab' ? tabsAsLineEnds(text) : text, separator);
  const lines = firstLines(sample, separator, lineEnd === 'tab');
  if (!sample.whole && !format && sample.text.trim() === '') {
    throw invalid(1, 'the file starts with too much blank space for its format to be seen; remove it, or give format');
  }
  if (await readIfListing(all, lines, out)) return 'listing';
  // A closing count has no delimiter, and would make a short table look like a list.
  const last = lines.findLastIndex((line) => line.trim() !== '');
  if (!format && PSQL_COUNT.test(lines[last] ?? '')) lines[last] = '';
  const hinted = hintedDelimiter(lines[0] ?? '', out.params);
  const found = hinted
    ? tableOf(['', ...lines.slice(1)], separator, { delimiter: hinted, ...out.params }, out.warnings)
    : tableOf(lines, separator, out.params, out.warnings);
  const blocks = format ? all : withoutClosingCount(all, Boolean(found?.layout.header), out);
  if (!found) {
    const doubledCr = sample.text.includes('\r\r\n') && !/(?<!\r\r)\n/.test(sample.text);
    await readList(blocks, doubledCr, out);
    return 'lines';
  }
  const { dialect, layout } = found;
  const table = new Table(layout, out);
  for await (const rows of csvRows(fromLine(layout.header?.line ?? (hinted ? 2 : 1), blocks), dialect)) {
    for (const row of rows) table.add(row);
    await out.drain();
  }
  table.end();
  if (layout.batch) return 'batch';
  return dialect.delimiter === '\t' ? 'tsv' : 'csv';
}

async function readIfListing(blocks: AsyncIterable<LineBlock>, lines: string[], out: Collector): Promise<boolean> {
  const { format, column, delimiter } = out.params;
  if (format ? format !== 'listing' : delimiter) return false;
  const listing = column ? undefined : listingOf(lines, out.params);
  const table = alignedOf(lines);
  if (listing) await readListing(blocks, listing, out);
  else if (table) await readAligned(blocks, table, out);
  else if (isExpanded(lines)) await readExpanded(blocks, out);
  else if (format) throw invalid(1, 'the file is not the listing of a known tool; leave out format=listing');
  else return false;
  return true;
}

/** aws prints the values of a flat list side by side, a page to a line. */
async function* tabsAsLineEnds(text: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const block of text) yield block.replaceAll('\t', '\n');
}

/** Excel takes the delimiter from a first line such as `sep=;`, so some exports start with one. */
function hintedDelimiter(line: string, { format }: ManifestParams): ManifestParams['delimiter'] {
  const hint = format === 'lines' ? undefined : /^"?sep=(.)"?\r?$/.exec(line)?.[1];
  return Object.entries(DELIMITERS).find(([, delimiter]) => delimiter === hint)?.[0] as ManifestParams['delimiter'];
}

function separatorOf(sample: string, { lineEnd, format }: ManifestParams): Separator {
  if (lineEnd) return lineEnd === 'cr' ? '\r' : '\n';
  const unquoted = format === 'lines' ? sample : sample.replace(/"[^"]*"/g, '');
  const returns = unquoted.match(/\r(?!\r?\n)/g)?.length ?? 0;
  const feeds = countLineFeeds(unquoted);
  if (returns <= feeds) return '\n';
  if (feeds === 0 && (returns > 2 || unquoted.endsWith('\r'))) return '\r';
  throw ambiguous(1, 'carriage returns may end the lines or be part of the keys; give lineEnd=cr or lineEnd=lf');
}

function firstLines({ text, whole }: Sample, separator: Separator, atTabs: boolean): string[] {
  const lines = text.split(atTabs ? /[\t\n]/ : separator);
  if (!whole) lines.pop();
  const start = lines.findIndex((line) => line.trim() !== '');
  return lines.slice(0, Math.max(start, 0) + SAMPLE_ROWS);
}

/** A title is not CSV, so its quotes must not reach the parser. */
async function* fromLine(line: number, blocks: AsyncIterable<LineBlock>): AsyncGenerator<LineBlock> {
  for await (const block of blocks) {
    yield block.first >= line ? block : { ...block, first: line, lines: block.lines.slice(line - block.first) };
  }
}
