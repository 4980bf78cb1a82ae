import type { ByteString } from './byte-string.ts';

/** A key's offset and length share 32 bits, which bounds both the longest key and the largest chunk. */
const LENGTH_BITS = 11;
export const MAX_STORED_KEY_BYTES = (1 << LENGTH_BITS) - 1;
export const MAX_CHUNK_KEYS = 512;
const SPARE_BYTES = 256;
const GROWTH = 1.45;

/** Neighbouring keys, each with a 32-bit value, packed outside the JavaScript heap. */
export class KeyChunk {
  size = 0;
  /** Key bytes in order of arrival. Removal leaves holes until the next repacking. */
  private data: Buffer = Buffer.alloc(0);
  private used = 0;
  /** Two numbers per key, in key order: where its bytes are, then its value. */
  private readonly slots: Uint32Array;

  constructor(capacity: number) {
    this.slots = new Uint32Array(capacity * 2);
  }

  get full(): boolean {
    return this.size * 2 === this.slots.length;
  }

  holdsAt(position: number, key: ByteString): boolean {
    return position < this.size && this.compare(key, position) === 0;
  }

  /** The position of `key`, or the bitwise complement of where it belongs. */
  find(key: ByteString): number {
    let low = 0;
    let high = this.size - 1;
    while (low <= high) {
      const middle = (low + high) >> 1;
      const order = this.compare(key, middle);
      if (order === 0) return middle;
      if (order > 0) low = middle + 1;
      else high = middle - 1;
    }
    return ~low;
  }

  valueAt(position: number): number {
    return this.slots[position * 2 + 1] as number;
  }

  setValueAt(position: number, value: number): void {
    this.slots[position * 2 + 1] = value;
  }

  keyAt(position: number): ByteString {
    const start = this.startOf(position);
    return this.data.toString('latin1', start, start + this.lengthOf(position));
  }

  insertAt(position: number, key: ByteString, value: number): void {
    if (this.used + key.length > this.data.length) this.repack(this.data, key.length);
    for (let i = 0; i < key.length; i++) this.data[this.used + i] = key.charCodeAt(i);
    this.slots.copyWithin(position * 2 + 2, position * 2, this.size * 2);
    this.slots[position * 2] = (this.used << LENGTH_BITS) | key.length;
    this.slots[position * 2 + 1] = value;
    this.used += key.length;
    this.size++;
  }

  removeAt(position: number): void {
    this.slots.copyWithin(position * 2, position * 2 + 2, this.size * 2);
    this.size--;
  }

  /** Moves the upper half of the keys to a new chunk. */
  split(): KeyChunk {
    const upper = new KeyChunk(this.slots.length / 2);
    const kept = this.size >> 1;
    upper.slots.set(this.slots.subarray(kept * 2, this.size * 2));
    upper.size = this.size - kept;
    upper.repack(this.data, 0);
    this.size = kept;
    this.repack(this.data, 0);
    return upper;
  }

  /** Returns false if `visit` asked to stop. */
  scan(from: number, visit: (key: ByteString, value: number) => boolean): boolean {
    // One copy for the chunk, then slices of it, is far cheaper than a native call per key.
    const text = this.data.toString('latin1', 0, this.used);
    for (let position = from; position < this.size; position++) {
      const start = this.startOf(position);
      if (!visit(text.slice(start, start + this.lengthOf(position)), this.valueAt(position))) return false;
    }
    return true;
  }

  private startOf(position: number): number {
    return (this.slots[position * 2] as number) >>> LENGTH_BITS;
  }

  private lengthOf(position: number): number {
    return (this.slots[position * 2] as number) & MAX_STORED_KEY_BYTES;
  }

  private compare(key: ByteString, position: number): number {
    const { data } = this;
    const start = this.startOf(position);
    const length = this.lengthOf(position);
    const shared = Math.min(length, key.length);
    for (let i = 0; i < shared; i++) {
      const difference = key.charCodeAt(i) - (data[start + i] as number);
      if (difference !== 0) return difference;
    }
    return key.length - length;
  }

  private repack(source: Buffer, neededBytes: number): void {
    let liveBytes = 0;
    for (let position = 0; position < this.size; position++) liveBytes += this.lengthOf(position);
    const data = Buffer.allocUnsafeSlow(Math.ceil(liveBytes * GROWTH) + neededBytes + SPARE_BYTES);
    let used = 0;
    for (let position = 0; position < this.size; position++) {
      const start = this.startOf(position);
      const length = this.lengthOf(position);
      for (let i = 0; i < length; i++) data[used + i] = source[start + i] as number;
      this.slots[position * 2] = (used << LENGTH_BITS) | length;
      used += length;
    }
    this.data = data;
    this.used = used;
  }
}
