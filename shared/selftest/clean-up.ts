import { mayHaveVersions } from '../deletion/guards.ts';
import type { Item } from '../keys/item.ts';
import { compareKeys } from '../keys/key.ts';
import { UPLOAD_NAME } from './deletes.ts';
import { type Folder, orNothing } from './folder.ts';

const PASSES = 3;

/** Removes every object, version, marker and upload of the folder. Returns how many are left, as far as it can tell. */
export async function cleanUp(folder: Folder): Promise<number> {
  const { client, bucket } = folder.place;
  const written = [...folder.written.values()].map((item) => folder.named(item));
  let uploadsLeft = 0;
  const uploads = [...written, ...((await folder.list(UPLOAD_NAME, 'listUploads').catch(orNothing)) ?? [])];
  for (const { key, uploadId } of new Map(uploads.map((item) => [item.uploadId, item])).values()) {
    if (uploadId && !(await client.abortUpload(bucket, folder.keyOf(key), uploadId, folder).catch(orNothing)))
      uploadsLeft++;
  }

  const known = written.filter(({ uploadId }) => !uploadId);
  let left = (await listed(folder)) ?? known;
  for (let pass = 0; pass < PASSES && left.length > 0; pass++) {
    // A directory goes after what it holds.
    await folder.delete(
      left.sort((a, b) => compareKeys(b.key, a.key)).map(({ key, versionId }) => ({ key, versionId })),
    );
    left = await stillThere(folder, (await listed(folder)) ?? left);
  }
  return left.length + uploadsLeft + folder.untraceable;
}

async function listed(folder: Folder): Promise<Item[] | undefined> {
  return folder.list('', mayHaveVersions(folder.versioning) ? 'listVersions' : 'listObjects').catch(orNothing);
}

/** A listing can lag. */
async function stillThere(folder: Folder, items: Item[]): Promise<Item[]> {
  const answers = await Promise.all(items.map((item) => folder.head(item).then(Boolean, () => true)));
  return items.filter((_, index) => answers[index]);
}
