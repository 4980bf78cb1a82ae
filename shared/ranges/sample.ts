import { commonPrefix } from '../keys/key.ts';

const SIZE = 50;

/** Evenly spaced keys of a page, seen from its last key. */
export class Sample {
  readonly keys: string[] = [];
  readonly last: string;
  /** Where each key first differs from the next. */
  readonly forks: number[];

  constructor(pageKeys: string[]) {
    const stride = Math.ceil(pageKeys.length / SIZE);
    for (let i = (pageKeys.length - 1) % stride; i < pageKeys.length; i += stride)
      this.keys.push(pageKeys[i] as string);
    this.last = pageKeys.at(-1) as string;
    this.forks = this.keys.slice(1).map((key, i) => commonPrefix(key, this.keys[i] as string).length);
  }

  /** The index of the first key that starts with `length` characters of the last. */
  firstSharing(length: number): number {
    return this.forks.findLastIndex((fork) => fork < length) + 1;
  }

  /** How many names the page has in the last key's folder of this length, a subfolder counting as one. */
  namesUnder(length: number): number {
    const first = this.firstSharing(length);
    return 1 + this.forks.filter((fork, i) => i >= first && !this.keys[i]?.slice(length, fork).includes('/')).length;
  }

  /** The share of the page that starts with `length` characters of the last key. */
  share(length: number): number {
    return 1 - this.firstSharing(length) / this.keys.length;
  }
}
