import { droppedShape } from '../misreading/dropped.ts';
import { readAs } from '../misreading/readings.ts';
import { ambiguous, quote } from './refusal.ts';

/** Applies the parameter `readAs`, to lines that are all of one kind. */
export class Rereader {
  private readonly names: string;
  private first?: { line: number; written: string; shape: string };

  constructor(names: string) {
    this.names = names;
  }

  read(line: number, written: string): string {
    const reread = readAs(this.names, written);
    const shape = droppedShape(reread);
    this.first ??= { line, written, shape };
    if (shape === this.first.shape) return reread.name;
    throw ambiguous(
      line,
      `${quote(written)} is not like line ${this.first.line}, ${quote(this.first.written)}, in the part that readAs=${this.names} drops; keep only the lines to delete, and give each kind of line as a list of its own`,
    );
  }
}
