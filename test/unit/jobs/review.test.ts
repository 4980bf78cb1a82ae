import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareKeys } from '../../../shared/keys/key.ts';
import { FolderTree, LARGE_FOLDER, partsOf } from '../../../shared/review/folder-tree.ts';
import { Summarizer } from '../../../shared/review/summary.ts';
import { folderOf, foldersOf, modelFolder } from '../../support/folder-model.ts';

const MOST = 2;
const stored = (value) => JSON.parse(JSON.stringify(value));
const key = fc.string({ unit: fc.constantFrom(...'//ab!\0\uffff😀'), minLength: 1, maxLength: 6 });
const entry = fc.record({
  key,
  size: fc.nat(100),
  count: fc.constantFrom(1, 2, LARGE_FOLDER / 2),
  endsPiece: fc.boolean(),
});

/** Each stream is cut into pieces on its own, so the pieces of different streams overlap. */
function piecesOf(streams) {
  const pieces = streams.flatMap((stream) => {
    const cut = [[]];
    for (const own of stream.toSorted((a, b) => compareKeys(a.key, b.key))) {
      cut.at(-1).push(own);
      if (own.endsPiece) cut.push([]);
    }
    return cut.filter((piece) => piece.length > 0);
  });
  return pieces.sort(([a], [b]) => compareKeys(a.key, b.key));
}

test('the tree gives each large folder once and exactly, however pieces overlap and wherever it resumes', () => {
  const streams = fc.array(fc.tuple(fc.boolean(), fc.array(entry, { maxLength: 60, size: 'max' })), { maxLength: 4 });
  const check = (given) => {
    const marked = given.map(([stays, entries]) => entries.map((own) => ({ ...own, stays })));
    let tree = new FolderTree(undefined, MOST);
    const large = [];
    for (const piece of piecesOf(marked)) {
      const parts = piece.map(({ key, count, size, stays }) => ({
        folder: folderOf(key),
        keys: count,
        bytes: size,
        unsized: 0,
        stays,
      }));
      tree.add(piece[0].key, parts);
      large.push(...tree.takeLarge());
      tree = new FolderTree(stored(tree.checkpoint()), MOST);
    }
    tree.end();

    const entries = marked.flat();
    const expected = [...new Set<string>(entries.flatMap(({ key }) => foldersOf(key)))]
      .map((name) => ({ name, ...modelFolder(entries, name) }))
      .filter(({ goes, stays }) => goes.keys + stays.keys >= LARGE_FOLDER)
      .map((folder) => ({ ...folder, below: folder.below.slice(0, MOST) }));
    const byName = (a, b) => compareKeys(a.name, b.name);
    expect([...large, ...tree.takeLarge()].sort(byName)).toMatchObject(expected.sort(byName));
  };
  fc.assert(fc.property(streams, check), { seed: 7, numRuns: 400 });
});

test('a checkpoint does not grow with the number of folders or extensions', () => {
  const [tree, summarizer] = [new FolderTree(), new Summarizer()];
  const sizes = Array.from({ length: 100 }, (_, page) => {
    const items = Array.from({ length: 1000 }, (_, at) => 1e6 + page * 1000 + at).map((id) => ({
      key: `${id}/x.${id}`,
    }));
    tree.add(items[0].key, partsOf(items));
    summarizer.addGoing(items);
    return JSON.stringify([tree.checkpoint(), summarizer.summary]).length;
  });

  expect(Math.max(...sizes)).toBeLessThan(Math.max(...sizes.slice(0, 5)) + 100);
});
