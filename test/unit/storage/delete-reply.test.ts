import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseReply, scanReply } from '../../../shared/storage/delete/reply.ts';
import { escapeXml, XmlError } from '../../../shared/storage/xml/text.ts';

const unit = fc.oneof(
  fc.constantFrom(...'&<>"\' \r\n\t+%0e;#\x01\ufeff', '&amp;', '</Key>', ']]>'),
  fc.string({ unit: 'grapheme', minLength: 1, maxLength: 1 }),
);
const id = fc.option(fc.oneof(fc.constantFrom('null', '007', ''), fc.base64String()), { nil: undefined });
const entries = fc.record({
  key: fc.string({ unit, minLength: 1 }),
  versionId: id,
  markerId: id,
  versionFirst: fc.boolean(),
  rawLineEnds: fc.boolean(),
});

const replies = fc
  .record({
    entries: fc.array(entries, { maxLength: 5 }),
    declaration: fc.constantFrom('', '  \n', '<?xml version="1.0" encoding="UTF-8"?>', '<?xml version="1.0"?>\n'),
    namespace: fc.constantFrom('', ' xmlns="http://s3.amazonaws.com/doc/2006-03-01/"'),
    encoding: fc.constantFrom('', '<EncodingType>url</EncodingType>'),
    gap: fc.constantFrom('', '\n  ', '\r\n'),
  })
  .map(({ entries, declaration, namespace, encoding, gap }) => {
    const leaf = (name: string, text?: string) => (text === undefined ? '' : `<${name}>${text}</${name}>${gap}`);
    const written = entries.map(({ key, versionId, markerId, versionFirst, rawLineEnds }) => {
      const text = rawLineEnds ? escapeXml(key).replaceAll('&#13;', '\r').replaceAll('&#10;', '\n') : escapeXml(key);
      const marker = leaf('DeleteMarker', markerId && 'true') + leaf('DeleteMarkerVersionId', markerId);
      const version = leaf('VersionId', versionId);
      return leaf('Deleted', gap + leaf('Key', text) + (versionFirst ? version + marker : marker + version));
    });
    const xml = `${declaration}<DeleteResult${namespace}>${gap}${encoding}${written.join('')}</DeleteResult>`;
    return { xml, keys: entries.map(({ key }) => key) };
  });

function attempt(read, xml: string) {
  try {
    return read(Buffer.from(xml));
  } catch (error) {
    if (error instanceof XmlError) return 'refused';
    throw error;
  }
}

describe('the fast reader of delete replies', () => {
  it('reads every usual reply, exactly as fast-xml-parser does', () => {
    const property = fc.property(replies, ({ xml, keys }) => {
      const scanned = scanReply(Buffer.from(xml));
      expect(scanned?.entries.map(({ key }) => key)).toEqual(keys);
      expect(scanned).toEqual(parseReply(Buffer.from(xml)));
    });
    fc.assert(property, { seed: 5, numRuns: 500 });
  });

  it('accepts no reply that is cut short', () => {
    const property = fc.property(replies, fc.nat(), ({ xml }, cut) => {
      expect(scanReply(Buffer.from(xml.slice(0, cut % xml.length)))).toBeUndefined();
    });
    fc.assert(property, { seed: 6, numRuns: 500 });
  });

  it('leaves a damaged reply to fast-xml-parser, or agrees with it', () => {
    const damage = fc.constantFrom(
      ...['', '<', '>', '&', '/', ' ', 'x', '\r', '&#x1;', '<!-- -->', '<![CDATA[x]]>', '<!DOCTYPE x>', '<Other/>'],
      ...['<Error><Key>k</Key><Code>AccessDenied</Code></Error>', '<VersionId>2</VersionId>', '</DeleteResult>'],
    );
    const property = fc.property(
      replies,
      fc.nat(),
      fc.boolean(),
      fc.nat(2),
      damage,
      ({ xml }, place, atTag, lost, text) => {
        const at = atTag ? xml.indexOf('>', place % xml.length) + 1 : place % xml.length;
        const damaged = xml.slice(0, at) + text + xml.slice(at + lost);
        expect([undefined, attempt(parseReply, damaged)]).toContainEqual(attempt(scanReply, damaged));
      },
    );
    fc.assert(property, { seed: 7, numRuns: 3000 });
  });
});
