import { compareKeys } from '../../shared/keys/key.ts';

export const folderOf = (key: string) => key.slice(0, key.lastIndexOf('/') + 1);

/** Every folder that a key lies in, from the top down. */
export const foldersOf = (key: string) => ['', ...[...key.matchAll(/\//g)].map(({ index }) => key.slice(0, index + 1))];

const sumOf = (entries) => ({
  keys: entries.reduce((sum, { count = 1 }) => sum + count, 0),
  bytes: entries.reduce((sum, { size = 0 }) => sum + size, 0),
});

/** One folder of a plan, counted the plain way. An entry has `key`, `size` and `stays`, and may stand for `count`. */
export function modelFolder(entries, prefix: string) {
  const fates = (some) => ({
    goes: sumOf(some.filter(({ stays }) => !stays)),
    stays: sumOf(some.filter(({ stays }) => stays)),
  });
  const within = entries.filter(({ key }) => key.startsWith(prefix));
  const groups = new Map<string, unknown[]>();
  for (const entry of within) {
    const name = entry.key.slice(0, entry.key.indexOf('/', prefix.length) + 1);
    if (!groups.get(name)?.push(entry)) groups.set(name, [entry]);
  }
  const below = [...groups]
    .map(([name, some]) => ({ name, ...fates(some) }))
    .filter(({ name, goes }) => name !== '' && goes.keys > 0)
    .sort((a, b) => b.goes.keys - a.goes.keys || compareKeys(a.name, b.name));
  return { ...fates(within), direct: fates(groups.get('') ?? []), below };
}

/** What the API should give for that folder, where planning saw all of it. */
export function modelBreakdown(entries, prefix: string) {
  const { below, direct, ...total } = modelFolder(entries, prefix);
  const share = ({ goes, stays }) => ({ ...goes, stays });
  return { items: below.map((own) => ({ name: own.name, ...share(own) })), direct: share(direct), total: share(total) };
}
