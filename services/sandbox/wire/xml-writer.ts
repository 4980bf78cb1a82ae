import type { ByteString } from '../store/byte-string.ts';
import type { Dialect } from './dialects.ts';
import { percentEncodePath } from './percent.ts';

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

const NEEDS_ESCAPE = /[^ !#-%(-;=?-\xff]/;
const EVERY_ESCAPE = new RegExp(NEEDS_ESCAPE, 'g');
const NEEDS_ENCODING = /[^\w.~/-]/;
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&apos;' };

/** Control characters become references even where XML 1.0 forbids them, as in a real store's unencoded listing. */
export function escapeXml(text: ByteString): ByteString {
  if (!NEEDS_ESCAPE.test(text)) return text;
  return text.replace(
    EVERY_ESCAPE,
    (character) => ENTITIES[character] ?? `&#x${character.charCodeAt(0).toString(16)};`,
  );
}

/** An element around text that is already escaped; nothing at all for `undefined`. */
export function element(name: string, content: ByteString | number | boolean | undefined): ByteString {
  return content === undefined ? '' : `<${name}>${content}</${name}>`;
}

export function xmlDocument(dialect: Dialect, root: string, content: ByteString): ByteString {
  const start = `${XML_DECLARATION}<${root}${dialect.xmlns}`;
  return content === '' ? `${start}/>` : `${start}>${content}</${root}>`;
}

export type KeyWriter = (key: ByteString) => ByteString;

export function keyWriter(dialect: Dialect, urlEncoded: boolean): KeyWriter {
  if (!urlEncoded) return escapeXml;
  const { encodedSpace, encodedSlash } = dialect;
  return (key) => {
    const encoded = NEEDS_ENCODING.test(key) ? percentEncodePath(key).replaceAll('%20', encodedSpace) : key;
    return encodedSlash === '/' ? encoded : encoded.replaceAll('/', encodedSlash);
  };
}
