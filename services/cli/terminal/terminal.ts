import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { escapeLines, escapeText } from './escape.ts';
import type { Io } from './io.ts';

const CLEAR_LINE = '\r\x1b[K';

/** Results go to stdout and everything else to stderr. All text is escaped here, since any of it can hold a key. */
export class Terminal {
  readonly io: Io;
  readonly json: boolean;
  readonly interrupt: AbortSignal;
  readonly #warned = new Set<string>();
  #keyboard: Readable | undefined;
  #hasLiveLine = false;

  constructor(io: Io, json: boolean, interrupt: AbortSignal) {
    this.io = io;
    this.json = json;
    this.interrupt = interrupt;
  }

  /** The room for a line that is redrawn in place, if stderr can do that. */
  get liveColumns(): number | undefined {
    const { stderr, env } = this.io;
    return stderr.isTTY && env.TERM !== 'dumb' ? (stderr.columns || 80) - 1 : undefined;
  }

  /**
   * The options of a read, which stops at an interrupt. What is read after one is how the job was left, which is still
   * wanted. A change takes none, so that its result is known.
   */
  get reading(): { signal?: AbortSignal } {
    return this.interrupt.aborted ? {} : { signal: this.interrupt };
  }

  result(value: unknown, lines: string[]): void {
    this.live('');
    const text = this.json ? `${escapeLines(JSON.stringify(value, null, 2))}\n` : joined(lines);
    if (text) this.io.stdout.write(text);
  }

  note(...lines: string[]): void {
    this.live('');
    this.io.stderr.write(joined(lines));
  }

  /** Says each thing once, however many replies repeat it. */
  warn(detail: string): void {
    if (!this.#warned.has(detail)) this.note(`Warning: ${detail}`);
    this.#warned.add(detail);
  }

  /** For a warning that has been shown in another form. */
  skipWarning(detail: string): void {
    this.#warned.add(detail);
  }

  /** Replaces the line that is redrawn in place. */
  live(line: string): void {
    if (line || this.#hasLiveLine) this.io.stderr.write(CLEAR_LINE + escapeText(line).slice(0, this.liveColumns));
    this.#hasLiveLine = line !== '';
  }

  canAsk(stdinIsTaken = false): boolean {
    this.#keyboard ??= this.io.keyboard(stdinIsTaken);
    return this.#keyboard !== undefined;
  }

  /** Anything but a yes, including the end of input and an interrupt, is a no. */
  async confirm(question: string): Promise<boolean> {
    if (!this.#keyboard || this.interrupt.aborted) return false;
    this.live('');
    const lines = createInterface({ input: this.#keyboard, terminal: false, signal: this.interrupt });
    const answered = new Promise<string | undefined>((resolve) => lines.once('line', resolve).once('close', resolve));
    this.io.stderr.write(`${escapeText(question)} [y/N] `);
    const answer = await answered;
    lines.close();
    if (answer === undefined) this.note('');
    return /^y(es)?$/i.test(answer?.trim() ?? '');
  }
}

function joined(lines: string[]): string {
  return lines.map((line) => `${escapeText(line)}\n`).join('');
}
