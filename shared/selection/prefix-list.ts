import type { Item } from '../keys/item.ts';
import { compareKeys, lastAtOrBefore } from '../keys/key.ts';

/** A prefix, and where its list has it. */
export interface Named {
  prefix: string;
  seq: number;
  index: number;
}

/** A stretch of a sorted list of prefixes. It alone answers for the keys from its first prefix up to `next`. */
export interface PrefixPiece {
  seq: number;
  prefixes: string[];
  /** The prefixes of earlier pieces that its first one starts with, shortest first. */
  within: Named[];
  /** The first prefix of the next piece. */
  next?: string;
}

/** The last piece that starts at or before the key, or else the first. Undefined if the list has been purged. */
export type PieceAt = (key: string) => Promise<PrefixPiece | undefined>;

/** The named prefixes that a key starts with, shortest first. */
export type Covering = (key: string) => Named[];

/** The prefixes that a job names. It holds one piece at a time, so it is fastest when asked in key order. */
export class PrefixList {
  readonly #pieceAt: PieceAt;
  #held: { piece: PrefixPiece; covering: Covering } | undefined;

  constructor(pieceAt: PieceAt) {
    this.#pieceAt = pieceAt;
  }

  /** For each item, the named prefixes that its key starts with, shortest first. */
  async covering(items: Item[]): Promise<Named[][]> {
    const found: Named[][] = [];
    for (const { key } of items) {
      if (!this.#held || !answersFor(this.#held.piece, key)) {
        const piece = await this.#pieceAt(key);
        this.#held = piece && { piece, covering: coveringIn(piece) };
      }
      found.push(this.#held?.covering(key) ?? []);
    }
    return found;
  }

  /** The next prefixes after this one that lie within no other. None means that the list has ended. */
  async outermostAfter(after: string): Promise<string[]> {
    let piece = await this.#pieceAt(after);
    for (; piece; piece = piece.next === undefined ? undefined : await this.#pieceAt(piece.next)) {
      const ahead = outermost(piece).filter((prefix) => compareKeys(prefix, after) > 0);
      if (ahead.length > 0) return ahead;
    }
    return [];
  }
}

/** For each item, the job's outermost prefix that it lies under. Undefined for one outside the scope. */
export async function rootsOf(scope: string | PrefixList, items: Item[]): Promise<(string | undefined)[]> {
  if (typeof scope === 'string') return items.map(({ key }) => (key.startsWith(scope) ? scope : undefined));
  return (await scope.covering(items)).map(([outer]) => outer?.prefix);
}

function answersFor({ seq, prefixes: [first = ''], next }: PrefixPiece, key: string): boolean {
  return (seq === 0 || compareKeys(first, key) <= 0) && (next === undefined || compareKeys(key, next) < 0);
}

/** Whatever covers a key also covers the last prefix at or before it, so that one's chain is all there is to try. */
function coveringIn(piece: PrefixPiece): Covering {
  const chains = chainsOf(piece);
  return (key) => {
    const chain = chains[lastAtOrBefore(piece.prefixes, key)] ?? [];
    const own = chain.at(-1);
    return own && key.startsWith(own.prefix) ? chain : chain.filter(({ prefix }) => key.startsWith(prefix));
  };
}

/** For each prefix of the piece, the named prefixes that it starts with, ending with itself. */
function chainsOf({ seq, prefixes, within }: PrefixPiece): Named[][] {
  let chain = within;
  return prefixes.map((prefix, index) => {
    chain = [...chain.filter((outer) => prefix.startsWith(outer.prefix)), { prefix, seq, index }];
    return chain;
  });
}

export function outermost(piece: PrefixPiece): string[] {
  return chainsOf(piece).flatMap((chain) => (chain.length === 1 ? chain.map(({ prefix }) => prefix) : []));
}

/** The `within` of the piece that follows. */
export function withinNext(piece: PrefixPiece): Named[] {
  return (chainsOf(piece).at(-1) ?? []).filter(({ prefix }) => piece.next?.startsWith(prefix));
}
