import { BucketsweepError } from '../../../shared/client/index.ts';

export interface Download {
  /** Throws, and does not end, if the content is not whole. */
  read: (signal: AbortSignal) => AsyncIterable<Uint8Array>;
  fileName: string;
  signal: AbortSignal;
  onProgress: (bytes: number) => void;
}

type PickedFile = FileSystemFileHandle & { remove?: () => Promise<void> };

declare global {
  interface Window {
    showSaveFilePicker?: (options: { suggestedName: string }) => Promise<PickedFile>;
  }
}

const OBJECT_URL_LIFE_MS = 60_000;

export function streamsToDisk(): boolean {
  return window.showSaveFilePicker !== undefined;
}

/** Writes straight to a file where the browser can. Either way, the file gets its content only once that is whole. */
export async function downloadLarge(download: Download): Promise<void> {
  const file = await window.showSaveFilePicker?.({ suggestedName: download.fileName });
  if (!file) return downloadSmall(download);
  try {
    // The browser writes to a temporary file, which a failed pipe discards.
    await unlessCut(download, openBody(download).pipeTo(await file.createWritable()));
  } catch (error) {
    // Picking made an empty file, which could pass for a report of nothing.
    if ((await file.getFile()).size === 0) await file.remove?.();
    throw error;
  }
}

export async function downloadSmall(download: Download): Promise<void> {
  const blob = await unlessCut(download, collect(download));
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement('a'), { href, download: download.fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), OBJECT_URL_LIFE_MS);
}

function openBody({ read, signal, onProgress }: Download): ReadableStream<Uint8Array> {
  const chunks = read(signal)[Symbol.asyncIterator]();
  let bytes = 0;
  return new ReadableStream({
    async pull(output) {
      const { done, value } = await chunks.next();
      if (done) return output.close();
      bytes += value.length;
      onProgress(bytes);
      output.enqueue(value);
    },
    cancel: async () => void (await chunks.return?.()),
  });
}

async function collect(download: Download): Promise<Blob> {
  const parts: Blob[] = [];
  const write = (chunk: Uint8Array): void => void parts.push(new Blob([chunk as Uint8Array<ArrayBuffer>]));
  await openBody(download).pipeTo(new WritableStream({ write }));
  return new Blob(parts);
}

async function unlessCut<Value>({ signal }: Download, transfer: Promise<Value>): Promise<Value> {
  try {
    return await transfer;
  } catch (cause) {
    signal.throwIfAborted();
    if (cause instanceof BucketsweepError && cause.status > 0) throw cause;
    const remedy = 'Check the connection and the free disk space and try again, or use “bucketsweep report”.';
    throw new Error(`The download broke off, so nothing was saved. ${remedy}`, { cause });
  }
}
