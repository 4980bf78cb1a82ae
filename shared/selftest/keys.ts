import { encodePath } from '../storage/percent.ts';
import { areSame, type Check, differs, fails, holds, untested } from './finding.ts';
import { unlessRefused } from './folder.ts';

/** Each kind of awkward key, with the neighbours that a mangled one would hit. */
const KINDS: Record<string, { go: string[]; stay: string[] }> = {
  'spaces-and-plus': { go: ['a b', 'c+d'], stay: ['a+b', 'a%20b', 'c d'] },
  'edge-spaces': { go: ['a '], stay: ['a'] },
  'markup-and-line-ends': { go: ['a&<b', 'c\rd'], stay: ['c\nd'] },
  accents: { go: ['e\u0301', '报告'], stay: ['\u00e9'] },
  'dot-segments': { go: ['x/../a', 'b//c'], stay: ['a', 'b/c'] },
  'control-characters': { go: ['a\x01'], stay: ['a'] },
};

const keyChecks = Object.entries(KINDS).map(
  ([kind, names]): Check => ({
    name: `keys-with-${kind}`,
    async run(folder) {
      const [go = [], stay = []] = [names.go, names.stay].map((some) => some.map((name) => `${kind}/${name}`));
      const isTaken = await folder.putAll([...stay, ...go]).then(() => true, unlessRefused);
      if (!isTaken) return differs('The store refuses such keys.');
      const only = (expected: string[]) => (listed: string[]) => areSame(listed.toSorted(), expected.toSorted());
      const isKept = only([...go, ...stay]);
      if (!isKept(await folder.listUntil(`${kind}/`, isKept))) {
        return fails('They are not listed as they were written, so such a key in a list may name another object.');
      }
      await folder.delete(go.map((key) => ({ key })));
      const left = await folder.listUntil(`${kind}/`, only(stay));
      if (stay.some((name) => !left.includes(name)))
        return fails('Deleting one took another object. Do not delete such keys here.');
      return only(stay)(left) ? holds('They are listed and deleted exactly.') : fails('They stay after a delete.');
    },
  }),
);

const batchEncoding: Check = {
  name: 'batch-encoding',
  unless: ({ place }) => place.connection.options.provider !== 'obs' && 'Only OBS has it.',
  async run(folder) {
    await folder.put('encoding/a b');
    const entry = `<Object><Key>${encodePath(folder.keyOf('encoding/a b'))}</Key></Object>`;
    // Read as it is written, the key must still lie in the folder.
    if (encodePath(folder.place.path) !== folder.place.path) return untested('The folder’s own name needs encoding.');
    const body = Buffer.from(`<Delete><EncodingType>url</EncodingType>${entry}</Delete>`);
    await folder.send({ method: 'POST', query: { delete: '' }, body }).catch(unlessRefused);
    return (await folder.head({ key: 'encoding/a b' }))
      ? differs('This edition ignores EncodingType in a batch, which bucketsweep does not use.')
      : holds('EncodingType is honoured.');
  },
};

export const KEY_CHECKS = [...keyChecks, batchEncoding];
