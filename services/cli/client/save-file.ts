import { randomBytes } from 'node:crypto';
import { createWriteStream, realpathSync, statSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';

/** The file appears whole or not at all, and an earlier one stays until then. */
export async function saveFile(path: string, content: AsyncIterable<Uint8Array> | Iterable<string>): Promise<void> {
  const existing = statSync(path, { throwIfNoEntry: false });
  // Renaming onto a device or a pipe would replace it.
  if (existing && !existing.isFile()) return pipeline(content, createWriteStream(path));
  const final = existing ? realpathSync(path) : path;
  const draft = `${final}.${randomBytes(4).toString('hex')}.partial`;
  try {
    await pipeline(content, createWriteStream(draft, { flags: 'wx', mode: existing?.mode, flush: true }));
    await rename(draft, final);
  } finally {
    await rm(draft, { force: true });
  }
}
