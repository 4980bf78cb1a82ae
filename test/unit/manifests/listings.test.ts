import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import type { ManifestParams } from '../../../shared/manifests/read.ts';
import { inPieces, output, read } from './reading.ts';

const FIVE = ['old/a.log', 'old/b c.log', 'old/sub/c+d%20e.txt', 'old/x | y, z', 'old/报告.txt'];
const FILES = ['old/ lead', ...FIVE];
const ALL = [...FILES, 'old/sub/'];
const TOP = FILES.filter((key) => !key.includes('sub/'));
const VERSIONS = ['old/a.log@v1', 'old/a.log@v2', 'old/b c.log@v3'];
const CEPH_VERSIONS = [
  'old/a.log@1d30TPyv5yX2j-U8IvXxvVZj1Znq3Gk',
  'old/a.log@6cs79caGafWEnJYmX-NTNlL1uDzhSLo',
  'old/b c.log@894IbrPBFiu.U7OX-Q5AZlLW.c7BAov',
];
const base = { base: 'old/' };
const size = 10;
const etag = 'e09c80c42fda55f9d992e59ca6b3307d';
const modifiedMs = Date.parse('2024-01-01T08:00:00Z');
const fromCeph = { size, etag, modifiedMs: Date.parse('2026-12-21T16:06:08.857Z') };

/** `facts` are those of `old/a.log`. */
const OUTPUTS: [name: string, entries: string[], facts?: object, params?: ManifestParams][] = [
  ['real/aws-ls-recursive', ALL, { size }],
  ['real/aws-ls-recursive', ALL, { size }, base],
  ['real/aws-ls-human', ALL, {}],
  ['real/aws-ls-folder', TOP, { size }, base],
  ['real/aws-rm-dryrun', ALL, {}],
  ['real/aws-objects-json', ALL, fromCeph],
  ['real/aws-objects-json', ALL, fromCeph, base],
  ['real/aws-objects-text', ALL, fromCeph],
  ['real/aws-versions-json', CEPH_VERSIONS],
  ['real/aws-versions-text', CEPH_VERSIONS],
  ['real/aws-empty', []],
  ['real/s3cmd-ls', ALL, { size }],
  ['real/s3cmd-long', TOP, { size }],
  ['real/s3cmd-del', ALL, {}],
  ['real/rclone-lsf', FILES, {}, base],
  ['real/rclone-ls', FILES, { size }, base],
  ['real/rclone-lsl', FILES, { size }, base],
  ['real/rclone-lsjson', FILES, { size }, base],
  ['real/psql-one', FIVE, {}],
  ['real/psql-middle', FIVE, {}],
  ['real/psql-last', FIVE, {}],
  ['real/psql-border', FIVE, {}],
  ['real/psql-unicode', FIVE, {}],
  ['real/psql-expanded', FIVE, {}],
  ['real/psql-unaligned', FIVE, {}],
  ['real/psql-csv', FIVE, {}],
  ['real/psql-empty', []],
  ['typed/ossutil', FIVE, { size, etag: etag.toUpperCase(), modifiedMs }],
  ['typed/ossutil-short', FIVE, {}],
  ['typed/ossutil-versions', VERSIONS],
  ['typed/coscli', FIVE, { etag, modifiedMs }],
  ['typed/coscli-versions', VERSIONS],
  ['typed/coscmd', FIVE, { size }],
  ['typed/obsutil', FIVE, { size, etag, modifiedMs }],
  ['typed/obsutil-short', FIVE, {}],
  ['typed/obsutil-versions', VERSIONS],
  ['typed/s5cmd', FIVE, { size }, base],
  ['typed/s5cmd-etag', FIVE, { size, etag }, base],
  ['typed/s5cmd-versions', VERSIONS, undefined, base],
  ['typed/s5cmd-json', FIVE, { size, etag, modifiedMs }],
  ['typed/mc', FIVE, {}, base],
  ['typed/mc-versions', VERSIONS, undefined, base],
  ['typed/mc-json', FIVE, { size, etag, modifiedMs }],
  ['typed/mc-json', FIVE, { size, etag, modifiedMs }, { relative: 'false' }],
  ['typed/mc-find-json', FIVE, { size, modifiedMs }],
  ['typed/athena-path', FIVE, {}],
];

describe.each(OUTPUTS.map(([name, entries, facts, params]) => ({ name, entries, facts, params })))(
  '$name with $params',
  ({ name, entries, facts, params }) => {
    const text = output(name);

    it('gives its objects, with the facts that are exact', async () => {
      const found = await read(text, params);
      expect(found.entries.toSorted()).toEqual(entries.toSorted());
      expect(found.buckets.filter(({ bucket }) => bucket !== 'lists-demo')).toEqual([]);
      if (facts) expect(found.items).toContainEqual({ key: 'old/a.log', ...facts });
    });

    it('reads the same as PowerShell saves it, and from small pieces', async () => {
      const saved = iconv.encode(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf-16le');
      expect((await read(inPieces(saved, 7), params)).items).toEqual((await read(text, params)).items);
    });
  },
);

describe.each([
  'real/psql-one',
  'real/psql-middle',
  'real/psql-border',
  'typed/ossutil',
  'typed/ossutil-versions',
  'typed/coscli',
  'typed/obsutil',
  'typed/obsutil-short',
  'typed/obsutil-versions',
])('%s', (name) => {
  it('is refused wherever it is cut among its rows', async () => {
    const text = output(name);
    const [start, end] = [text.indexOf('old/a.log'), text.lastIndexOf('old/') + 8];
    for (let cut = start; cut < end; cut += 5) await expect(read(text.slice(0, cut)), `at ${cut}`).rejects.toThrow();
  });
});

it.each([
  ['real/aws-ls-recursive'],
  ['real/psql-one'],
  ['real/psql-unaligned'],
  ['typed/ossutil'],
  ['typed/ossutil-short'],
  ['typed/coscli'],
  ['typed/coscmd'],
  ['typed/obsutil'],
  ['typed/mc', base],
  ['typed/mc-json'],
])('%s is held against its count, unless it is said to be a subset', async (name, params?) => {
  const text = output(name).replace(/.*b c\.log.*\n/, '');
  await expect(read(text, params)).rejects.toThrow(/counts \d, but the file has \d.*subset=true/);
  const whole = await read(output(name), params);
  expect((await read(text, { ...params, subset: 'true' })).keys).toEqual(
    whole.keys.filter((key) => key !== 'old/b c.log'),
  );
});

it.each([
  ['ossutil ls -s', '', 'oss://b/', (count) => `Object Number is: ${count}\n\n0.1(s) elapsed\n`],
  ['psql -A', 'key\n', '', (count) => `(${count} rows)\n`],
  ['psql', ' key\n---------\n', ' ', (count) => `(${count} rows)\n`],
])('finds the count of %s far beyond the lines that decide the format', async (_, top, start, closing) => {
  const rows = Array.from({ length: 20_000 }, (_, i) => `${start}k/${i}\n`).join('');
  const file = (count) => inPieces(Buffer.from(top + rows + closing(count)), 4096);
  expect((await read(file(20_000))).rows).toBe(20_000);
  await expect(read(file(20_001))).rejects.toThrow(/counts 20001, but the file has 20000/);
});

it.each([
  ['listings that were joined', output('typed/ossutil').repeat(2), [...FIVE, ...FIVE]],
  ['mixed line ends, where no key is last', output('typed/coscli').replaceAll('  \n', '  \r\n'), FIVE],
  ['spaces after a row', output('real/aws-versions-text').replaceAll('\n', ' \n'), CEPH_VERSIONS],
  ['an empty listing of aws', '\nTotal Objects: 0\n   Total Size: 0\n', []],
  ['an empty listing of ossutil', 'Object Number is: 0\n\n0.1(s) elapsed\n', []],
  ['a key that starts like a unit', '2024-01-01 08:00:00          1 KiB a/b\n', ['KiB a/b']],
  ['a table with its last column padded', ' key \n-----\n old/a.log   \n old/b c.log \n(2 rows)\n', FIVE.slice(0, 2)],
  ['a bar after wide characters', ' key    | n\n--------+---\n 报 | x | 1\n(1 row)\n', ['报 | x']],
  ['a table with versions', ' key | version_id\n-----+-----------\n a   | v1\n(1 row)\n', ['a@v1']],
  ["mysql's table", '+-----+\n| key |\n+-----+\n| a   |\n+-----+\n1 row in set (0.00 sec)\n', ['a']],
  [
    'a time in a key of obsutil',
    'obs://b/db 2024-01-01T00:00:00Z 5     2024-02-02T00:00:00Z     10     standard     "ab"\n',
    ['db 2024-01-01T00:00:00Z 5'],
  ],
  ["rclone's stand-ins", '[{"Path":"d/a␊b‛␉c‛‛","IsDir":false}]', ['d/a\nb␉c‛']],
  ["rclone's folders", '[{"Path":"old/a.log","IsDir":false},{"Path":"old/sub","IsDir":true}]', ['old/a.log']],
  ['folders in a table', 'path,isdir\nold/a.log,false\nold/sub,true\n', ['old/a.log']],
])('reads %s', async (_, text, entries) => {
  expect((await read(text)).entries).toEqual(entries);
});

it('does not take a slash in the command above a listing for a sign of whole keys', async () => {
  const text = '$ aws s3 ls s3://b/old/\n2024-01-01 08:00:00         10 a.log\n';
  await expect(read(text)).rejects.toThrow(/base=FOLDER/);
  expect((await read(text, base)).keys).toEqual(['old/a.log']);
});

it('finds the version after a name too long for s5cmd to pad', async () => {
  const name = 'n'.repeat(60);
  expect((await read(`2024/01/01 08:00:00                10  ${name} null\n`, base)).entries).toEqual([
    `old/${name}@null`,
  ]);
});

it('warns of a last row with no line end', async () => {
  const { warnings } = await read('(dryrun) delete: s3://b/old/a');
  expect(warnings.map(({ code }) => code)).toEqual(['unended_row']);
});

it("carries no size or time from a table that is not a store's", async () => {
  expect((await read('key,size,last_modified\na,1,2024-01-01T08:00:00Z\n')).items).toEqual([{ key: 'a' }]);
});

it.each([
  [['2024-01-01 08:00:00 10 notes.txt', '2024-01-02 08:00:00 2 more/notes.txt']],
  [['2024/01/01 08:00:00 10 notes.txt']],
  [['1 intro.mp3', '2 theme.mp3', '123456789 x']],
  [['a', '(2 rows)', 'b', '(7 rows)']],
  [['Total Objects: 0']],
  [['a', 'Object Number is: 1']],
  [['  PRE a/', 'DIR b/', '-----', ' x ']],
  [['a', 'b', 'c', '2024-01-01 08:00:00         10 d/e']],
  [['myminio/b/old/a.log']],
  [['a.txt', 'https://example.com/a%20b', 'https://b.s3.amazonaws.com/a', 'arn:aws:s3:::b/a']],
  [['Folder list:', 'Object list:']],
])('%j stays a plain list', async (keys) => {
  expect(await read(`${keys.join('\n')}\n`)).toMatchObject({ format: 'lines', keys });
});

const TIME = '2024-01-01 08:00:00';
const ISO = '2024-01-01T08:00:00Z';
const piece = fc.constantFrom(...'a1 /|"\t报', '  ', ' | ', 's3://b/', 'oss://b/', 'true', 'PRE ', 'KiB ', TIME, ISO);
const oddKeys = fc.array(
  fc.string({ unit: piece, maxLength: 8 }).map((middle) => `d/${middle}z`),
  { minLength: 1, maxLength: 4 },
);

it.each([
  ['aws s3 ls', (key) => `${TIME}         10 ${key}`],
  ['aws s3api', (key) => `CONTENTS\t"${etag}"\t${key}\t${ISO}\t10\tSTANDARD`],
  ['s3cmd', (key) => `2024-01-01 08:00           10  s3://b/${key}`],
  ['s5cmd', (key) => `2024/01/01 08:00:00                10  ${key}`],
  ['rclone lsl', (key) => `       10 ${TIME}.000000000 ${key}`],
  ['mc', (key) => `[${TIME} UTC]    10B STANDARD ${key}`],
  ['ossutil', (key) => `${TIME} +0800 CST           10      Standard   ${etag}      oss://b/${key}`],
  ['coscli', (key) => `  ${key}  | STANDARD | ${ISO} | "${etag}" | 10.00 B |  `],
  ['obsutil', (key) => `obs://b/${key} ${ISO}          10        standard            "${etag}"`],
])('a key made of what %s writes around it comes back', async (_, row) => {
  const property = fc.asyncProperty(oddKeys, async (keys) => {
    expect((await read(keys.map((key) => `${row(key)}\n`).join(''), { relative: 'false' })).keys).toEqual(keys);
  });
  await fc.assert(property, { seed: 20_240_101, numRuns: 200 });
});
