import type { Warning } from '../jobs/problem.ts';
import { quote } from './refusal.ts';

const LINES_SHOWN = 10;

const WARNINGS = {
  edge_space: 'the key starts or ends with a space, which is kept',
  leading_slash: 'the key starts like a file path; its slash or dot is kept',
  trailing_slash: 'the key ends with a slash, so only the folder object goes; a prefix job deletes what is under it',
  spreadsheet_value: 'the key looks like a number, formula or error that a spreadsheet wrote in place of the real key',
  invisible_character: 'the key has a control, invisible or replacement character, which is kept',
  looks_encoded: 'the key looks URL-encoded but is taken as written; keyEncoding=url decodes it',
  wildcard: 'the * is part of the key, not a pattern; use a prefix job with a filter for patterns',
  backslash: 'the key has a backslash, which is not turned into a slash',
  quoted_key: 'the quotes are taken as part of the key',
  not_a_key: 'this looks like a comment, total, web address or line of a listing, but is taken as a key',
  plus_as_space: 'the + is read as a space; a plus in a URL-encoded key is %2B',
  header_assumed: 'taken as the header, not as a key; give header=false if it names an object',
  header_repeated: 'the header appears again and is left out',
  title_skipped: 'text above the header is left out',
  quotes_removed: 'every line is quoted, so the quotes are removed; give format=lines if they belong to the keys',
  spaces_only: 'a row of nothing but spaces is left out; send such a key as JSON',
  short_row: 'the row has fewer cells than the header',
  mixed_line_ends: 'the line ends differ from those before; give lineEnd=lf if carriage returns belong to the keys',
  empty_version: 'no version is given, unlike other rows, so the current object is meant; see emptyVersion',
  formula: 'the key is the result that the workbook last saved for a formula',
  hidden_rows: 'hidden rows are left out',
  condition_ignored: 'the ETag, size or time is not used as a condition of the delete',
  partial_listing: 'this is one page of a longer listing',
  folder_skipped: 'a folder is left out, and so is what is under it unless other rows name that',
  root_assumed:
    "rclone does not say what it listed, so names are read from the bucket's root; if not, give base=FOLDER/",
  unended_row: 'the last row has no line end; check that the file was not cut within it',
  plus_kept: 'the + is kept; if the rows come from an inventory, which writes a space so, give keyEncoding=url',
  report_upload: 'the row names an unfinished upload, not an object, and is left out; retry its job to abort it',
  report_skipped: 'the earlier job spared this key, and this list deletes it; outcome=failed reports only failures',
  report_done: 'the earlier job already removed this key, so anything written there since would be deleted',
} as const;

export type WarningCode = keyof typeof WARNINGS;

/** One warning for each kind, with its first lines and a count, however long the file is. */
export class Warnings {
  private readonly kinds = new Map<WarningCode, { lines: number[]; count: number; example?: string }>();
  private readonly general: Warning[] = [];

  add(code: WarningCode, line: number, example?: string): void {
    const kind = this.kinds.get(code);
    if (!kind) this.kinds.set(code, { lines: [line], count: 1, example });
    else if (kind.count++ < LINES_SHOWN) kind.lines.push(line);
  }

  drop(code: WarningCode): void {
    this.kinds.delete(code);
  }

  aboutFile(code: string, detail: string): void {
    this.general.push({ code, detail });
  }

  list(): Warning[] {
    const byLine = [...this.kinds].map(([code, { lines, count, example }]): Warning => {
      const more = count > lines.length ? ` and ${count - lines.length} more` : '';
      const shown = example === undefined ? '' : ` (${count > 1 ? 'first ' : ''}${quote(example)})`;
      return { code, detail: `${count > 1 ? 'Lines' : 'Line'} ${lines.join(', ')}${more}${shown}: ${WARNINGS[code]}.` };
    });
    return [...this.general, ...byLine];
  }
}
