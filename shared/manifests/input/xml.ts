import { SaxesParser } from 'saxes';
import { invalid } from '../refusal.ts';
import { MAX_RECORD_CHARS, overlong } from './lines.ts';

const MAX_DEPTH = 32;

/** Names come without their namespace prefix. The root has depth 1. */
export interface XmlVisitor {
  open?(name: string, attributes: Record<string, string>, depth: number, line: number): void;
  /** `text` is all of the text of an element that has no children. */
  close?(name: string, text: string, depth: number, line: number): void;
  afterBlock?(): Promise<void>;
}

/** Streams a well-formed document past a visitor, in bounded memory. */
export async function visitXml(source: AsyncIterable<string>, visitor: XmlVisitor): Promise<void> {
  const parser = new SaxesParser();
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  let depth = 0;
  let text = '';
  let charsSinceTag = 0;
  const append = (more: string): void => {
    text += more;
  };
  parser.on('error', (error) => {
    throw invalid(
      parser.line,
      `the XML is malformed or cut off (${error.message.replace(/^\d+:\d+: |\.$/g, '').slice(0, 120)})`,
    );
  });
  parser.on('doctype', () => {
    throw invalid(parser.line, 'XML with a DOCTYPE is not read; remove it');
  });
  parser.on('text', append);
  parser.on('cdata', append);
  parser.on('opentag', (tag) => {
    if (++depth > MAX_DEPTH) throw invalid(parser.line, `the XML is nested more than ${MAX_DEPTH} deep`);
    visitor.open?.(local(tag.name), tag.attributes, depth, parser.line);
    text = '';
    charsSinceTag = 0;
  });
  parser.on('closetag', (tag) => {
    visitor.close?.(local(tag.name), text, depth--, parser.line);
    text = '';
    charsSinceTag = 0;
  });
  for await (const block of source) {
    charsSinceTag += block.length;
    parser.write(block);
    if (charsSinceTag > MAX_RECORD_CHARS) throw overlong(parser.line, 'an XML tag or text');
    await visitor.afterBlock?.();
  }
  parser.close();
}
