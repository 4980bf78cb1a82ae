import type { CellKind, Row } from '../input/csv.ts';
import { MAX_RECORD_CHARS, overlong } from '../input/lines.ts';
import type { XmlVisitor } from '../input/xml.ts';
import { invalid, tooLarge } from '../refusal.ts';

const MAX_COLUMNS = 16_384;
const MAX_STRINGS = 8_000_000;
const MAX_STRING_BYTES = 160 * 1024 ** 2;

/** A workbook's table of text, which cells refer to by number. Held as UTF-8, outside the JavaScript heap. */
export class SharedStrings {
  private readonly bytes: Buffer;
  private readonly ends: number[] = [];

  /** Text takes at most half as much again in UTF-8 as its XML does in UTF-16. */
  constructor(xmlBytes: number) {
    this.bytes = Buffer.alloc(Math.min(Math.ceil(xmlBytes * 1.5), MAX_STRING_BYTES));
  }

  visitor(): XmlVisitor {
    const text = new RichText();
    return {
      open: (name) => text.open(name),
      close: (name, value, _depth, line) => {
        text.close(name, value, line);
        if (name === 'si') this.push(text.take(), line);
      },
    };
  }

  at(index: number): string | undefined {
    const end = this.ends[index];
    return end === undefined ? undefined : this.bytes.toString('utf8', this.ends[index - 1] ?? 0, end);
  }

  private push(text: string, line: number): void {
    if (!text.isWellFormed()) throw invalid(line, "the workbook's text has half of a character; save it again");
    const start = this.ends.at(-1) ?? 0;
    if (this.ends.length >= MAX_STRINGS || start + Buffer.byteLength(text) > this.bytes.length) {
      throw tooLarge('The workbook holds too much text; save its first sheet as CSV');
    }
    this.ends.push(start + this.bytes.write(text, start));
  }
}

/** Joins the runs of a cell's text, without the pronunciation guides that East Asian workbooks add. */
class RichText {
  private text = '';
  private phonetic = false;

  open(name: string): void {
    if (name === 'rPh') this.phonetic = true;
  }

  close(name: string, value: string, line: number): void {
    if (name === 'rPh') this.phonetic = false;
    if (name === 't' && !this.phonetic) this.text += unescapeCell(value);
    if (this.text.length > MAX_RECORD_CHARS) throw overlong(line, 'a cell');
  }

  take(): string {
    const { text } = this;
    this.text = '';
    return text;
  }
}

/** Workbooks write a character that XML cannot carry as `_x000D_`. */
function unescapeCell(text: string): string {
  return text.replace(/_x([0-9A-Fa-f]{4})_/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** Turns a worksheet into rows, whose `line` is the row's number in the sheet. */
export function sheetVisitor(strings: SharedStrings, onRow: (row: Row, hidden: boolean) => void): XmlVisitor {
  const inline = new RichText();
  let row: Row = { line: 0, cells: [] };
  let hidden = false;
  let chars = 0;
  let cell: { column: number; type: string; formula: boolean; value?: string } = {
    column: -1,
    type: '',
    formula: false,
  };

  function content(): [text: string, kind?: CellKind] {
    const { type, formula, value } = cell;
    const own = inline.take();
    if (type === 'inlineStr') return [own];
    if (type === 'str' && value !== undefined) return [unescapeCell(value), formula && value ? 'formula' : undefined];
    if (!value) return ['', formula ? 'a formula with no saved result' : undefined];
    if (type !== 's') return [value, type === 'b' ? 'true or false' : type === 'e' ? 'an error' : 'a number or date'];
    const shared = strings.at(Number(value));
    if (shared === undefined) throw invalid(row.line, 'a cell refers to text that the workbook lacks; save it again');
    return [shared];
  }

  function closeCell(): void {
    const [text, kind] = content();
    if (text === '' && !kind) return;
    chars += text.length;
    if (chars > MAX_RECORD_CHARS) throw overlong(row.line, 'the row');
    while (row.cells.length < cell.column) row.cells.push('');
    row.cells[cell.column] = text;
    if (kind) row.kinds = (row.kinds ?? new Map()).set(cell.column, kind);
  }

  return {
    open(name, attributes) {
      inline.open(name);
      if (name === 'row') {
        row = { line: Number(attributes.r) || row.line + 1, cells: [] };
        hidden = attributes.hidden === '1' || attributes.hidden === 'true';
        chars = 0;
        cell.column = -1;
      } else if (name === 'c') {
        const column = attributes.r ? columnOf(attributes.r) : cell.column + 1;
        if (column < 0 || column >= MAX_COLUMNS)
          throw invalid(row.line, 'a cell lies outside the sheet; save it again');
        cell = { column, type: attributes.t ?? 'n', formula: false };
      }
    },
    close(name, value) {
      inline.close(name, value, row.line);
      if (name === 'v') cell.value = value;
      else if (name === 'f') cell.formula = true;
      else if (name === 'c') closeCell();
      else if (name === 'row') onRow(row, hidden);
    },
  };
}

/** `C7` is in column 2. */
function columnOf(reference: string): number {
  const letters = /^[A-Z]{0,4}/.exec(reference.toUpperCase())?.[0] ?? '';
  return [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}
