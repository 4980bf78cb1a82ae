import { decodeEntities, type XmlElement, XmlError } from './text.ts';

const MAX_DEPTH = 8;
const SPACE_AND_COMMENTS = /\s*(?:<(?:\?.*?\?|!--.*?--)>\s*)*/sy;
const START_TAG = /<([A-Za-z_][\w.:-]*)(?:\s+[\w.:-]+\s*=\s*(?:"[^<"]*"|'[^<']*'))*\s*(\/?)>/y;
const END_TAG = /<\/([\w.:-]+)\s*>/y;
const CONTENT = /([^<]+)|<!\[CDATA\[(.*?)\]\]>|<!--.*?-->/sy;

/** Steps through a document, checking as it goes. Line ends are left as they are, because keys hold them. */
export class XmlScanner {
  private at = 0;
  private readonly xml: string;

  constructor(xml: string) {
    this.xml = xml;
  }

  /** Moves past `pattern`, which must be sticky, if it comes next. */
  take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.xml);
    if (match) this.at = pattern.lastIndex;
    return match;
  }

  startTag(): { name: string; empty: boolean } {
    this.take(SPACE_AND_COMMENTS);
    const tag = this.take(START_TAG);
    if (!tag) throw this.error();
    return { name: tag[1] as string, empty: tag[2] === '/' };
  }

  /** Moves past the end tag of `name` if an end tag comes next. */
  closes(name: string): boolean {
    this.take(SPACE_AND_COMMENTS);
    const tag = this.take(END_TAG);
    if (tag && tag[1] !== name) throw this.error();
    return tag !== null;
  }

  element(depth = 1): XmlElement {
    if (depth > MAX_DEPTH) throw new XmlError('is nested too deeply');
    const { name, empty } = this.startTag();
    const element: XmlElement = { name, text: '', children: [] };
    while (!empty) {
      const content = this.take(CONTENT);
      if (content) element.text += content[1] ? decodeEntities(content[1]) : (content[2] ?? '');
      else if (this.closes(name)) break;
      else element.children.push(this.element(depth + 1));
    }
    return element;
  }

  end(): void {
    this.take(SPACE_AND_COMMENTS);
    if (this.at < this.xml.length) throw this.error();
  }

  private error(): XmlError {
    return new XmlError(this.xml.startsWith('<!DOCTYPE', this.at) ? 'has a DOCTYPE' : 'is cut short or is not XML');
  }
}
