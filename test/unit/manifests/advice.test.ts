import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import type { ManifestParams } from '../../../shared/manifests/read.ts';
import { buildReport, buildXlsx, buildZip } from '../../support/manifest-samples.ts';
import { output, read } from './reading.ts';

type Body = string | Buffer;
/** Words of the refusal; what they ask for, as parameters to add or a file to send; and what that gives. */
type Remedy = [advice: string, followed: ManifestParams | Body, entries: string[]];
type Case = [name: string, body: Body, params: ManifestParams, ...remedies: Remedy[]];

const give = (params: ManifestParams, ...entries: string[]): Remedy => [
  Object.entries(params)[0].join('='),
  params,
  entries,
];
const FIVE = ['old/a.log', 'old/b c.log', 'old/sub/c+d%20e.txt', 'old/x | y, z', 'old/报告.txt'];
const SEVEN = ['old/ lead', ...FIVE.slice(0, 2), 'old/sub/', ...FIVE.slice(2)];
const AWS = '2024-01-01 08:00:00         10 ';
const HUGE = '2024-01-01 08:00:00 1704096000 d/a';
const S3 = 'https://logs.s3.amazonaws.com';
const VERSION = '{"Key":"a","VersionId":"v1"}';
const PAGE = Array.from({ length: 1000 }, (_, i) => `${'d'.repeat(80)}/${i}`);
const table = (rows: string, count = '(1 row)\n') => `  key  \n-------\n${rows}${count}`;
const fromFolder = (name: string, body: string): Case => [
  `${name} of an unnamed folder`,
  body,
  {},
  ['base=FOLDER/', { base: 'old/' }, ['old/a.log']],
  give({ relative: 'false' }, 'a.log'),
];
const besideKey = (id: string): Case => [
  `a column of ids such as ${id}`,
  `old/a.log\t${id}\n`,
  { column: '1', header: 'false' },
  give({ versionColumn: '2' }, `old/a.log@${id}`),
  give({ versionColumn: 'none' }, 'old/a.log'),
];
const encoded = (name: string, body: string): Case => [
  name,
  body,
  {},
  give({ keyEncoding: 'url' }, 'd/a b'),
  give({ keyEncoding: 'plain' }, 'd/a+b'),
];
const spaced = (name: string, body: string, key: string): Case => [
  `spaces around a key in ${name}`,
  body,
  {},
  give({ trim: 'false' }, key),
  give({ trim: 'true' }, 'a'),
];
/** A file that only a change of its own can mend. */
const mended = (advice: string, body: Body, after: Body, entries = ['a'], params: ManifestParams = {}): Case => [
  `a file that is told to "${advice}"`,
  body,
  params,
  [advice, after, entries],
];

const LISTINGS: Case[] = [
  fromFolder('aws s3 ls', `${AWS}a.log\n`),
  fromFolder('s5cmd ls', '2024/01/01 08:00:00  10  a.log\n'),
  fromFolder('rclone ls', '       10 a.log\n'),
  fromFolder('rclone lsjson', '[{"Path":"a.log","IsDir":false}]'),
  fromFolder('mc ls', '[2024-01-01 08:00:00 UTC]    10B a.log\n'),
  fromFolder('mc ls --json', '{"status":"success","type":"file","lastModified":"","key":"a.log"}'),
  ['a row with no padding', `${HUGE}\n`, {}, give({ format: 'lines' }, HUGE), give({ format: 'listing' }, 'd/a')],
  [
    'a line that is no row',
    `${AWS}d/a\nb\n`,
    {},
    ['remove it', `${AWS}d/a\n`, ['d/a']],
    ['list as JSON', '{"Contents":[{"Key":"d/a\\nb"}]}', ['d/a\nb']],
    give({ format: 'lines' }, `${AWS}d/a`, 'b'),
  ],
  [
    'a carriage return after one row',
    `${AWS}d/a\n${AWS}d/Icon\r\n`,
    {},
    give({ lineEnd: 'lf' }, 'd/a', 'd/Icon\r'),
    give({ lineEnd: 'crlf' }, 'd/a', 'd/Icon'),
  ],
  ['keys set to the right', output('typed/coscli-right'), {}, give({ trim: 'true' }, ...FIVE)],
  [
    'one page of aws',
    output('real/aws-page'),
    {},
    give({ subset: 'true' }, 'old/ lead'),
    ['with no limit', output('real/aws-objects-text'), SEVEN],
  ],
  ['one page of obsutil', `${output('typed/obsutil')}Next marker: x\n`, {}, give({ subset: 'true' }, ...FIVE)],
  ['one page of versions', `{"Versions":[${VERSION}],"IsTruncated":true}`, {}, give({ subset: 'true' }, 'a@v1')],
  ['keys side by side', output('real/aws-keys-text'), {}, give({ lineEnd: 'tab' }, ...SEVEN)],
  ['a long page of keys side by side', `${PAGE.join('\t')}\n`, {}, give({ lineEnd: 'tab' }, ...PAGE)],
  mended('--output json', output('real/aws-objects-table'), output('real/aws-objects-json'), SEVEN),
  mended('remove them', `// today\n${output('typed/mc-json')}`, output('typed/mc-json'), FIVE),
  mended('list it again with both', '{"Versions":[{"Key":"a"}]}', `{"Versions":[${VERSION}]}`, ['a@v1']),
  mended('list it again', '{"status":"error","error":{}}', output('typed/mc-json'), FIVE),
  mended('remove the row', '        1 ．/b\n        1 a\n', '        1 a\n', ['a'], { relative: 'false' }),
  ['a list named as a listing', 'a\n', { format: 'listing' }, ['leave out format', { format: undefined }, ['a']]],
];

const QUERIES: Case[] = [
  ['a table with no count', table(' a\n', ''), {}, give({ subset: 'true' }, 'a')],
  mended('cut off, perhaps within this row; list it again', table(' a', ''), table(' a\n'), ['a'], { subset: 'true' }),
  mended('remove it', table(' a\n', '(1 row)\npostgres=# \n'), table(' a\n')),
  mended('export the rows as CSV', table(' a    +\n b\n'), 'key\n"a\nb"\n', ['a\nb']),
  mended('export the rows as CSV', '-[ RECORD 1 ]\nkey | a+\n    | b\n', 'key\n"a\nb"\n', ['a\nb']),
  mended('list it again', '-[ RECORD 1 ]\nkey | a\n-[ RECORD 2 ]\n', '-[ RECORD 1 ]\nkey | a\n'),
  spaced('a table', table(' a  \n'), 'a  '),
  spaced('a middle column', ' key | n\n-----+---\n  a  | 1\n(1 row)\n', ' a'),
  spaced('a record', '-[ RECORD 1 ]\nkey | a \n', 'a '),
  [
    'a table with no key column',
    ' id | blob\n----+-----\n  1 | a\n(1 row)\n',
    {},
    ['column=', { column: 'blob' }, ['a']],
  ],
  [
    'a count under an unknown header',
    'blob\na\n(1 row)\n',
    {},
    give({ header: 'true' }, 'a'),
    give({ format: 'lines' }, 'blob', 'a', '(1 row)'),
  ],
  ['a count under no header', 'a\n(1 row)\n', {}, give({ header: 'false' }, 'a')],
  ['a count under unknown columns', 'id|blob\n1|a\n(1 row)\n', {}, ['column=NAME', { column: 'blob' }, ['a']]],
  ["Athena's unnamed column", '"_col0"\n"s3://b/a"\n', {}, give({ header: 'true' }, 'a')],
  encoded('Athena over an inventory', '"bucket","key"\n"logs","d/a+b"\n'),
  encoded("Athena over an inventory's keys", '"key"\n"d/a+b"\n'),
  encoded("an inventory's columns", 'key,e_tag\nd/a+b,1\n'),
  ...['v5', 'null', '6cs79caGafWEnJYmX-NTNlL1uDzhSLo', '1704096000.12345'].map(besideKey),
];

const ADDRESSES: Case[] = [
  [
    'a URL of an unknown site',
    'https://logs.example.com/d/a%20b\n',
    {},
    give({ urlBucket: 'path' }, 'a b'),
    give({ urlBucket: 'host' }, 'd/a b'),
    give({ urlBucket: 'none' }, 'd/a b'),
    give({ uris: 'false' }, 'https://logs.example.com/d/a%20b'),
  ],
  ['URLs under an unknown header', `link\n${S3}/a\n`, {}, give({ header: 'true' }, 'a')],
  encoded('a plus in a URL', `${S3}/d/a+b\n`),
  mended('%23', `${S3}/a#b\n`, `${S3}/a%23b\n`, ['a#b']),
  mended('%25', `${S3}/5%\n`, `${S3}/5%25\n`, ['5%']),
  mended('as in s3://bucket/key', `${S3}/\n`, 's3://logs/a\n'),
  mended('make them agree', `key,version\n${S3}/a?versionId=1,2\n`, `key,version\n${S3}/a?versionId=1,1\n`, ['a@1']),
  [
    "an access point's ARN",
    'arn:aws:s3:us-east-1:1:accesspoint/p/object/a\n',
    {},
    ['s3://bucket/key', 's3://logs/a\n', ['a']],
    give({ uris: 'false' }, 'arn:aws:s3:us-east-1:1:accesspoint/p/object/a'),
  ],
];

const FOLDERS: Case[] = [
  [
    'names that all start with the folder',
    'old/a\n',
    { base: 'old/' },
    give({ relative: 'false' }, 'old/a'),
    give({ relative: 'true' }, 'old/old/a'),
  ],
  [
    'a URI outside the folder',
    's3://b/old/a\ns3://b/new/b\n',
    { base: 'old/' },
    ['remove it', 's3://b/old/a\n', ['old/a']],
    ['name no folder', { base: undefined }, ['old/a', 'new/b']],
  ],
  ['a name beside its bucket', 'bucket,key\nlogs,a\n', { base: 'old/' }, give({ relative: 'true' }, 'old/a')],
  [
    'a name without the start to take off',
    'm/logs/a\nm/logs/d/\n',
    { strip: 'm/log/' },
    ['correct strip=', { strip: 'm/logs/' }, ['a']],
  ],
];

const object = (inner: string) => `<Delete><Object>${inner}</Object></Delete>`;
const report = buildReport('csv', [{ key: 'a' }]).toString();
const sheet = buildXlsx([['key'], ['a']]);

const OTHER_FILES: Case[] = [
  ['GBK', Buffer.from('b1a8', 'hex'), {}, give({ encoding: 'gbk' }, '报')],
  [
    'UTF-16 with no mark',
    Buffer.from('一二三\n', 'utf16le'),
    { encoding: 'utf-8' },
    give({ encoding: 'utf-16le' }, '一二三'),
  ],
  ['a broken escape', 'a%zz\n', { keyEncoding: 'url' }, give({ keyEncoding: 'plain' }, 'a%zz')],
  ['a version with spaces', 'key,version\na,not one\n', {}, give({ versionColumn: 'none' }, 'a')],
  [
    'a stray quote',
    'key\n"a"b\n',
    {},
    give({ format: 'lines' }, 'key', '"a"b'),
    ['double the', 'key\n"a""b"\n', ['a"b']],
  ],
  ['a key that starts like JSON', '{"a"}.txt\n', {}, give({ format: 'lines' }, '{"a"}.txt')],
  ['two delimiters', 'a,b;c\n', { column: '1', header: 'false' }, ['semicolon', { delimiter: 'semicolon' }, ['a,b']]],
  ['a name twice', 'x,x\na,b\n', { column: 'x' }, ['column=NUMBER', { column: '2', header: 'true' }, ['b']]],
  ['unnamed columns', 'a.txt,1\n', { format: 'csv' }, ['column=NUMBER', { column: '1', header: 'false' }, ['a.txt']]],
  ['columns of lines', 'a\n', { format: 'lines', column: '1' }, ['leave out column', { column: undefined }, ['a']]],
  ['text named as a workbook', 'a\n', { format: 'xlsx' }, ['leave out format', { format: undefined }, ['a']]],
  ['a sheet that is not there', sheet, { sheet: 'Other' }, ['sheet=NAME', { sheet: 'Delete' }, ['a']]],
  ['much blank space', `${'\n'.repeat(70_000)}a\n`, {}, ['give format', { format: 'lines' }, ['a']]],
  ['a list under an unknown name', '{"data":[{"Key":"a"}]}', {}, ['to "keys"', '{"keys":[{"Key":"a"}]}', ['a']]],
  ['a record with a list in it', '{"id":"a","tags":[]}', {}, ['column=NAME', { column: 'id' }, ['a']]],
  mended('keep only what is to be deleted', '{"Objects":[{"Key":"a"}],"Keep":["b"]}', '{"Objects":[{"Key":"a"}]}'),
  mended('put it in quotes', '["a",7]', '["a","7"]', ['a', '7']),
  mended('write it as a string', '{"key":7}', '{"key":"7"}', ['7']),
  mended('write a key as a string', '[["a"]]', '["a"]'),
  mended('write one array', '["a"]\n["b"]', '["a","b"]', ['a', 'b']),
  mended('move it up', 'key,n\na,1\nTotal,1\n', 'key,n\nTotal,1\na,1\n', ['Total', 'a']),
  mended('put quotes around', 'key,n\na,b,1\n', 'key,n\n"a,b",1\n', ['a,b']),
  mended('end the line', 'key,n\nb,1\na', 'key,n\nb,1\na\n', ['b', 'a']),
  mended('remove the entry', 'key,n\na,1\n,2\n', 'key,n\na,1\n'),
  mended('fill it in', 'key,bucket\na,\n', 'key,bucket\na,logs\n'),
  mended('rename all but one', 'key,bucket,s3bucket\na,b,c\n', 'key,bucket,other\na,b,c\n'),
  mended('keep its keyEncoded', 'key,uploadId,outcome\na,,failed\n', report),
  mended('make them agree', report.replace('\na,', '\nb,'), report),
  mended('download the report again', report.replace('\na,a', '\na,%'), report),
  mended('&#13;', object('<Key>a\rb</Key>'), object('<Key>a&#13;b</Key>'), ['a\rb']),
  mended('DOCTYPE is not read; remove it', `<!DOCTYPE d>${object('<Key>a</Key>')}`, object('<Key>a</Key>')),
  mended('the form is', object('<Name>a</Name>'), object('<Key>a</Key>')),
  mended('add it', object(''), object('<Key>a</Key>')),
  mended('compress the list again', gzipSync('a\n').subarray(0, -3), gzipSync('a\n')),
  mended('save it again', sheet.subarray(0, -30), sheet),
  mended('download the report again', `${report}b,b\r\n`, report),
  [
    'one column for keys and versions',
    'key,v\na,1\n',
    { versionColumn: 'key' },
    ['check column and versionColumn', { versionColumn: 'v' }, ['a@1']],
  ],
  mended('compress it once', gzipSync(gzipSync('a\n')), gzipSync('a\n')),
  mended('format the column as Text', buildXlsx([['key'], [{ xml: '<v>7</v>' }]]), buildXlsx([['key'], ['007']]), [
    '007',
  ]),
  mended('send the list itself', buildZip({ 'keys.txt': 'a' }), 'a'),
];

describe.each(
  [...LISTINGS, ...QUERIES, ...ADDRESSES, ...FOLDERS, ...OTHER_FILES].map(([name, body, params, ...remedies]) => ({
    name,
    body,
    params,
    remedies,
  })),
)('$name', ({ body, params, remedies }) => {
  it.each(remedies)('is refused, and then read by following "%s"', async (advice, followed, entries) => {
    await expect(read(body, params)).rejects.toThrow(advice);
    const isFile = typeof followed === 'string' || Buffer.isBuffer(followed);
    const again = await (isFile ? read(followed, params) : read(body, { ...params, ...followed }));
    expect(again.entries).toEqual(entries);
  });
});
