import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readPage } from '../../../shared/storage/listing/fetch.ts';
import { scanPage } from '../../../shared/storage/listing/scan.ts';
import { parseTime } from '../../../shared/storage/listing/time.ts';
import { parseDocument } from '../../../shared/storage/xml/document.ts';
import { childText, escapeXml, XmlError } from '../../../shared/storage/xml/text.ts';
import { object, objectsPage, tag, version, versionsPage } from './scripted-store.ts';

const unit = fc.oneof(
  fc.constantFrom(...'&<>"\' \r\n+%0e;#'),
  fc.constantFrom('&amp;', '</Key>'),
  fc.string({ unit: 'grapheme', minLength: 1, maxLength: 1 }),
);
const times = fc.date({ min: new Date(0), max: new Date('2100-01-01'), noInvalidDate: true });
const entries = fc.record({
  key: fc.string({ unit, minLength: 1 }),
  versionId: fc.oneof(fc.constant('null'), fc.base64String({ minLength: 4 })),
  marker: fc.boolean(),
  latest: fc.boolean(),
  time: times,
  size: fc.maxSafeNat(),
  quote: fc.constantFrom('&quot;', '&#34;', '"', '&#x22;', ''),
  numeric: fc.boolean(),
  gap: fc.constantFrom('', '\n  '),
  extra: fc.constantFrom(
    '',
    '<Owner><ID>1</ID><DisplayName>a&amp;b</DisplayName></Owner>',
    '<Owner><ID>1</ID></Owner>',
    '<New a="1"><Key>no</Key><Size>1</Size></New>',
    '<Type/>',
    '<!-- <Key> -->',
  ),
  order: fc.option(fc.shuffledSubarray([0, 1, 2, 3, 4, 5, 6, 7], { minLength: 8 }), { freq: 2 }),
});

function write({ key, versionId, marker, latest, time, size, quote, numeric, gap, extra, order }) {
  const text = numeric ? [...key].map((char) => `&#x${char.codePointAt(0).toString(16)};`).join('') : escapeXml(key);
  const fields = [
    ...[
      tag('Key', text),
      tag('VersionId', versionId),
      tag('IsLatest', latest),
      tag('LastModified', time.toISOString()),
    ],
    ...[tag('ETag', quote, '0e1-2', quote), tag('Size', size), tag('StorageClass', 'COLD'), extra],
  ];
  return gap + tag(marker ? 'DeleteMarker' : 'Version', gap, (order?.map((i) => fields[i]) ?? fields).join(gap), gap);
}

const pages = fc.array(entries, { maxLength: 6 }).map((all) => ({
  keys: all.map(({ key }) => key),
  xml: `<?xml version="1.0"?>\n<ListVersionsResult xmlns="urn:x"><IsTruncated>false</IsTruncated><Prefix/>${all.map(write).join('')}</ListVersionsResult>`,
}));

describe('the listing reader', () => {
  it('reads what fast-xml-parser reads', () => {
    const property = fc.property(pages, ({ xml, keys }) => {
      const expected = parseDocument(Buffer.from(xml))
        .children.slice(2)
        .map((entry) => ({
          key: childText(entry, 'Key'),
          versionId: childText(entry, 'VersionId'),
          marker: entry.name === 'DeleteMarker',
          latest: childText(entry, 'IsLatest') === 'true',
          modifiedMs: Date.parse(childText(entry, 'LastModified')),
          etag: childText(entry, 'ETag').replaceAll('"', ''),
          size: Number(childText(entry, 'Size')),
          storageClass: childText(entry, 'StorageClass'),
        }));
      expect(scanPage(xml, 'versions').items).toEqual(expected);
      expect(expected.map(({ key }) => key)).toEqual(keys);
    });
    fc.assert(property, { seed: 2, numRuns: 400 });
  });

  it('refuses a page that is cut anywhere', () => {
    const property = fc.property(pages, fc.nat(), ({ xml }, cut) => {
      expect(() => scanPage(xml.slice(0, cut % xml.length), 'versions')).toThrow(XmlError);
    });
    fc.assert(property, { seed: 3, numRuns: 400 });
  });

  it('reads times as Date.parse does', () => {
    const property = fc.property(times, (time) => {
      expect(parseTime(time.toISOString())).toBe(time.getTime());
    });
    fc.assert(property, { seed: 4, numRuns: 1000 });
    expect(parseTime('2024-02-29T10:00:00+08:00')).toBe(Date.UTC(2024, 1, 29, 2));
  });

  it.each([
    ['DOCTYPE', `<!DOCTYPE a>${objectsPage({}).body}`],
    ['not XML', `${objectsPage({}).body}<More/>`],
    ['not XML', objectsPage({}, '<Contents><Key>a</Size></Contents>').body],
    ['not XML', objectsPage({}, 'stray').body],
    ['not a listing', versionsPage({}).body],
    ['not a listing', objectsPage({}, version('a', '1')).body],
    ['entity', objectsPage({}, object('a&b')).body],
    ['entity', objectsPage({}, object('&#xD800;')).body],
    ['one key', objectsPage({}, object('')).body],
    ['one key', objectsPage({}, object('a</Key><Key>b')).body],
    ['one key', objectsPage({}, object('a<b/>c')).body],
    ['size', objectsPage({}, '<Contents><Key>a</Key><Size>big</Size></Contents>').body],
    ['time', objectsPage({}, '<Contents><Key>a</Key><LastModified>soon</LastModified></Contents>').body],
    ['nested', objectsPage({}, '<a>'.repeat(100_000)).body],
    ['more follows', objectsPage({ IsTruncated: undefined }).body],
    ['not valid UTF-8', objectsPage({}, object('caf%E9')).body],
    ['not valid UTF-8', Buffer.from(objectsPage({}, object('café')).body, 'latin1')],
  ])('refuses a bad page: %s (%#)', (problem, body) => {
    expect(() => readPage(Buffer.from(body), 'objects')).toThrow(problem);
  });

  it('does not guess whether a version is the latest', () => {
    expect(() => scanPage(versionsPage({}, '<Version><Key>a</Key></Version>').body, 'versions')).toThrow('latest');
  });
});
