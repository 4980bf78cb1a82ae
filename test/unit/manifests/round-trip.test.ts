import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { csvRows } from '../../../shared/manifests/input/csv.ts';
import { splitLines } from '../../../shared/manifests/input/lines.ts';
import type { ManifestParams } from '../../../shared/manifests/read.ts';
import { buildReport, buildXlsx, csvCell, formEncode, xmlText } from '../../support/manifest-samples.ts';
import { inPieces, read } from './reading.ts';

const RUNS = { seed: 20_240_501, numRuns: 80 };
const character = fc.oneof(
  fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
  fc.constantFrom(...'a0 ,;\t|"\'\r\n\\/%+<>&[]{}=\ufeff\ufffd\0\x01\u0085\u2028', '%20', '_x000D_', 'key'),
);
const anyKey = fc.string({ unit: character, minLength: 1, maxLength: 12 });

const always = () => true;
const inCell = (key: string) => key.trim() !== '' && !key.includes('\0');
const onLine = (key: string) => inCell(key) && !/\n|\r$/.test(key);
const inXml = (key: string) =>
  [...key].every((char) => (char >= ' ' || '\t\r\n'.includes(char)) && !'\ufffe\uffff'.includes(char));
const each = (keys: string[], row: (key: string) => string) => keys.map(row).join('');
const asLines = (keys: string[]) => `\ufeff${keys.join('\r\n')}\r\n`;
const wide: ManifestParams = { format: 'lines', lineEnd: 'crlf' };

const FORMATS: [
  name: string,
  carries: (key: string) => boolean,
  write: (keys: string[]) => string | Buffer,
  params?: ManifestParams,
][] = [
  ['lines', onLine, asLines, wide],
  ['UTF-16 lines', onLine, (keys) => Buffer.from(asLines(keys), 'utf16le'), wide],
  ['URIs', onLine, (keys) => each(keys, (key) => `oss://b/${key}\n`), wide],
  ['CSV', inCell, (keys) => `n,key,m\r\n${each(keys, (key) => `1,${csvCell(key)},2\r\n`)}`],
  [
    'gzipped TSV',
    inCell,
    (keys) => gzipSync(`key\tn\n${each(keys, (key) => `${/["\t\r\n]/.test(key) ? csvCell(key) : key}\t1\n`)}`),
  ],
  ['batch rows', always, (keys) => each(keys, (key) => `logs-1,${formEncode(key)}\n`), { format: 'batch' }],
  ['NDJSON', always, (keys) => each(keys, (key) => `${JSON.stringify({ key })}\n`)],
  ['a JSON array', always, (keys) => JSON.stringify(keys)],
  ['a JSON Delete body', always, (keys) => JSON.stringify({ Objects: keys.map((Key) => ({ Key })) }, null, 1)],
  [
    'an XML Delete body',
    inXml,
    (keys) => `<Delete>${each(keys, (key) => `<Object><Key>${xmlText(key)}</Key></Object>`)}</Delete>`,
  ],
  ['a workbook', (key) => key.trim() !== '', (keys) => buildXlsx([['key', 'n'], ...keys.map((key) => [key, '1'])])],
  [
    'a CSV report',
    always,
    (keys) =>
      buildReport(
        'csv',
        keys.map((key) => ({ key })),
      ),
  ],
  [
    'an NDJSON report',
    always,
    (keys) =>
      buildReport(
        'ndjson',
        keys.map((key) => ({ key })),
      ),
  ],
];

it.each(FORMATS.map(([name, carries, write, params]) => ({ name, carries, write, params })))(
  'any key comes back from $name',
  async ({ carries, write, params }) => {
    const keyLists = fc.array(anyKey.filter(carries), { minLength: 1, maxLength: 8 });
    const property = fc.asyncProperty(keyLists, fc.integer({ min: 1, max: 2000 }), async (keys, size) => {
      expect((await read(inPieces(Buffer.from(write(keys)), size), params)).keys).toEqual(keys);
    });
    await fc.assert(property, RUNS);
  },
);

it('splits rows as the CSV library does, however the text arrives', async () => {
  const cell = fc.oneof(fc.stringMatching(/^[a ]{0,3}$/), fc.stringMatching(/^[a ,"\n]{0,4}$/).map(csvCell));
  const tables = fc.array(fc.array(cell, { minLength: 1, maxLength: 3 }), { maxLength: 150, size: 'max' });
  const property = fc.asyncProperty(tables, fc.integer({ min: 1, max: 2000 }), async (table, size) => {
    const text = table.map((row) => `${row.join(',')}\n`).join('');
    async function* pieces() {
      for await (const piece of inPieces(Buffer.from(text), size)) yield piece.toString();
    }
    const cells: string[][] = [];
    for await (const rows of csvRows(splitLines(pieces(), '\n'), { delimiter: ',', separator: '\n', trim: false })) {
      cells.push(...rows.map((row) => row.cells));
    }
    expect(cells).toEqual(parse(text, { relax_column_count: true }));
  });
  await fc.assert(property, { ...RUNS, numRuns: 60 });
});
