import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { type ManifestParams, manifestParams } from '../../../shared/manifests/read.ts';
import { buildReport, buildXlsx } from '../../support/manifest-samples.ts';
import { read } from './reading.ts';

/** Entries are written `key` or `key@version`. */
const FORMS: [name: string, body: string | Buffer, entries: string[], params?: ManifestParams][] = [
  ['an empty file', '', []],
  ['a header alone', 'key,size\n', []],
  ['an empty array', '[ ]', []],
  ['a few keys with commas', 'a.txt\nb,c.txt\nd.txt\n', ['a.txt', 'b,c.txt', 'd.txt']],
  ['a key with quotes among others', 'a.txt\n"b"\n5" c\n', ['a.txt', '"b"', '5" c']],
  ['"key" among keys', 'a.txt\nkey\nb.txt\n', ['a.txt', 'key', 'b.txt']],
  ['a header-like line among keys', 'a.txt\nname,b.txt\nc.txt\n', ['a.txt', 'name,b.txt', 'c.txt']],
  ['"key" as a header', 'Key\na.txt\nb,c.txt\nkey\n', ['a.txt', 'b,c.txt', 'key']],
  ['a title above one column', 'Files to delete\nkey\na\n', ['a']],
  ['a title with a comma and quotes', '"Q3" export, final\nkey,size\na,1\n', ['a']],
  ['facts above the header', 'Owner:,ops\nDate:,2024-01-01\n\nkey,size\na,1\n', ['a']],
  ['a title that is a column name', 'Files\nkey,size\na,1\n', ['a']],
  ['a first key in braces', '{1b4e}/a\nb\n', ['{1b4e}/a', 'b']],
  ['a first key in brackets', '[2023] a\n[2024]/b\n', ['[2023] a', '[2024]/b']],
  ['a first key in angle brackets', '<a>.txt\n<b>\n', ['<a>.txt', '<b>']],
  ['a carriage return inside a line', 'a\rb\nc\n', ['a\rb', 'c']],
  ['doubled carriage returns', 'key,size\r\r\n"a""",1\r\r\nb,2\r\r\n', ['a"', 'b']],
  ['every line quoted', '"a"\n"b,c"\n', ['a', 'b,c']],
  ['a delimiter hint', 'sep=;\nlogs-1;a,b\nlogs-1;c\n', ['a,b', 'c']],
  ['joined files', 'key,size\na,1\nkey,size\nb,2\nkey,3\n', ['a', 'b', 'key']],
  ['a path beside known columns', 'Path|Size|Last Modified\na|1|x\n', ['a']],
  ['a Chinese header', iconv.encode('对象键,版本ID\n报告,v1\n', 'gbk'), ['报告@v1'], { encoding: 'GBK' }],
  ['an optional version', 'key,version_id\na,v1\nb,\nc, null \n', ['a@v1', 'b', 'c@null']],
  ['URIs in a column', 'S3 URI,size\ns3://b/a%20b,1\n', ['a%20b']],
  ['batch rows whose first key is "key"', 'logs-1,key,v1\nlogs-1,a,v2\n', ['key@v1', 'a@v2']],
  ['batch rows with a bare percent sign', 'logs-1,100%.txt\n', ['100%.txt']],
  ['batch rows under a header', 'Bucket,Key\nlogs-1,a+b\n', ['a b'], { format: 'batch' }],
  ['encoded lines', 'my+file\nc%2B%2B\n%2525\n', ['my file', 'c++', '%25'], { keyEncoding: 'url' }],
  ['lines to trim', ' a \nb\n', ['a', 'b'], { format: 'lines', trim: 'true' }],
  ['JSON records over several lines', '{\n"Key": "a",\n"VersionId": null\n}\n{"key":"b","items":["x"]}', ['a', 'b']],
  [
    'a whole DeleteObjects request',
    '{"Bucket":"b","Delete":{"Quiet":true,"Objects":[{"Key":"s3://c/d"}]}}',
    ['s3://c/d'],
  ],
  ['named JSON fields', '{"k":"a","v":"1"}\n{"k":"b"}\n', ['a@1', 'b'], { column: 'k', versionColumn: 'v' }],
  [
    'XML with a namespace and CDATA',
    '<Delete xmlns="urn:x"><Object><Key> &amp;lt;<![CDATA[<]]></Key><VersionId>7</VersionId></Object></Delete>',
    [' &lt;<@7'],
  ],
  [
    'XML in a declared encoding',
    iconv.encode('<?xml version="1.0" encoding="GBK"?><Delete><Object><Key>报告</Key></Object></Delete>', 'gbk'),
    ['报告'],
  ],
  ['a sheet without a header', buildXlsx([['', 'a,b'], [], ['', '_x0041_']]), ['a,b', '_x0041_']],
  [
    'a sheet with numbers and notes beside the keys',
    buildXlsx([
      ['bucket', 'path', 'size'],
      ['b-1', 'a', { xml: '<v>7</v>' }, 'note'],
      ['b-1', 'b'],
    ]),
    ['a', 'b'],
  ],
  [
    'rich text and text formulas',
    buildXlsx([
      [{ attributes: 't="inlineStr"', xml: '<is><r><t>a/</t></r><r><t>東</t></r><rPh><t>ヒガシ</t></rPh></is>' }],
      [{ attributes: 't="str"', xml: '<f>"b"&amp;1</f><v>b1</v>' }],
    ]),
    ['a/東', 'b1'],
  ],
  [
    'a report with versions',
    buildReport('csv', [{ key: '-1', versionId: '1e5' }, { key: 's3://b/k' }]),
    ['-1@1e5', 's3://b/k'],
    { column: 'key', keyEncoding: 'url' },
  ],
  ['a report that a spreadsheet mangled', 'key;keyEncoded;outcome\n7;%3007;failed\n', ['007']],
];

describe('forms', () => {
  it.each(FORMS.map(([name, body, entries, params]) => ({ name, body, entries, params })))(
    'reads $name',
    async ({ body, entries, params }) => {
      const { items } = await read(body, params);
      expect(items.map(({ key, versionId }) => (versionId ? `${key}@${versionId}` : key))).toEqual(entries);
    },
  );

  it.each([
    ['lines', 'a\n'],
    ['csv', 'key;n\na;1\n'],
    ['tsv', 'key\tn\na\t1\n'],
    ['batch', 'logs-1,a\n'],
    ['ndjson', '{"key":"a"}'],
    ['json', '["a"]'],
    ['xml', '<Delete/>'],
    ['xlsx', buildXlsx([['a']])],
  ] as const)('detects %s, and reads it the same when named', async (format, body) => {
    const detected = await read(body);
    expect(detected.format).toBe(format);
    expect(await read(body, { format })).toEqual(detected);
  });

  it.each([
    [
      's3://one/a\ns3://one/b\nOSS://two/c\n',
      [
        { bucket: 'one', line: 1, scheme: 's3' },
        { bucket: 'two', line: 3, scheme: 'oss' },
      ],
    ],
    [
      'logs-1,a\nlogs-2,b\n',
      [
        { bucket: 'logs-1', line: 1 },
        { bucket: 'logs-2', line: 2 },
      ],
    ],
    [
      'key,Bucket Name\n"a\nb",one\nc,two\n',
      [
        { bucket: 'one', line: 2 },
        { bucket: 'two', line: 4 },
      ],
    ],
    ['\n{"key":"a","bucket":"one"}', [{ bucket: 'one', line: 2 }]],
    ['{"Delete":{"Objects":[{"Key":"a"}]},"Bucket":"one"}', [{ bucket: 'one', line: 1 }]],
  ])('names the buckets of %j', async (body, buckets) => {
    expect((await read(body)).buckets).toEqual(buckets);
  });

  it.each([{ colum: 'key' }, { encoding: 'base64' }, { format: 'orc' }, { header: 'maybe' }])(
    'refuses the parameters %j',
    (query) => {
      expect(manifestParams.safeParse(query).success).toBe(false);
    },
  );
});

describe('warnings', () => {
  it.each([
    ['edge_space', 'a\nb \n', 2],
    ['leading_slash', 'a\n\n/b\n', 3],
    ['trailing_slash', 'dir/\n', 1],
    ['spreadsheet_value', 'key,n\n1.23E+11,1\n', 2],
    ['invisible_character', 'a\n\ufeffb\n', 2],
    ['looks_encoded', '["a",\n"a%20b"]', 2],
    ['wildcard', 'logs/*\n', 1],
    ['backslash', 'logs\\a\n', 1],
    ['quoted_key', 'a\n"b"\n', 2],
    ['not_a_key', '# old files\na\n', 1],
    ['header_assumed', '\nkey\na\n', 2],
    ['title_skipped', 'Old files\nkey,n\na,1\n', 1],
    ['spaces_only', 'a\n \n', 2],
    ['short_row', 'key,n\na\nb,1\n', 2],
    ['mixed_line_ends', 'a\nb\r\n', 2],
    ['empty_version', 'key,version\na,\nb,v1\n', 2],
    ['condition_ignored', '<Delete><Object><Key>a</Key>\n<ETag>e</ETag></Object></Delete>', 2],
    ['partial_listing', '{"items":[{"key":"a"}],"nextCursor":"x"}', 1],
    ['report_upload', buildReport('csv', [{ key: 'a' }, { key: 'b', uploadId: 'u' }]), 3],
    ['report_skipped', buildReport('ndjson', [{ key: 'a', outcome: 'skipped' }]), 1],
    ['report_done', buildReport('csv', [{ key: 'a', outcome: 'marked' }]), 2],
  ])('gives only %s, with its line', async (code, body, line) => {
    expect((await read(body)).warnings).toEqual([{ code, detail: expect.stringMatching(`^Line ${line}\\b`) }]);
  });

  it.each(['a b.txt\n报告\n007', 'a\r\nb', 'key,versionId\na,\n'])('gives none for %j', async (body) => {
    expect((await read(body)).warnings).toEqual([]);
  });

  it('says when UTF-8 is read as something else, and when there are no keys', async () => {
    expect((await read('größe\n', { encoding: 'windows-1252' })).warnings[0].code).toBe('looks_like_utf8');
    expect((await read('\n')).warnings[0].code).toBe('no_keys');
  });
});
