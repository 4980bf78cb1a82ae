import { crc32, deflateRawSync, gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import type { ManifestParams } from '../../shared/manifests/read.ts';

export interface ManifestSample {
  name: string;
  body: Buffer;
  params: ManifestParams;
  /** In file order. */
  expected: { key: string; versionId?: string }[];
  /** Keys that a misreading of the sample would delete. */
  bystanders: string[];
}

/** Text, or a cell's XML attributes and content. */
export type SheetCell = string | { attributes?: string; xml: string };

export const csvCell = (text: string) => `"${text.replaceAll('"', '""')}"`;
export const xmlText = (text: string) => text.replace(/[<>&\r\n\u0085\u2028]/g, (char) => `&#${char.charCodeAt(0)};`);
export const formEncode = (text: string) => encodeURIComponent(text).replaceAll('%20', '+');

export function buildZip(parts: Record<string, string | Buffer>): Buffer {
  const locals: Buffer[] = [];
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [path, content] of Object.entries(parts)) {
    const name = Buffer.from(path);
    const data = Buffer.from(content);
    const packed = deflateRawSync(data);
    const facts = Buffer.alloc(26);
    facts.writeUInt16LE(20, 0);
    facts.writeUInt16LE(8, 4);
    facts.writeUInt16LE(0x21, 8);
    facts.writeUInt32LE(crc32(data), 10);
    facts.writeUInt32LE(packed.length, 14);
    facts.writeUInt32LE(data.length, 18);
    facts.writeUInt16LE(name.length, 22);
    const place = Buffer.alloc(14);
    place.writeUInt32LE(offset, 10);
    locals.push(Buffer.from('PK\x03\x04'), facts, name, packed);
    directory.push(Buffer.from('PK\x01\x02\x14\x00'), facts, place, name);
    offset += 30 + name.length + packed.length;
  }
  const index = Buffer.concat(directory);
  const end = Buffer.alloc(22);
  end.write('PK\x05\x06');
  end.writeUInt16LE(Object.keys(parts).length, 8);
  end.writeUInt16LE(Object.keys(parts).length, 10);
  end.writeUInt32LE(index.length, 12);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...locals, index, end]);
}

/** A workbook whose first tab is stored as sheet2.xml, as happens when tabs are reordered. Rows count from 1. */
export function buildXlsx(
  rows: SheetCell[][],
  options: { hiddenRows?: number[]; secondSheet?: string[][] } = {},
): Buffer {
  const ns = 'http://schemas.openxmlformats.org';
  const main = `xmlns="${ns}/spreadsheetml/2006/main"`;
  const type = `${ns}/officeDocument/2006/relationships`;
  const strings: string[] = [];
  const cellXml = (cell: SheetCell, reference: string) => {
    if (typeof cell !== 'string') return `<c r="${reference}" ${cell.attributes ?? ''}>${cell.xml}</c>`;
    if (cell === '') return '';
    const escaped = cell.replace(
      /_(?=x[0-9a-f]{4})|[\p{Cc}\ufffe\uffff]/giu,
      (char) => `_x${char.charCodeAt(0).toString(16).padStart(4, '0')}_`,
    );
    return `<c r="${reference}" t="s"><v>${strings.push(`<si><t xml:space="preserve">${xmlText(escaped)}</t></si>`) - 1}</v></c>`;
  };
  const sheet = (cells: SheetCell[][], hidden: number[] = []) =>
    `<worksheet ${main}><sheetData>${cells
      .map((row, r) => {
        const content = row.map((cell, c) => cellXml(cell, String.fromCharCode(65 + c) + (r + 1))).join('');
        return `<row r="${r + 1}"${hidden.includes(r + 1) ? ' hidden="1"' : ''}>${content}</row>`;
      })
      .join('')}</sheetData></worksheet>`;
  const relations = (...list: [string, string][]) =>
    `<Relationships xmlns="${ns}/package/2006/relationships">${list.map(([kind, target], i) => `<Relationship Id="rId${i + 1}" Type="${type}/${kind}" Target="${target}"/>`).join('')}</Relationships>`;
  const override = (part: string, kind: string) =>
    `<Override PartName="/xl/${part}.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${kind}+xml"/>`;
  return buildZip({
    '[Content_Types].xml': `<Types xmlns="${ns}/package/2006/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>${override('workbook', 'sheet.main')}${override('worksheets/sheet1', 'worksheet')}${override('worksheets/sheet2', 'worksheet')}${override('sharedStrings', 'sharedStrings')}</Types>`,
    '_rels/.rels': relations(['officeDocument', 'xl/workbook.xml']),
    'xl/workbook.xml': `<workbook ${main} xmlns:r="${type}"><sheets><sheet name="Delete" sheetId="2" r:id="rId2"/>${options.secondSheet ? '<sheet name="Keep" sheetId="1" r:id="rId1"/>' : ''}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relations(
      ['worksheet', 'worksheets/sheet1.xml'],
      ['worksheet', 'worksheets/sheet2.xml'],
      ['sharedStrings', 'sharedStrings.xml'],
    ),
    'xl/worksheets/sheet1.xml': sheet(options.secondSheet ?? []),
    'xl/worksheets/sheet2.xml': sheet(rows, options.hiddenRows),
    'xl/sharedStrings.xml': `<sst ${main}>${strings.join('')}</sst>`,
  });
}

export interface ReportRow {
  key: string;
  versionId?: string;
  uploadId?: string;
  outcome?: string;
}

const REPORT_TAIL = {
  deleteMarker: false,
  deleteMarkerVersionId: null,
  existed: null,
  size: 12,
  cause: 'denied',
  code: 'AccessDenied',
  message: 'No, "never"',
  attempts: 1,
  requestId: 'r1',
  at: '2024-05-01T10:00:00.000Z',
  verified: null,
};

export function buildReport(format: 'csv' | 'ndjson', rows: ReportRow[]): Buffer {
  const records = rows.map(({ key, versionId = null, uploadId = null, outcome = 'failed' }) => ({
    key,
    versionId,
    uploadId,
    outcome,
    ...REPORT_TAIL,
  }));
  if (format === 'ndjson') return Buffer.from(records.map((record) => `${JSON.stringify(record)}\n`).join(''));
  const shown = (text: string) =>
    text
      .replace(/\p{Cc}/gu, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, '0')}`)
      .replace(/^[=+\-@]/, "'$&");
  const encoded = (text: string) =>
    encodeURIComponent(text).replace(/^[\d.-]/, (char) => `%${char.charCodeAt(0).toString(16)}`);
  const header = `key,keyEncoded,versionId,versionIdEncoded,uploadId,outcome,${Object.keys(REPORT_TAIL).join(',')}`;
  const lines = records.map(({ key, versionId, ...rest }) =>
    [shown(key), encoded(key), shown(versionId ?? ''), encoded(versionId ?? ''), ...Object.values(rest)]
      .map((value) => String(value ?? ''))
      .map((text) => (/[",]/.test(text) ? csvCell(text) : text))
      .join(','),
  );
  return Buffer.from(`\ufeff${[header, ...lines].join('\r\n')}\r\n`);
}

const KEYS = [
  'logs/a.txt',
  '007',
  '1e3',
  'note ',
  'a//b',
  't/../keep',
  'a+b',
  'a%20b',
  'x/a<b&c',
  'größe.txt',
  '报告.txt',
  'q,"r";s',
];
const BYSTANDERS = ['7', '1000', 'note', 'a/b', 'keep', 'a b', 'x/a', 'q', 'key', 'Key'];
const CONTROL_KEYS = [...KEYS, 'a\rb', '=SUM(1)'];
const CONTROL_BYSTANDERS = [...BYSTANDERS, 'a\nb', 'a', 'b', "'=SUM(1)"];
/** `null` is the one version id that a test can expect a store to have without asking it. */
const VERSIONED = KEYS.map((key) => ({ key, versionId: 'null' }));

/** A sample of every form of key list, each full of keys that are easy to misread. */
export function manifestSamples(bucket: string): ManifestSample[] {
  const sample = (name: string, body: string | Buffer, more: Partial<ManifestSample> = {}): ManifestSample => ({
    name,
    body: Buffer.from(body),
    params: {},
    expected: KEYS.map((key) => ({ key })),
    bystanders: BYSTANDERS,
    ...more,
  });
  const only = (...keys: string[]) => keys.map((key) => ({ key }));
  const each = (row: (key: string, i: number) => string, end = '\n') =>
    KEYS.map((key, i) => row(key, i) + end).join('');
  const lines = each((key) => key);
  const csv = `size,key\n${each((key, i) => `${i},${csvCell(key)}`)}`;
  const controls = { expected: only(...CONTROL_KEYS), bystanders: CONTROL_BYSTANDERS };
  const reported = [...only(...CONTROL_KEYS), { key: 'uploading.bin', uploadId: 'u1' }];
  const report = { ...controls, bystanders: [...CONTROL_BYSTANDERS, 'uploading.bin'] };
  const encoded = { expected: only(...KEYS, 'my file'), bystanders: [...BYSTANDERS, 'my+file', 'a%2Bb'] };
  const objects = VERSIONED.map(({ key, versionId }) => ({ Key: key, VersionId: versionId }));
  return [
    sample('one key per line', lines),
    sample('lines with CRLF, blank lines and no last line end', `\r\n${KEYS.join('\r\n\r\n')}`),
    sample(
      'lines with CR',
      each((key) => key, '\r'),
    ),
    sample('lines with a UTF-8 mark', `\ufeff${lines}`),
    sample('lines in UTF-16LE', iconv.encode(`\ufeff${lines}`, 'utf-16le')),
    sample('lines in UTF-16BE', iconv.encode(`\ufeff${lines}`, 'utf-16be')),
    sample('lines in UTF-16 without a mark', iconv.encode(lines, 'utf-16le')),
    sample('lines in GBK', iconv.encode('报告.txt\n日志/一.log\n', 'gbk'), {
      params: { encoding: 'gbk' },
      expected: only('报告.txt', '日志/一.log'),
    }),
    sample('lines in Windows-1252', iconv.encode('größe.txt\n€5.pdf\n', 'windows-1252'), {
      params: { encoding: 'windows-1252' },
      expected: only('größe.txt', '€5.pdf'),
    }),
    sample('gzipped lines', gzipSync(lines)),
    sample('lines that start like JSON', '[draft] a.doc\n{b}/c\n', { expected: only('[draft] a.doc', '{b}/c') }),
    sample('lines that all have commas', 'a,b\nc,d\n', {
      params: { format: 'lines' },
      expected: only('a,b', 'c,d'),
      bystanders: ['a', 'b', 'c', 'd'],
    }),
    ...['s3', 'cos', 'oss', 'obs'].map((scheme) =>
      sample(
        `${scheme}:// URIs`,
        each((key) => `${scheme}://${bucket}/${key}`),
      ),
    ),
    sample('CSV', csv),
    sample('gzipped CSV', gzipSync(csv)),
    sample('CSV of one column', `key\n${each(csvCell)}`),
    sample('CSV with versions', `Key,VersionId\n${each((key) => `${csvCell(key)},null`)}`, { expected: VERSIONED }),
    sample(
      'CSV with line breaks in cells',
      `key,n\r\n${CONTROL_KEYS.map((key) => `${csvCell(key)},1\r\n`).join('')}`,
      controls,
    ),
    sample(
      'CSV as a European spreadsheet saves it',
      `\ufeffTo delete;;\r\n;;\r\nNr; OBJECT  Key ;Bucket\r\n${each((key, i) => `${i},5;${csvCell(key)};${bucket}`, '\r\n')};;\r\n`,
      { bystanders: [...BYSTANDERS, 'To delete'] },
    ),
    sample('CSV with a named column', `keep,drop\n${each((key) => `keep,${csvCell(key)}`)}`, {
      params: { column: 'drop' },
    }),
    sample('TSV', `key\tsize\n${each((key) => `${key}\t1`)}`),
    sample(
      'TSV in UTF-16',
      iconv.encode(`\ufeffkey\tsize\r\n${each((key) => `${csvCell(key)}\t1`, '\r\n')}`, 'utf-16le'),
    ),
    sample('batch rows with nothing to decode', `${bucket},logs/a.txt\n${bucket},007\n`, {
      expected: only('logs/a.txt', '007'),
    }),
    sample('S3 batch rows', [...KEYS, 'my file'].map((key) => `${bucket},${formEncode(key)}\n`).join(''), {
      ...encoded,
      params: { keyEncoding: 'url' },
    }),
    sample(
      'COS batch rows with versions',
      each((key) => `${bucket}, ${encodeURIComponent(key)}, null`),
      { params: { format: 'batch' }, expected: VERSIONED },
    ),
    sample('NDJSON', CONTROL_KEYS.map((key) => `${JSON.stringify({ key, size: 1 })}\n`).join(''), controls),
    sample('a JSON array of keys', JSON.stringify(CONTROL_KEYS), controls),
    sample('a JSON array of objects', JSON.stringify(VERSIONED, null, 2), { expected: VERSIONED }),
    sample('a Delete body in JSON', JSON.stringify({ Objects: objects, Quiet: true }, null, 2), {
      expected: VERSIONED,
    }),
    sample(
      'a Delete body in XML',
      `<?xml version="1.0" encoding="UTF-8"?>\n<Delete>\n<Quiet>true</Quiet>\n${CONTROL_KEYS.map((key) => `  <Object><Key>${xmlText(key)}</Key></Object>\n`).join('')}</Delete>\n`,
      controls,
    ),
    sample(
      'a workbook',
      buildXlsx([['To delete'], [], ['Note', 'Key'], ...CONTROL_KEYS.map((key) => ['old', key])], {
        secondSheet: [['Key'], ['keep']],
      }),
      controls,
    ),
    sample(
      'a dry run of aws',
      each((key) => `(dryrun) delete: s3://${bucket}/${key}`),
    ),
    sample(
      'ARNs',
      each((key) => `arn:aws:s3:::${bucket}/${key}`),
    ),
    sample(
      'URLs',
      each((key) => `https://${bucket}.cos.ap-guangzhou.myqcloud.com/${encodeURIComponent(key)}`),
    ),
    sample('a table of psql', ` key\n${'-'.repeat(12)}\n${each((key) => ` ${key}`)}(${KEYS.length} rows)\n`, {
      params: { trim: 'false' },
    }),
    sample('names under a folder', `${lines}sub/\n`, {
      params: { base: 'old/' },
      expected: only(...KEYS.map((key) => `old/${key}`)),
      bystanders: [...KEYS, 'old/', 'old/sub', 'old/sub/'],
    }),
    sample('our NDJSON report', buildReport('ndjson', reported), report),
    sample('our CSV report', buildReport('csv', reported), report),
  ];
}
