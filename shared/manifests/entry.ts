import { decodeComponent } from '../storage/percent.ts';
import type { Collector, Spelling } from './collector.ts';
import type { Columns } from './columns.ts';
import { exactFacts } from './facts.ts';
import { ambiguous, invalid, quote } from './refusal.ts';

/** One row or record. `cell` gives '' for a column that is absent or empty. */
export interface Entry {
  line: number;
  cell(column: number): string;
  /** As `cell`, for a value that need not be text. */
  shown?(column: number): string;
  /** The whole row, if one of its other cells could be a version id. */
  cells?: string[];
}

/** `tabular` entries come from cells, where a report shows its keys in a form that is only for reading. */
export function addEntry(entry: Entry, columns: Columns, spelling: Spelling, tabular: boolean, out: Collector): void {
  const { line } = entry;
  if (entry.cell(columns.upload).trim() !== '') {
    out.warnings.add('report_upload', line);
    return;
  }
  if (columns.bucket >= 0) {
    const bucket = entry.cell(columns.bucket).trim();
    if (bucket === '') throw invalid(line, 'the bucket is empty; fill it in on every row, or remove it from all');
    out.nameBucket(line, bucket);
  }
  if (columns.report) {
    addReported(entry, columns, columns.report, tabular, out);
    return;
  }
  const key = entry.cell(columns.key);
  if (key === '' || (tabular && key.trim() === '')) {
    throw invalid(line, 'the key is empty though the rest of the entry is not; fill it in or remove the entry');
  }
  // Without its slash, a folder's name is the key of another object.
  if (columns.isFolder !== undefined && /^(true|t|1)$/i.test(shownIn(entry, columns.isFolder)) && !key.endsWith('/')) {
    out.skipFolder(line, key);
    return;
  }
  const named = columns.bucket >= 0;
  const isUndecided = named && tabular && spelling === 'text' && !out.params.keyEncoding;
  if (isUndecided && key.includes('+')) out.warnings.add('plus_kept', line, key);
  const at = columns.facts;
  out.add(line, key, spelling, {
    versionId: versionOf(entry, columns, out),
    cells: entry.cells,
    mayBeEncoded: isUndecided && columns.bucket === 0 && columns.key === 1,
    origin: named || at ? 'root' : undefined,
    facts: at && exactFacts(shownIn(entry, at.size), shownIn(entry, at.etag), shownIn(entry, at.time)),
  });
}

function shownIn(entry: Entry, column: number): string {
  return (entry.shown ?? entry.cell)(column).trim();
}

function versionOf(entry: Entry, columns: Columns, out: Collector): string | undefined {
  if (columns.version < 0) return undefined;
  const version = entry.cell(columns.version).trim();
  if (version !== '') return version;
  const { emptyVersion } = out.params;
  if (emptyVersion) return emptyVersion === 'null' ? 'null' : undefined;
  if (columns.listsVersions) {
    throw ambiguous(
      entry.line,
      'the version is empty in a list of versions; give emptyVersion=null for the null version, or emptyVersion=current for the current object',
    );
  }
  out.warnings.add('empty_version', entry.line);
  return undefined;
}

function addReported(
  entry: Entry,
  columns: Columns,
  report: NonNullable<Columns['report']>,
  tabular: boolean,
  out: Collector,
): void {
  const read = (shown: number, encoded: number, name: string): string =>
    tabular || encoded >= 0 ? exactValue(entry, shown, encoded, name) : entry.cell(shown);
  const key = read(columns.key, report.keyEncoded, 'key');
  const versionId = read(columns.version, report.versionEncoded, 'versionId');
  const outcome = entry.cell(report.outcome).trim().toLowerCase();
  if (outcome === 'skipped') out.warnings.add('report_skipped', entry.line, key);
  if (outcome === 'deleted' || outcome === 'marked') out.warnings.add('report_done', entry.line, key);
  out.addExact(entry.line, key, versionId || undefined);
}

function exactValue(entry: Entry, shownColumn: number, encodedColumn: number, name: string): string {
  const { line } = entry;
  if (encodedColumn < 0) {
    if (shownColumn < 0) return '';
    throw ambiguous(line, `this report's ${name} column is only for reading; keep its ${name}Encoded column too`);
  }
  const encoded = entry.cell(encodedColumn).trim();
  const exact = decodeComponent(encoded);
  if (exact === undefined)
    throw invalid(line, `${name}Encoded ${quote(encoded)} is damaged; download the report again`);
  // Where nothing needs guarding or escaping the two columns agree, unless someone edited one of them.
  if (/^[A-Za-z]|^$/.test(encoded) && /^[\w./-]*$/.test(exact)) {
    const shown = entry.cell(shownColumn).trim().replace(/^'/, '');
    if (shown !== '' && shown !== exact) {
      throw ambiguous(
        line,
        `${name} is ${quote(shown)} but ${name}Encoded is ${quote(encoded)}; make them agree, or remove the ${name} column`,
      );
    }
  }
  return exact;
}
