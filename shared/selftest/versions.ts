import { StoreError } from '../storage/error.ts';
import { type Check, differs, fails, holds } from './finding.ts';
import type { Folder } from './folder.ts';

const unless = ({ versioning }: Folder): string | false =>
  versioning !== 'enabled' && versioning !== 'partial' && 'Versioning is not enabled on this bucket.';

/** Writes a name several times, and returns its ids, newest first. */
async function putVersions(folder: Folder, name: string, count: number): Promise<(string | undefined)[]> {
  const ids: (string | undefined)[] = [];
  while (ids.length < count) ids.unshift(await folder.put(name));
  return ids;
}

async function idsOn(folder: Folder, under: string, from = {}): Promise<(string | undefined)[]> {
  return (await folder.page('versions', under, from)).items.map(({ versionId }) => versionId);
}

const CHECKS: Check[] = [
  {
    name: 'versions-are-listed',
    async run(folder) {
      const ids = await putVersions(folder, 'versions/a', 3);
      try {
        const listed = (await folder.list('versions/', 'listVersions', 2)).map(({ versionId }) => versionId);
        return ids.join() === listed.join()
          ? holds('All of them, newest first.')
          : fails('A listing leaves out versions, or misorders them.');
      } catch (error) {
        if (!(error instanceof StoreError) || error.kind !== 'unsupported') throw error;
        return fails('Versions are not listed as S3 lists them, so only current objects can be deleted.');
      }
    },
  },
  {
    name: 'version-markers',
    async run(folder) {
      const ids = await putVersions(folder, 'paging/a', 3);
      const { fields } = await folder.page('versions', 'paging/', {}, 1);
      return fields.get('NextVersionIdMarker') === ids[0]
        ? holds('A page names the version to go on from.')
        : differs('A page does not name the version to go on from, so its last row is used.');
    },
  },
  {
    name: 'made-up-version-markers',
    async run(folder) {
      const [newest] = await putVersions(folder, 'marker/c', 2);
      return (await idsOn(folder, 'marker/', { key: 'marker/b' })).includes(newest)
        ? holds('A listing of versions can start anywhere.')
        : differs('A marker that names no key hides a version. Large prefixes are planned in one stream.');
    },
  },
  {
    name: 'listing-from-a-deleted-version',
    async run(folder) {
      const [, id, oldest] = await putVersions(folder, 'deleted/a', 3);
      await folder.deleteOne({ key: 'deleted/a', versionId: id });
      return (await idsOn(folder, 'deleted/', { key: 'deleted/a', id })).includes(oldest)
        ? holds('It goes on correctly.')
        : differs('It skips versions. A job plans in full before it deletes, and looks again at its end.');
    },
  },
  {
    name: 'batch-replies-name-markers',
    async run(folder) {
      await folder.put('named/a');
      const [result] = await folder.deleteBatch([{ key: 'named/a' }]);
      return result?.status === 'deleted' && result.deleteMarkerVersionId
        ? holds('Each marker is named.')
        : differs('They do not, so a job lists its keys afterwards.');
    },
  },
  {
    name: 'restore',
    async run(folder) {
      await folder.put('restore/a');
      const { deleteMarkerVersionId: versionId } = await folder.deleteOne({ key: 'restore/a' });
      if (!versionId) return fails('A delete made no marker, so it cannot be undone.');
      const isSeen = (await folder.head({ key: 'restore/a', versionId }))?.marker;
      await folder.deleteOne({ key: 'restore/a', versionId });
      if (!(await folder.head({ key: 'restore/a' }))) return fails('Removing a marker did not bring the object back.');
      return isSeen
        ? holds('Removing a marker brings the object back.')
        : differs('It works, but a marker cannot be asked for by its id.');
    },
  },
];

export const VERSION_CHECKS = CHECKS.map((check) => ({ ...check, unless }));
