import { isUtf8 } from 'node:buffer';
import { type ByteString, toBytes } from '../store/byte-string.ts';
import { malformedXml } from './rejection.ts';

export interface XmlElement {
  name: string;
  /** Exact: nothing is trimmed. */
  text: ByteString;
  children: XmlElement[];
}

const MAX_DEPTH = 8;
const CONTROL_CHARACTER = /[^\t\n\r -\xff]/;
const NON_CHARACTERS = ['\ufffe', '\uffff'].map(toBytes);
const PROLOG = /^(?:\xef\xbb\xbf)?(?:<\?xml[ \t\n][^<>]*\?>)?/;
const START_TAG = /<([A-Za-z_][\w.:-]*)(?:[ \t\n]+[\w.:-]+[ \t\n]*=[ \t\n]*(?:"[^<"]*"|'[^<']*'))*[ \t\n]*\/?>/y;
const NOT_BLANK = /[^ \t\n]/;
const ENTITIES = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }));
/** Nearly every tag of a batch is one of these, and knowing them spares a pattern match and a copy. */
const COMMON_TAGS = ['Key', 'Object', 'VersionId'].map((name) => ({ name, tag: `<${name}>` }));

/** Reads XML 1.0 as strictly as a store does, and returns the root. A DOCTYPE is refused. */
export function readXml(body: Buffer, rootName: string): XmlElement {
  const xml = legalText(body);
  const plain = !xml.includes('&') && !xml.includes(']]>');
  const top: XmlElement = { name: '', text: '', children: [] };
  const parents: XmlElement[] = [];
  let open = top;
  let at = PROLOG.exec(xml)?.[0].length ?? 0;

  while (at < xml.length) {
    if (xml[at] !== '<') {
      const next = xml.indexOf('<', at);
      const end = next < 0 ? xml.length : next;
      open.text += plain ? xml.slice(at, end) : decodeText(xml.slice(at, end));
      at = end;
    } else if (xml[at + 1] === '/') {
      const parent = parents.pop();
      if (!parent || !xml.startsWith(open.name, at + 2)) throw malformedXml('an end tag does not match its start');
      at += open.name.length + 2;
      while (xml[at] === ' ' || xml[at] === '\t' || xml[at] === '\n') at++;
      if (xml[at++] !== '>') throw malformedXml('an end tag does not match its start');
      open = parent;
    } else if (xml[at + 1] === '!') {
      at = readSection(xml, at, open);
    } else {
      const child: XmlElement = { name: '', text: '', children: [] };
      at = readStartTag(xml, at, child);
      open.children.push(child);
      if (xml[at - 2] === '/') continue;
      if (parents.push(open) > MAX_DEPTH) throw malformedXml('elements are nested too deeply');
      open = child;
    }
  }
  const [root, ...others] = top.children;
  if (open !== top) throw malformedXml('an element is not closed');
  if (root?.name !== rootName || others.length > 0 || hasText(top)) throw malformedXml(`the root must be ${rootName}`);
  return root;
}

export function hasText(element: XmlElement): boolean {
  return element.text !== '' && NOT_BLANK.test(element.text);
}

export function childText(element: XmlElement, name: string): ByteString | undefined {
  return element.children.find((child) => child.name === name)?.text;
}

function legalText(body: Buffer): ByteString {
  if (!isUtf8(body)) throw malformedXml('it is not UTF-8');
  const xml = body.toString('latin1');
  if (CONTROL_CHARACTER.test(xml) || NON_CHARACTERS.some((bytes) => xml.includes(bytes))) {
    throw malformedXml('it has a character that XML cannot carry');
  }
  // Every conforming parser does this, which is how an unescaped CR comes to name another key.
  return xml.includes('\r') ? xml.replace(/\r\n?/g, '\n') : xml;
}

function readStartTag(xml: ByteString, at: number, element: XmlElement): number {
  for (const { name, tag } of COMMON_TAGS) {
    if (!xml.startsWith(tag, at)) continue;
    element.name = name;
    return at + tag.length;
  }
  START_TAG.lastIndex = at;
  const name = START_TAG.exec(xml)?.[1];
  if (name === undefined) throw malformedXml('a tag is broken');
  element.name = name;
  return START_TAG.lastIndex;
}

function readSection(xml: ByteString, at: number, open: XmlElement): number {
  const isData = xml.startsWith('<![CDATA[', at);
  const start = at + (isData ? '<![CDATA[' : '<!--').length;
  const end = isData || xml.startsWith('<!--', at) ? xml.indexOf(isData ? ']]>' : '-->', start) : -1;
  if (end < 0) throw malformedXml('it has a declaration or an unclosed section');
  if (isData) open.text += xml.slice(start, end);
  return end + 3;
}

function decodeText(raw: ByteString): ByteString {
  if (raw.includes(']]>')) throw malformedXml('text has a raw "]]>"');
  return raw.replace(/&(?:(\w+);|#(\d+);|#x([0-9a-fA-F]+);)?/g, (_, name?: string, decimal?: string, hex?: string) => {
    const named = ENTITIES.get(name ?? '');
    if (named !== undefined) return named;
    const codePoint = decimal === undefined ? Number.parseInt(hex ?? '', 16) : Number(decimal);
    if (!isXmlCharacter(codePoint)) throw malformedXml('a reference is unknown or names an illegal character');
    return toBytes(String.fromCodePoint(codePoint));
  });
}

function isXmlCharacter(codePoint: number): boolean {
  if (codePoint < 0x20) return codePoint === 0x9 || codePoint === 0xa || codePoint === 0xd;
  return (
    codePoint < 0xd800 || (codePoint >= 0xe000 && codePoint <= 0xfffd) || (codePoint > 0xffff && codePoint < 0x110000)
  );
}
