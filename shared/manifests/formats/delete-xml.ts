import type { Collector } from '../collector.ts';
import { visitXml } from '../input/xml.ts';
import { ambiguous, invalid, quote } from '../refusal.ts';
import { Records } from './records.ts';

const CONDITIONS = ['ETag', 'Size', 'LastModifiedTime'];
/** What may appear at each depth. Anything else could change the meaning, so it is refused. */
const ELEMENTS = [['Delete'], ['Object', 'Quiet', 'EncodingType'], ['Key', 'VersionId', ...CONDITIONS]];

/** Reads the `<Delete>` body of a batch delete request. */
export async function readDeleteXml(text: AsyncIterable<string>, out: Collector): Promise<void> {
  const records = new Records(out);
  let fields = new Map<string, string>();
  let openLine = 0;
  let keyLine = 0;
  await visitXml(text, {
    open(name, _attributes, depth, line) {
      const allowed = ELEMENTS[depth - 1] ?? [];
      if (!allowed.includes(name) || (depth === 3 && fields.has(name))) {
        throw invalid(
          line,
          `the element ${quote(name)} is out of place; the form is <Delete><Object><Key>…</Key><VersionId>…</VersionId></Object></Delete>`,
        );
      }
      if (depth === 2) fields = new Map();
      openLine = line;
    },
    close(name, value, depth, line) {
      if (name === 'Key') {
        // XML turns a raw CR into LF, and formatters put line breaks around text.
        if (line !== openLine) {
          throw ambiguous(
            openLine,
            'the key spans lines; put it on one line, and write a line break in it as &#10; or &#13;',
          );
        }
        keyLine = line;
      }
      if (CONDITIONS.includes(name)) out.warnings.add('condition_ignored', line);
      else if (depth === 3) fields.set(name, value);
      else if (name === 'Object') {
        if (!fields.has('Key')) throw invalid(line, 'an <Object> has no <Key>; add it or remove the object');
        records.add(keyLine, [...fields.keys()], [...fields.values()], 'literal');
      } else if (depth === 2 && fields.size > 0)
        throw invalid(line, `a key is inside <${name}>; put it in an <Object>`);
      else if (name === 'EncodingType') records.checkEncodingType(line);
    },
    afterBlock: () => out.drain(),
  });
}
