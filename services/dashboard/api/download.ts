import { send } from './client.ts';

export interface Download {
  path: string;
  fileName: string;
  /** A body with fewer lines is not whole, even if a proxy ended it cleanly. */
  leastLines: number;
  signal: AbortSignal;
  onProgress: (bytes: number) => void;
}

type PickedFile = FileSystemFileHandle & { remove?: () => Promise<void> };

declare global {
  interface Window {
    showSaveFilePicker?: (options: { suggestedName: string }) => Promise<PickedFile>;
  }
}

const NEWLINE = 10;
const OBJECT_URL_LIFE_MS = 60_000;

export function streamsToDisk(): boolean {
  return window.showSaveFilePicker !== undefined;
}

/** Writes straight to a file where the browser can. Either way, the file gets its content only once that is whole. */
export async function downloadLarge(download: Download): Promise<void> {
  const file = await window.showSaveFilePicker?.({ suggestedName: download.fileName });
  if (!file) return downloadSmall(download);
  try {
    const body = await openBody(download);
    // The browser writes to a temporary file, which a failed pipe discards.
    await unlessCut(download, body.pipeTo(await file.createWritable()));
  } catch (error) {
    // Picking made an empty file, which could pass for a report of nothing.
    if ((await file.getFile()).size === 0) await file.remove?.();
    throw error;
  }
}

export async function downloadSmall(download: Download): Promise<void> {
  const blob = await unlessCut(download, new Response(await openBody(download)).blob());
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement('a'), { href, download: download.fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), OBJECT_URL_LIFE_MS);
}

async function openBody({ path, leastLines, signal, onProgress }: Download): Promise<ReadableStream<Uint8Array>> {
  const response = await send(path, { signal });
  let bytes = 0;
  let lines = 0;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, output) {
      for (let at = chunk.indexOf(NEWLINE); at >= 0; at = chunk.indexOf(NEWLINE, at + 1)) lines++;
      bytes += chunk.length;
      onProgress(bytes);
      output.enqueue(chunk);
    },
    flush() {
      if (lines < leastLines) throw new Error(`The body has ${lines} lines, not ${leastLines}.`);
    },
  });
  return (response.body as ReadableStream<Uint8Array>).pipeThrough(counter);
}

async function unlessCut<Value>({ signal }: Download, transfer: Promise<Value>): Promise<Value> {
  try {
    return await transfer;
  } catch (cause) {
    signal.throwIfAborted();
    const remedy = 'Check the connection and the free disk space and try again, or use “bucketsweep report”.';
    throw new Error(`The download broke off, so nothing was saved. ${remedy}`, { cause });
  }
}
