import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { decodeEntities, utf8Text, type XmlElement, XmlError } from './text.ts';

type Node = Record<string, Node[] | string>;

const ONE_TAG = /^<[^>]+>$/;

// The defaults would read the key 007 as 7, trim spaces and decode only some entities.
const parser = new XMLParser({
  preserveOrder: true,
  trimValues: false,
  parseTagValue: false,
  processEntities: false,
  ignoreAttributes: true,
  ignoreDeclaration: true,
  ignorePiTags: true,
  removeNSPrefix: true,
  cdataPropName: '#cdata',
});

/** Reads a whole, well-formed document, or throws an `XmlError`. Too slow for listings. */
export function parseDocument(body: Buffer): XmlElement {
  // A store may send white space ahead of the document to keep the connection alive.
  const xml = utf8Text(body)?.trim();
  if (xml === undefined) throw new XmlError('is not UTF-8');
  if (xml === '') throw new XmlError('is empty');
  if (xml.includes('<!DOCTYPE')) throw new XmlError('has a DOCTYPE');
  // The validator lets text pass after an empty root.
  if (!ONE_TAG.test(xml.slice(xml.lastIndexOf('<'))) || XMLValidator.validate(xml) !== true)
    throw new XmlError('is cut short or is not XML');
  const { children, text } = toElement('', parse(keepCarriageReturns(xml)));
  if (!children[0] || children.length > 1 || text.trim()) throw new XmlError('is not one XML document');
  return children[0];
}

function parse(xml: string): Node[] {
  try {
    return parser.parse(xml);
  } catch {
    throw new XmlError('is not XML that a store would write');
  }
}

/** Ceph echoes a key's CR raw, and a parser would read it as LF. */
function keepCarriageReturns(xml: string): string {
  return xml.includes('\r') ? xml.replace(/<Key>[^<]*/g, (key) => key.replaceAll('\r', '&#13;')) : xml;
}

function toElement(name: string, nodes: Node[]): XmlElement {
  const element: XmlElement = { name, text: '', children: [] };
  for (const node of nodes) {
    for (const tag in node) {
      const content = node[tag] as Node[] | string;
      if (typeof content === 'string') element.text += decodeEntities(content);
      else if (tag === '#cdata') element.text += content[0]?.['#text'] ?? '';
      else element.children.push(toElement(tag, content));
    }
  }
  return element;
}
