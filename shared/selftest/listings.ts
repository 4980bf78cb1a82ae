import { compareKeys } from '../keys/key.ts';
import { nextMarkers } from '../storage/listing/position.ts';
import { areSame, type Check, differs, fails, holds, untested } from './finding.ts';
import type { Folder } from './folder.ts';

const SLOWER = 'Large prefixes are planned in one stream, which is slower.';
/** In the order of their bytes, which is not that of a walk through directories. */
const TREE = ['v1-rc/a', 'v1.1/a', 'v1/a', 'v1/b', 'v2/08/a', 'v2/09/a'].map((name) => `tree/${name}`);
const FLAT = ['b', 'd', 'f', 'h', 'j', 'l'].map((name) => `flat/${name}`);

export async function fillForListings(folder: Folder): Promise<void> {
  await folder.putAll([...TREE, ...FLAT]);
}

async function namesOn(folder: Folder, under: string, after?: string): Promise<string[]> {
  return (await folder.page('objects', under, { key: after })).items.map(({ key }) => key);
}

export const LISTING_CHECKS: Check[] = [
  {
    name: 'listing-is-whole',
    async run(folder) {
      await folder.listUntil('', (names) => [...TREE, ...FLAT].every((name) => names.includes(name)));
      const names = (await folder.list('tree/', 'listObjects', 2)).map(({ key }) => key);
      return TREE.every((name) => names.includes(name))
        ? holds('Every key is found, page by page.')
        : fails('A listing leaves out keys, so a prefix job could too. Delete by key list.');
    },
  },
  {
    name: 'listing-shows-keys',
    async run(folder) {
      const { folders } = await folder.page('objects', 'tree/');
      return folders.length > 0
        ? differs(`It lists folders in place of their keys. ${SLOWER}`)
        : holds('At any depth.');
    },
  },
  {
    name: 'listing-order',
    async run(folder) {
      const isSorted = (names: string[]): boolean => areSame(names, names.toSorted(compareKeys));
      if (!isSorted(await namesOn(folder, 'flat/'))) return differs(`Keys come in no order. ${SLOWER}`);
      const isByBytes = isSorted(await namesOn(folder, 'tree/'));
      return isByBytes ? holds('By bytes.') : differs(`Keys come directory by directory. ${SLOWER}`);
    },
  },
  {
    name: 'listing-pages',
    async run(folder) {
      const first = await folder.page('objects', 'flat/', {}, 3);
      const last = first.items.at(-1);
      if (!first.truncated || !last) return differs('The size of a page is not honoured.');
      const { token } = nextMarkers(first, 'objects', folder.place.connection.dialect, {}, last);
      const second = await folder.page('objects', 'flat/', token ? { token } : { key: last.key }, 3);
      if (second.items.some(({ key }) => key === last.key))
        return differs(`A page repeats when keys are encoded. ${SLOWER}`);
      return first.items.length < 3
        ? differs('Pages are shorter than asked.')
        : holds('Each goes on from the one before.');
    },
  },
  {
    name: 'made-up-markers',
    async run(folder) {
      const isExact = areSame(await namesOn(folder, 'flat/', 'flat/e'), FLAT.slice(2));
      return isExact ? holds('A listing can start anywhere.') : differs(`A marker must name a key. ${SLOWER}`);
    },
  },
  {
    name: 'folder-markers',
    async run(folder) {
      if (!(await namesOn(folder, 'tree/v2/')).includes('tree/v2/08/a'))
        return untested('No keys are listed below folders.');
      const isShown = (await namesOn(folder, 'tree/v2/', 'tree/v2/08')).includes('tree/v2/08/a');
      return isShown
        ? holds('A folder’s name is a marker like any other.')
        : differs(`A folder’s name skips the folder. ${SLOWER}`);
    },
  },
  {
    name: 'listing-is-current',
    async run(folder) {
      await folder.put('lag/a');
      const wasShown = (await namesOn(folder, 'lag/')).length > 0;
      await folder.deleteOne({ key: 'lag/a' });
      const isCurrent = wasShown && (await namesOn(folder, 'lag/')).length === 0;
      return isCurrent
        ? holds('It shows a write and a delete at once.')
        : differs('It lags, so jobs confirm with HEAD.');
    },
  },
];
