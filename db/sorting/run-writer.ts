import { compareKeys } from '../../shared/keys/key.ts';
import type { Entry } from '../../shared/plan/entry.ts';
import { sortInSlices } from '../../shared/plan/sort.ts';
import { addSourcePieces, type Guarded, type Run } from './pieces.ts';

export const PIECE_ENTRIES = 1000;
/** A piece runs on to the end of a key, so that a key's versions can be judged together, but not past this. */
const MAX_PIECE_ENTRIES = 50_000;
const PIECES_PER_WRITE = 10;
const RUN_ENTRIES = 100_000;
const RUN_CHARACTERS = 12_000_000;

/** Stores entries that arrive in order. */
export class PieceWriter {
  readonly #guarded: Guarded;
  readonly #run: Run;
  #nextSeq: number;
  #full: Entry[][] = [];
  #open: Entry[] = [];

  constructor(guarded: Guarded, run: Run, nextSeq = 0) {
    this.#guarded = guarded;
    this.#run = run;
    this.#nextSeq = nextSeq;
  }

  get nextSeq(): number {
    return this.#nextSeq;
  }

  /** Returns true when enough has gathered that the caller should `flush`. */
  push(entry: Entry): boolean {
    const size = this.#open.length;
    if (size >= MAX_PIECE_ENTRIES || (size >= PIECE_ENTRIES && this.#open[size - 1]?.key !== entry.key)) {
      this.#full.push(this.#open);
      this.#open = [];
    }
    this.#open.push(entry);
    return this.#full.length >= PIECES_PER_WRITE;
  }

  async flush(): Promise<void> {
    const cut = this.#full;
    this.#full = [];
    if (cut.length > 0) await this.#guarded((db) => addSourcePieces(db, this.#run, this.#nextSeq, cut));
    this.#nextSeq += cut.length;
  }

  async end(): Promise<void> {
    if (this.#open.length > 0) this.#full.push(this.#open);
    this.#open = [];
    await this.flush();
  }
}

/** Stores entries that arrive in any order as sorted runs, numbered upward from `first`, in bounded memory. */
export class RunWriter {
  readonly #guarded: Guarded;
  readonly #owner: string;
  #nextRun: number;
  #buffer: Entry[] = [];
  #characters = 0;
  #current: { writer: PieceWriter; lastKey: string } | undefined;

  constructor(guarded: Guarded, first: Run) {
    this.#guarded = guarded;
    this.#owner = first.owner;
    this.#nextRun = first.run;
  }

  async push(entries: Entry[]): Promise<void> {
    for (const entry of entries) {
      this.#buffer.push(entry);
      this.#characters += entry.key.length + (entry.versionId?.length ?? 0) + (entry.etag?.length ?? 0);
    }
    if (this.#buffer.length >= RUN_ENTRIES || this.#characters >= RUN_CHARACTERS) await this.#spill();
  }

  async end(): Promise<void> {
    await this.#spill();
    await this.#current?.writer.end();
  }

  async #spill(): Promise<void> {
    const sorted = await sortInSlices(this.#buffer);
    this.#buffer = [];
    this.#characters = 0;
    const [first, last] = [sorted[0], sorted.at(-1)];
    if (!first || !last) return;
    // Input that is already sorted stays one run, and needs no merge.
    if (!this.#current || compareKeys(first.key, this.#current.lastKey) <= 0) {
      await this.#current?.writer.end();
      this.#current = {
        writer: new PieceWriter(this.#guarded, { owner: this.#owner, run: this.#nextRun++ }),
        lastKey: '',
      };
    }
    this.#current.lastKey = last.key;
    for (const entry of sorted) if (this.#current.writer.push(entry)) await this.#current.writer.flush();
  }
}
