import type { Alphabet } from './alphabets.ts';

/** Reads text as a number of `width` digits in an alphabet, and back, so that keys can be subtracted and averaged. */
export class Numbering {
  private readonly radix: bigint;
  /** One more than the highest number. */
  readonly size: bigint;

  constructor(
    private readonly alphabet: Alphabet,
    width: number,
  ) {
    this.radix = BigInt(alphabet.reduce((sum, [first, last]) => sum + last - first + 1, 0));
    this.size = this.radix ** BigInt(width);
  }

  /** Reading stops at a character outside the alphabet, which counts as the next one that is in it. */
  read(text: string): bigint {
    let value = 0n;
    let weight = this.size;
    for (const character of text) {
      if (weight === 1n) break;
      weight /= this.radix;
      const code = character.codePointAt(0) as number;
      const below = this.alphabet.reduce(
        (sum, [first, last]) => sum + Math.max(0, Math.min(code, last + 1) - first),
        0,
      );
      value += BigInt(below) * weight;
      if (!this.alphabet.some(([first, last]) => first <= code && code <= last)) break;
    }
    return value;
  }

  /** Trailing zeros are left off, so the text sorts before the keys that have this number. */
  write(value: bigint): string {
    let text = '';
    for (let rest = value, weight = this.size / this.radix; rest > 0n; rest %= weight, weight /= this.radix) {
      text += this.character(Number(rest / weight));
    }
    return text;
  }

  private character(digit: number): string {
    let rest = digit;
    for (const [first, last] of this.alphabet) {
      if (rest <= last - first) return String.fromCodePoint(first + rest);
      rest -= last - first + 1;
    }
    throw new RangeError(`${digit} is not a digit of this alphabet`);
  }
}
