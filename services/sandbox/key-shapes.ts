import { scramble } from './scramble.ts';

const KEY_BYTES = 42;
export const KEY_SHAPES = ['flat', 'nested', 'dated', 'counter', 'chinese'] as const;
export type KeyShape = (typeof KEY_SHAPES)[number];

export interface KeySet {
  count: number;
  shape?: KeyShape;
  prefix?: string;
  /** The index of the first key, to add to keys made before. */
  start?: number;
}

const UNIQUE_DIGITS = 8;
const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));
const FIRST_DAY_MS = Date.UTC(2024, 0, 1);
const DAY_MS = 86_400_000;
const KEYS_PER_DAY = 5000;
const FIRST_IDEOGRAPH = 0x4e00;

/** Each shape makes the part after the prefix, in `bytes` bytes if that leaves room to tell the keys apart. */
const SHAPES: Record<KeyShape, (index: number, bytes: number) => string> = {
  flat: hashName,
  nested(index, bytes) {
    const place = scramble(~index);
    const folders = `t${HEX_PAIRS[place & 15]}/u${HEX_PAIRS[(place >>> 8) & 15]}/d${HEX_PAIRS[(place >>> 16) & 15]}/`;
    return folders + hashName(index, bytes - folders.length);
  },
  dated(index, bytes) {
    const day = new Date(FIRST_DAY_MS + Math.floor(index / KEYS_PER_DAY) * DAY_MS).toISOString().slice(0, 10);
    return `${day.replaceAll('-', '/')}/${hashName(index, bytes - day.length - 1)}`;
  },
  counter: (index, bytes) => String(index).padStart(Math.max(bytes, 10), '0'),
  chinese(index, bytes) {
    const place = scramble(~index);
    const word = String.fromCharCode(FIRST_IDEOGRAPH + (place & 0x3fff), FIRST_IDEOGRAPH + (place >>> 18));
    const start = `报告/${word}-`;
    return start + hashName(index, bytes - Buffer.byteLength(start));
  },
};

/** The same key for the same arguments, and another for every index. 42 bytes with a prefix of up to 20. */
export function keyAt(index: number, shape: KeyShape = 'flat', prefix = ''): string {
  return prefix + SHAPES[shape](index, KEY_BYTES - Buffer.byteLength(prefix));
}

/** Keys in order of index, which for most shapes is not key order. */
export function* generateKeys({ count, shape = 'flat', prefix = '', start = 0 }: KeySet): Generator<string> {
  const bytes = KEY_BYTES - Buffer.byteLength(prefix);
  for (let index = start; index < start + count; index++) yield prefix + SHAPES[shape](index, bytes);
}

const digits = Buffer.alloc(KEY_BYTES + UNIQUE_DIGITS);
const HEX_DIGITS = Buffer.from('0123456789abcdef');

/** The first eight digits alone differ for every index. */
function hashName(index: number, length: number): string {
  const end = Math.max(length, UNIQUE_DIGITS);
  let word = index;
  for (let at = 0; at < end; at += UNIQUE_DIGITS) {
    word = scramble(word + 1);
    for (let i = 0; i < UNIQUE_DIGITS; i++) digits[at + i] = HEX_DIGITS[(word >>> (i * 4)) & 15] as number;
  }
  return digits.toString('latin1', 0, end);
}
