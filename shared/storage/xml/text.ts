import { isAscii, isUtf8 } from 'node:buffer';

/** The document is cut or not well formed. The message follows "The store's reply". */
export class XmlError extends Error {
  override readonly name = 'XmlError';
}

export interface XmlElement {
  name: string;
  /** The element's own text with its entities decoded, never trimmed. */
  text: string;
  children: XmlElement[];
}

const NAMED: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&apos;' };
/** A parser would turn the line ends among these into LF, which names another key. */
const NEEDS_ESCAPE = /[&<>"'\t\n\r\u0085\u2028]/;
const ALL_NEEDING_ESCAPE = new RegExp(NEEDS_ESCAPE, 'g');
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters that XML 1.0 forbids
const FORBIDDEN = /[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/;

export function xmlCanCarry(text: string): boolean {
  return !FORBIDDEN.test(text);
}

export function escapeXml(text: string): string {
  if (!NEEDS_ESCAPE.test(text)) return text;
  return text.replace(ALL_NEEDING_ESCAPE, (char) => ESCAPES[char] ?? `&#${char.charCodeAt(0)};`);
}

/** Takes references to control characters too: XML 1.0 forbids them, but Ceph writes them. */
export function decodeEntities(raw: string): string {
  if (!raw.includes('&')) return raw;
  return raw.replace(/&(?:(amp|lt|gt|quot|apos);|#(\d+|x[\da-fA-F]+);)?/g, (_, name?: string, digits?: string) => {
    if (name) return NAMED[name] as string;
    const point = digits ? Number(`0${digits}`) : Number.NaN;
    if (!(point <= 0x10ffff) || (point >= 0xd800 && point <= 0xdfff))
      throw new XmlError('has an entity that XML lacks');
    return String.fromCodePoint(point);
  });
}

/** Undefined if the bytes are not UTF-8. Decoding them anyway would put U+FFFD into a key. */
export function utf8Text(body: Buffer): string | undefined {
  if (isAscii(body)) return body.toString('latin1');
  return isUtf8(body) ? body.toString('utf8') : undefined;
}

export function childText(element: XmlElement, name: string): string | undefined {
  return element.children.find((child) => child.name === name)?.text;
}
