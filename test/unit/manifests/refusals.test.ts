import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import type { ManifestParams } from '../../../shared/manifests/read.ts';
import { buildReport, buildXlsx, buildZip } from '../../support/manifest-samples.ts';
import { read } from './reading.ts';

type Remedy = [params: ManifestParams, entries: string[]];
const filtered = buildXlsx([['key'], ['a'], ['b']], { hiddenRows: [3] });

const AMBIGUOUS: [name: string, body: string | Buffer, line: number, ...remedies: Remedy[]][] = [
  [
    'commas on every line',
    'a,b.txt\nc,d.txt\n',
    1,
    [{ format: 'lines' }, ['a,b.txt', 'c,d.txt']],
    [{ column: '2' }, ['b.txt', 'd.txt']],
  ],
  [
    'names with commas',
    'smith,john.pdf\njones,mary.pdf\n',
    1,
    [{ format: 'lines' }, ['smith,john.pdf', 'jones,mary.pdf']],
  ],
  ['an unknown header under a title', 'Old files\nfoo;bar\na;b\n', 2, [{ column: 'BAR' }, ['b']]],
  ['two key columns', 'key,object key\na,b\n', 1, [{ column: 'object key' }, ['b']]],
  ['a file name beside a folder', 'folder,filename\na,b\n', 1, [{ column: 'filename' }, ['b']]],
  ['"key" under a word', 'a\nkey\nb\n', 2, [{ header: 'true' }, ['b']], [{ header: 'false' }, ['a', 'key', 'b']]],
  ['cells under a header of one column', 'key\na,1\nb,2\n', 2, [{ format: 'lines', header: 'true' }, ['a,1', 'b,2']]],
  [
    'batch rows with a plus',
    'logs-1,a\nlogs-1,b+c\n',
    2,
    [{ keyEncoding: 'url' }, ['a', 'b c']],
    [{ keyEncoding: 'plain' }, ['a', 'b+c']],
  ],
  ['batch rows with an escape', 'logs-1,a%20b\n', 1, [{ keyEncoding: 'url' }, ['a b']]],
  [
    'batch rows with some versions',
    'logs-1,a,v1\nlogs-1,b\n',
    2,
    [{ emptyVersion: 'null' }, ['a@v1', 'b@null']],
    [{ emptyVersion: 'current' }, ['a@v1', 'b']],
  ],
  ['batch rows with sizes', 'logs-1,a,12\nlogs-1,b,3\n', 1, [{ format: 'batch', versionColumn: 'none' }, ['a', 'b']]],
  [
    'batch rows with remarks',
    'logs-1,a,done\nlogs-1,b,done\n',
    1,
    [{ format: 'batch', versionColumn: 'none' }, ['a', 'b']],
  ],
  ['an empty version in a listing', 'Key,VersionId,IsLatest\na,,false\n', 2, [{ emptyVersion: 'null' }, ['a@null']]],
  [
    'an oddly named version column',
    'key,old version\na,v1\n',
    1,
    [{ versionColumn: 'old version' }, ['a@v1']],
    [{ versionColumn: 'none' }, ['a']],
  ],
  ['a space after each comma', 'n, key\n1, a\n2, " b"\n', 2, [{ trim: 'true' }, ['a', ' b']]],
  ['URIs among keys', 'a\ns3://b/c\n', 2, [{ uris: 'true' }, ['a', 'c']], [{ uris: 'false' }, ['a', 's3://b/c']]],
  ['a URI with a version', 's3://b/c?versionId=1\n', 1, [{ uris: 'true' }, ['c?versionId=1']]],
  ['web addresses', 'https://b.example/c\n', 1, [{ uris: 'false' }, ['https://b.example/c']]],
  [
    'quotes that a spreadsheet may have added',
    'a\n"b,c"\n',
    2,
    [{ format: 'csv' }, ['a', 'b,c']],
    [{ format: 'lines' }, ['a', '"b,c"']],
  ],
  [
    'quoted lines with a backslash',
    '"a"\n"b\\n"\n',
    2,
    [{ format: 'ndjson' }, ['a', 'b\n']],
    [{ format: 'csv' }, ['a', 'b\\n']],
  ],
  ['one carriage return', 'a\rb', 1, [{ lineEnd: 'lf' }, ['a\rb']], [{ lineEnd: 'cr' }, ['a', 'b']]],
  [
    "a Mac folder's icon",
    'a\nd/Icon\r\n',
    2,
    [{ lineEnd: 'lf' }, ['a', 'd/Icon\r']],
    [{ lineEnd: 'crlf' }, ['a', 'd/Icon']],
  ],
  ['other markup', '<a><b/></a>\n', 1, [{ format: 'lines' }, ['<a><b/></a>']]],
  ['a code fence', '```\na\n', 1, [{ format: 'lines' }, ['```', 'a']]],
  ['JSON under a comment', '// x\n{"key":"a"}\n', 2, [{ format: 'lines' }, ['// x', '{"key":"a"}']]],
  ['JSON without a key', '{"id":"a"}\n', 1, [{ column: 'id' }, ['a']]],
  [
    'an encoding type',
    '<Delete><EncodingType>url</EncodingType><Object><Key>a%20b</Key></Object></Delete>',
    1,
    [{ keyEncoding: 'url' }, ['a b']],
  ],
  ['filtered rows', filtered, 3, [{ hiddenRows: 'skip' }, ['a']], [{ hiddenRows: 'include' }, ['a', 'b']]],
  ['a cover sheet', buildXlsx([['Made by ops']], { secondSheet: [['key'], ['a']] }), 1, [{ sheet: 'Keep' }, ['a']]],
  ['a total', 'key,size\na,1\nTotal,1\n', 3],
  ['a footer', 'key,size\na,1\n1 row selected\n', 3],
  ['a second list', '{"Objects":[{"Key":"a"}],"Keep":["b"]}', 1],
  ['a key over several lines of XML', '<Delete><Object><Key>a\rb</Key></Object></Delete>', 1],
  ['a report without its exact column', "key,uploadId,outcome\n'=a,,failed\n", 2],
  [
    'a report edited in one column',
    buildReport('csv', [{ key: 'a.txt' }])
      .toString()
      .replace('a.txt,', 'b.txt,'),
    2,
  ],
];

describe.each(AMBIGUOUS.map(([name, body, line, ...remedies]) => ({ name, body, line, remedies })))(
  '$name',
  ({ body, line, remedies }) => {
    it('is refused as ambiguous, naming the parameters that settle it', async () => {
      const refusal = await read(body).catch((error) => error);
      expect(refusal).toMatchObject({ code: 'ambiguous_manifest', message: expect.stringMatching(`^Line ${line}: `) });
      for (const [params, entries] of remedies) {
        expect(refusal.message).toContain(Object.keys(params)[0]);
        expect((await read(body, params)).entries).toEqual(entries);
      }
    });
  },
);

const sheetWith = (attributes: string, xml: string) => buildXlsx([['key'], [{ attributes, xml }]]);

const INVALID: [name: string, body: string | Buffer, detail: RegExp, params?: ManifestParams][] = [
  ['bytes that are not UTF-8', Buffer.from('a\nb\ngr\xf6\xdfe\n', 'latin1'), /^Line 3: .*not UTF-8.*encoding=gbk/],
  ['a cut character', Buffer.from('a\n报').subarray(0, -1), /^Line 2: .*not UTF-8/],
  ['bytes that are not GBK', Buffer.from([0x61, 0x0a, 0xb1, 0x0a]), /^Line 2: .*gbk/, { encoding: 'gbk' }],
  ['cut UTF-16', Buffer.from('\ufeffab', 'utf16le').subarray(0, -1), /cut off/],
  ['zero bytes', 'first/key\0second/key\0', /zero byte/],
  ['a key that is too long', `a\n${'é'.repeat(513)}\n`, /^Line 2: .*1026 bytes/],
  ['a lone surrogate', '["\\ud800"]', /surrogate/],
  ['a URI of a bucket', 's3://b/\n', /names no object/],
  ['a broken escape', 'a%zz\n', /keyEncoding=plain/, { keyEncoding: 'url' }],
  ['a blank key in a filled row', 'key,n\na,1\n,2\n', /^Line 3: the key is empty/],
  ['a blank bucket', 'key,bucket\na,\n', /^Line 2: the bucket is empty/],
  ['an unquoted comma', 'key,n\na,b.txt,1\n', /^Line 2: .*3 cells/],
  ['a cut row', 'key,n\na,1\nlogs/', /^Line 3: .*cut off/],
  ['a cut quoted cell', 'key,n\na,1\n"b\nc', /^Line 3: .*never closed/],
  ['a stray quote', 'key,n\n"a\nb",1\n"c"d,2\n', /^Line 4: a quote/],
  ['a version with spaces', 'key,version\na,not one\n', /^Line 2: .*versionColumn=none/],
  ['a column that is not there', 'key,n\na,1\n', /column=path/, { column: 'path' }],
  ['a version column that is not there', '{"key":"a","v":"1"}', /versionColumn=vv/, { versionColumn: 'vv' }],
  ['columns of whole lines', 'a,v1\n', /no columns/, { format: 'lines', versionColumn: '2' }],
  ['a number in an array', '["a",\n7]', /^Line 2: .*number/],
  ['a number as a key', '{"key":7}', /number/],
  ['a number as a version', '{"key":"a","versionId":7}', /number/],
  ['a cut array', '["a",\n"b"', /cut off/],
  ['a cut record', '{"key":"a"}\n{"key":"b', /^Line 2: .*cut off/],
  ['a cut Delete body', '{"Objects":[{"Key":"a"}]', /cut off/],
  ['a missing comma', '["a" "b"]', /out of place/],
  ['a trailing comma', '["a",]', /out of place/],
  ['rows as arrays', '["logs","a"]\n["logs","b"]\n', /^Line 2: .*only value/],
  ['nested arrays', '[["logs","a"]]', /is an array/],
  ['a key that starts like JSON', '{"a"}.txt\n', /format=lines/],
  ["an inventory's manifest", '{"fileSchema":"Bucket, Key","files":[]}', /inventory/],
  ['cut XML', '<Delete><Object><Key>a</Key></Object>', /cut off/],
  ['a DOCTYPE', '<!DOCTYPE d [<!ENTITY e "x">]><Delete/>', /DOCTYPE/],
  ['a reply in place of a request', '<?xml version="1.0"?><DeleteResult/>', /DeleteResult/],
  ['a misspelt element', '<Delete><Object><Key>a</Key><Version>1</Version></Object></Delete>', /"Version"/],
  ['two keys in one object', '<Delete><Object><Key>a</Key><Key>b</Key></Object></Delete>', /out of place/],
  ['cut gzip', gzipSync('a\nb\n').subarray(0, -3), /gzip.*cut off/],
  ['gzip twice', gzipSync(gzipSync('a\n')), /twice/],
  ['an old workbook', Buffer.from('d0cf11e0a1b11ae1', 'hex'), /\.xls /],
  ['a zip of text', buildZip({ 'keys.txt': 'a' }), /not an \.xlsx/],
  ['a cut workbook', filtered.subarray(0, -30), /cut off/],
  ['text named as a workbook', 'a\n', /not a workbook/, { format: 'xlsx' }],
  ['a sheet that is not there', filtered, /"Other"/, { sheet: 'Other' }],
  ['a numeric cell', sheetWith('', '<v>7</v>'), /^Line 2: .*number or date/],
  ['a date cell', sheetWith('t="d"', '<v>2024-03-01</v>'), /number or date/],
  ['a boolean cell', sheetWith('t="b"', '<v>1</v>'), /true or false/],
  ['an error cell', sheetWith('t="e"', '<f>A1</f><v>#REF!</v>'), /an error/],
  ['a formula never worked out', sheetWith('', '<f>A1</f>'), /no saved result/],
];

it.each(INVALID.map(([name, body, detail, params]) => ({ name, body, detail, params })))(
  'refuses $name',
  async ({ body, detail, params }) => {
    await expect(read(body, params)).rejects.toMatchObject({
      code: 'invalid_manifest',
      message: expect.stringMatching(detail),
    });
  },
);

it('asks whether a row is a header when the column is given by number', async () => {
  await expect(read('x,y\na,b\n', { column: '2' })).rejects.toThrow(/header=true or header=false/);
  expect((await read('x,y\na,b\n', { column: '2', header: 'true' })).keys).toEqual(['b']);
  expect((await read('x,y\na,b\n', { column: '2', header: 'false' })).keys).toEqual(['y', 'b']);
});
