import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { tooLarge } from '../refusal.ts';

/** Random access to a copy of a stream, for formats whose index is at their end. */
export interface Spool {
  size: number;
  read(start: number, end: number): Promise<Buffer>;
}

export async function withSpool<T>(
  source: AsyncIterable<Buffer>,
  limit: { bytes: number; remedy: string },
  use: (spool: Spool) => Promise<T>,
): Promise<T> {
  const path = join(tmpdir(), `bucketsweep-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  try {
    // Without a name, the file goes even if the process is killed.
    await unlink(path);
    let size = 0;
    for await (const block of source) {
      size += block.length;
      if (size > limit.bytes) throw tooLarge(`The file is larger than ${limit.bytes / 1024 ** 2} MiB; ${limit.remedy}`);
      await file.appendFile(block);
    }
    return await use({ size, read: (start, end) => readRange(file, start, Math.min(end, size)) });
  } finally {
    await file.close();
  }
}

async function readRange(file: FileHandle, start: number, end: number): Promise<Buffer> {
  const buffer = Buffer.alloc(Math.max(0, end - start));
  const { bytesRead } = await file.read(buffer, 0, buffer.length, start);
  return buffer.subarray(0, bytesRead);
}
