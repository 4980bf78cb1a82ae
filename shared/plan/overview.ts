import type { Overview } from '../jobs/job.ts';
import type { Entry } from './entry.ts';

const SAMPLE_KEYS = 20;
const LARGEST_FOLDERS = 10;

type Folder = Overview['folders'][number];

/** An overview in the making. Entries come in key order, so a folder's entries are together. */
export interface OpenOverview extends Overview {
  folder?: Folder;
  /** How many distinct keys the plan deletes, and the last of them. */
  keys?: number;
  lastKey?: string;
}

export function addToOverview(overview: OpenOverview, entry: Entry, root: string): void {
  const { key } = entry;
  if (overview.sample.length < SAMPLE_KEYS && overview.sample.at(-1) !== key) overview.sample.push(key);
  if (entry.uploadId !== undefined) return;
  if (key !== overview.lastKey) overview.keys = (overview.keys ?? 0) + 1;
  overview.lastKey = key;
  if (!overview.folder || !key.startsWith(overview.folder.prefix)) {
    const slash = key.indexOf('/', root.length);
    if (slash < 0) return;
    const least = overview.folders[LARGEST_FOLDERS - 1]?.keys ?? 0;
    if (overview.folder && overview.folder.keys > least) overview.folders = closeOverview(overview).folders;
    overview.folder = { prefix: key.slice(0, slash + 1), keys: 0, bytes: 0 };
  }
  overview.folder.keys++;
  overview.folder.bytes += entry.size ?? 0;
}

export function closeOverview({ sample, folders, folder }: OpenOverview): Overview {
  if (!folder) return { sample, folders };
  return { sample, folders: [...folders, folder].sort((a, b) => b.keys - a.keys).slice(0, LARGEST_FOLDERS) };
}
