// What a step of planning saw and did not choose. It has no record, so its folders are counted before it is dropped.
import type { JobRequest } from '../jobs/request.ts';
import type { Item } from '../keys/item.ts';
import { listsPrefixes } from '../selection/scope.ts';
import { type FolderPart, partsOf } from './folder-tree.ts';
import { addSum, type Sum, sumIn } from './sums.ts';

type StoredPart = [folder: string, keys: number, bytes: number, unsized: number];

export interface SparedPiece {
  /** Every key that it counts lies between these two. */
  firstKey: Buffer;
  lastKey: Buffer;
  /** How many folders it has. */
  size: number;
  text: string;
}

/** Whether planning sees the objects beside those that it chooses. */
export function seesWhatStays(request: JobRequest): boolean {
  return listsPrefixes(request) || request.source.type === 'inventory';
}

export class Spared {
  readonly #folders = new Map<string, Sum>();
  #ends: Buffer[] = [];
  #uploads = 0;

  /** `seen` is in key order, and `passed` is the part of it that may still go. */
  add(seen: Item[], passed: Item[] = []): void {
    const [first, last] = [seen[0], seen.at(-1)];
    if (!first || !last || seen.length === passed.length) return;
    for (const part of partsOf(seen)) addSum(sumIn(this.#folders, part.folder), part);
    for (const part of partsOf(passed)) addSum(sumIn(this.#folders, part.folder), part, -1);
    this.#uploads += countUploads(seen) - countUploads(passed);
    this.#ends.push(Buffer.from(first.key), Buffer.from(last.key));
  }

  /** What has been added since the last call, if anything. */
  take(): SparedPiece | undefined {
    const ends = this.#ends.splice(0).sort(Buffer.compare);
    const [firstKey, lastKey] = [ends[0], ends.at(-1)];
    if (!firstKey || !lastKey) return undefined;
    const parts: StoredPart[] = [];
    for (const [folder, { keys, bytes, unsized }] of this.#folders) {
      if (keys > 0) parts.push([folder, keys, bytes, unsized]);
    }
    const text = JSON.stringify({ parts, uploads: this.#uploads });
    this.#folders.clear();
    this.#uploads = 0;
    return { firstKey, lastKey, size: parts.length, text };
  }
}

function countUploads(items: Item[]): number {
  return items.reduce((count, { uploadId }) => (uploadId === undefined ? count : count + 1), 0);
}

export function decodeSpared(text: string): { parts: FolderPart[]; uploads: number } {
  const { parts, uploads }: { parts: StoredPart[]; uploads: number } = JSON.parse(text);
  return {
    parts: parts.map(([folder, keys, bytes, unsized]) => ({ folder, keys, bytes, unsized, stays: true })),
    uploads,
  };
}
