import type { ByteString } from '../store/byte-string.ts';

const BUFFER_BYTES = 512 * 1024;
const PIECE_BYTES = 16 * 1024;
const MAX_SPARE_BUFFERS = 32;
const spareBuffers: Buffer[] = [];

/** Gathers a long reply in a reused buffer. Fresh memory for each page would cost as much as all the rest of it. */
export class LongBody {
  private buffer: Buffer = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(BUFFER_BYTES);
  private length = 0;
  private piece: ByteString = '';

  add(text: ByteString): void {
    this.piece += text;
    if (this.piece.length >= PIECE_BYTES) this.flush();
  }

  /** The bytes are good until `release` is called. */
  finish(): { body: Buffer; release: () => void } {
    this.flush();
    const { buffer } = this;
    function release(): void {
      if (buffer.length === BUFFER_BYTES && spareBuffers.length < MAX_SPARE_BUFFERS) spareBuffers.push(buffer);
    }
    return { body: buffer.subarray(0, this.length), release };
  }

  private flush(): void {
    const needed = this.length + this.piece.length;
    if (needed > this.buffer.length) this.buffer = Buffer.concat([this.buffer], needed * 2);
    this.length += this.buffer.write(this.piece, this.length, 'latin1');
    this.piece = '';
  }
}
