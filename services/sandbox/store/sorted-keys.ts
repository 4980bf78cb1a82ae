import type { ByteString } from './byte-string.ts';
import { KeyChunk, MAX_CHUNK_KEYS, MAX_STORED_KEY_BYTES } from './key-chunk.ts';

/** An ordered map from keys to unsigned 32-bit values, with a few heap objects per chunk and none per key. */
export class SortedKeys {
  size = 0;
  private readonly chunks: KeyChunk[];
  /** `floors[i]` is the least key that belongs in `chunks[i]`. The first chunk also takes everything below its own. */
  private readonly floors: ByteString[] = [''];
  /** Where the last search ended. Batches are mostly sorted, so the next key is usually right here. */
  private chunkIndex = 0;
  private position = 0;
  /** The key at that position, when known. One delete looks its key up several times. */
  private foundKey: ByteString | undefined;

  constructor(chunkKeys: number = MAX_CHUNK_KEYS) {
    this.chunks = [new KeyChunk(chunkKeys)];
  }

  get(key: ByteString): number | undefined {
    return this.seek(key) ? this.chunk.valueAt(this.position) : undefined;
  }

  set(key: ByteString, value: number): void {
    if (!this.add(key, value)) this.chunk.setValueAt(this.position, value);
  }

  /** Returns false, and changes nothing, if the key is already there. */
  add(key: ByteString, value: number): boolean {
    if (key.length > MAX_STORED_KEY_BYTES) throw new RangeError(`A key of ${key.length} bytes is too long to store`);
    if (this.seek(key)) return false;
    if (this.chunk.full) {
      const upper = this.chunk.split();
      this.chunks.splice(this.chunkIndex + 1, 0, upper);
      this.floors.splice(this.chunkIndex + 1, 0, upper.keyAt(0));
      this.seek(key);
    }
    this.chunk.insertAt(this.position, key, value);
    this.size++;
    return true;
  }

  delete(key: ByteString): boolean {
    if (!this.seek(key)) return false;
    this.chunk.removeAt(this.position);
    this.foundKey = undefined;
    this.size--;
    // Dropping empty chunks frees their memory and keeps listings from wading through what was deleted.
    if (this.chunk.size === 0 && this.chunks.length > 1) {
      this.chunks.splice(this.chunkIndex, 1);
      this.floors.splice(this.chunkIndex, 1);
      this.chunkIndex = Math.min(this.chunkIndex, this.chunks.length - 1);
    }
    return true;
  }

  /** Visits the keys from `from` upwards until `visit` returns false. It must not add or delete keys. */
  scan(from: ByteString, visit: (key: ByteString, value: number) => boolean): void {
    this.seek(from);
    let start = this.position;
    for (let index = this.chunkIndex; index < this.chunks.length; index++) {
      if (!(this.chunks[index] as KeyChunk).scan(start, visit)) return;
      start = 0;
    }
  }

  private get chunk(): KeyChunk {
    return this.chunks[this.chunkIndex] as KeyChunk;
  }

  /** Moves to the key, or to where it belongs, and says whether it is there. */
  private seek(key: ByteString): boolean {
    if (key === this.foundKey) return true;
    const found = this.chunk.holdsAt(this.position, key) || this.search(key);
    this.foundKey = found ? key : undefined;
    return found;
  }

  private search(key: ByteString): boolean {
    let low = 0;
    let high = this.floors.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (sortsBefore(key, this.floors[middle] as ByteString)) high = middle - 1;
      else low = middle;
    }
    this.chunkIndex = low;
    const found = this.chunk.find(key);
    this.position = found >= 0 ? found : ~found;
    return found >= 0;
  }
}

/** The same as `<`, which leaves optimised code on every call when a string is a slice of a request. */
function sortsBefore(a: ByteString, b: ByteString): boolean {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const difference = a.charCodeAt(i) - b.charCodeAt(i);
    if (difference !== 0) return difference < 0;
  }
  return a.length < b.length;
}
