// Adds up a plan's folders in bounded memory. Pieces come in key order, so only the folders around one key are open.

import type { Item } from '../keys/item.ts';
import { compareKeys, folderPath } from '../keys/key.ts';
import { addItem, addSum, noSum, type Sum } from './sums.ts';

/** A folder with fewer entries than this, going or staying, is quick to count when somebody opens it. */
export const LARGE_FOLDER = 20_000;
/** How many subfolders are kept of a larger one. */
const MOST_STORED = 1000;

export interface Fates {
  goes: Sum;
  stays: Sum;
}

interface NamedFolder extends Fates {
  name: string;
}

/** Some of what lies in a folder itself. */
export interface FolderPart extends Sum {
  folder: string;
  stays?: boolean;
}

export interface Folder extends NamedFolder {
  direct: Fates;
  /** The subfolders in which the most goes. */
  below: NamedFolder[];
  /** A subfolder needs more keys than this to be among them. */
  least: number;
}

export interface TreeCheckpoint {
  path: Folder[];
  waiting: FolderPart[];
}

/** One part for each stretch of items that share a folder. */
export function partsOf(items: Item[]): FolderPart[] {
  const parts: FolderPart[] = [];
  let part: FolderPart | undefined;
  let end = '';
  for (const item of items) {
    const { key } = item;
    // Two comparisons take half the time of `startsWith`. After `/` comes `0`.
    if (!part || key >= end || key < part.folder || key.includes('/', part.folder.length)) {
      part = { folder: folderPath(key), keys: 0, bytes: 0, unsized: 0 };
      parts.push(part);
      end = part.folder ? `${part.folder.slice(0, -1)}0` : '\uffff';
    }
    addItem(part, item);
  }
  return parts;
}

export class FolderTree {
  readonly #path: Folder[];
  readonly #most: number;
  /** Pieces of objects, of uploads and of what stays overlap, so a part waits until no piece can come before it. */
  #waiting: FolderPart[];
  #large: Folder[] = [];

  constructor({ path, waiting }: TreeCheckpoint = emptyTree(''), most = MOST_STORED) {
    this.#path = path;
    this.#waiting = waiting;
    this.#most = most;
  }

  /** No key of these parts, or of any later ones, comes before `firstKey`. */
  add(firstKey: string, parts: FolderPart[]): void {
    const ahead = this.#sortWaiting().findLastIndex(({ folder }) => compareKeys(folder, firstKey) < 0) + 1;
    for (const part of this.#waiting.splice(0, ahead)) this.#count(part);
    this.#waiting = this.#waiting.concat(parts);
  }

  /** Closes every folder, and returns the outermost. */
  end(): Folder {
    for (const part of this.#sortWaiting().splice(0)) this.#count(part);
    while (this.#path.length > 1) this.#close();
    const root = this.#top();
    this.#close();
    return root;
  }

  /** The large folders that have closed since the last call. */
  takeLarge(): Folder[] {
    return this.#large.splice(0);
  }

  checkpoint(): TreeCheckpoint {
    return { path: this.#path, waiting: this.#waiting };
  }

  #sortWaiting(): FolderPart[] {
    // JavaScript's own order is far quicker, and differs from that of keys only in these characters.
    const differs = this.#waiting.some(({ folder }) => /[\ud800-\uffff]/.test(folder));
    return this.#waiting.sort(
      differs ? (a, b) => compareKeys(a.folder, b.folder) : (a, b) => (a.folder < b.folder ? -1 : 1),
    );
  }

  #top(): Folder {
    const folder = this.#path.at(-1);
    if (!folder) throw new Error('The tree of folders has ended.');
    return folder;
  }

  #count(part: FolderPart): void {
    const { folder: name } = part;
    // A folder's own keys can come after those of a subfolder that a later piece still adds to.
    const own = this.#top().name < name ? undefined : this.#path.find((open) => open.name === name);
    const folder = own ?? this.#open(name);
    const fate = part.stays ? 'stays' : 'goes';
    addSum(folder[fate], part);
    addSum(folder.direct[fate], part);
  }

  #open(name: string): Folder {
    while (!name.startsWith(this.#top().name)) this.#close();
    for (let end = this.#top().name.length; end < name.length; ) {
      end = name.indexOf('/', end) + 1;
      this.#path.push(emptyFolder(name.slice(0, end)));
    }
    return this.#top();
  }

  #close(): void {
    const folder = this.#top();
    const { name, goes, stays } = folder;
    this.#path.pop();
    const parent = this.#path.at(-1);
    const isLarge = goes.keys + stays.keys >= LARGE_FOLDER;
    if (isLarge || !parent) this.#rank(folder);
    if (isLarge) this.#large.push(folder);
    if (!parent) return;
    addSum(parent.goes, goes);
    addSum(parent.stays, stays);
    if (goes.keys > parent.least && parent.below.push({ name, goes, stays }) >= 2 * this.#most) this.#rank(parent);
  }

  /** Subfolders close in the order of their names, which a stable sort keeps among equals. */
  #rank(folder: Folder): void {
    folder.below = folder.below.sort((a, b) => b.goes.keys - a.goes.keys).slice(0, this.#most);
    folder.least = folder.below[this.#most - 1]?.goes.keys ?? 0;
  }
}

export function emptyTree(root: string): TreeCheckpoint {
  return { path: [emptyFolder(root)], waiting: [] };
}

function emptyFolder(name: string): Folder {
  return { name, goes: noSum(), stays: noSum(), direct: { goes: noSum(), stays: noSum() }, below: [], least: 0 };
}
