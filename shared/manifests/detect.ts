import { countLineFeeds } from './input/text.ts';
import { ambiguous, quote, unreadable } from './refusal.ts';

const OTHER_FILES: [start: RegExp, remedy: string][] = [
  [/^d0cf11e0/, 'an .xls or password-protected workbook; save it as a plain .xlsx or as CSV'],
  [/^1f8b/, 'gzipped twice; compress it once'],
  [
    /^(28b52ffd|fd377a585a00|377abcaf271c|526172211a07|425a683.314159265359)/,
    'compressed, but not with gzip; unpack it',
  ],
  [/^50415231(15|4c)/, 'Parquet; export it as CSV, or submit its inventory as the source of a job'],
  [/^255044462d3[12]2e/, 'a PDF; export the list as text or CSV'],
];

/** Whether a file that starts with these bytes is a zip archive. Refuses the other binary files that people send. */
export function isZip(head: Buffer): boolean {
  const start = head.toString('hex', 0, 12);
  const other = OTHER_FILES.find(([pattern]) => pattern.test(start));
  if (other) throw unreadable(`The file is ${other[1]}`);
  return /^504b(0304|0506)/.test(start);
}

/** Keys can start with a bracket too (`[draft] a.doc`, `{1b4e}/x`), so more than the first character must agree. */
const JSON_START =
  /^(\{\s*(["']|\}\s*($|[\r\n])|\w+\s*:\s|\/[/*]|$)|\[[\s[]*(["']|\{\s*["'}]|$)|\[\s*\]\s*$|\[[\s[]*(-?[\d.eE+]+|null|true|false)\s*(,|\]+\s*$)|\[[ \t]*[\r\n])/;
const JSON_RECORD = /^[ \t{[]{0,20}"(key|objects|contents|versions|path|status)"\s*:/im;
const XML_START = /^<(\?xml\s|!DOCTYPE\s|!--|(\w+:)?Delete[\s>/])/i;
const AWS_TABLE = /^-+\r?\n\| +ListObject\w+ +\|/;
const OTHER_MARKUP = /^<([A-Za-z][\w:]*)(\s[^<>]*)?>\s*<[A-Za-z/]/;

export function syntaxOf(sample: string): 'json' | 'xml' | 'text' {
  const start = sample.trimStart();
  if (JSON_START.test(start)) return 'json';
  if (XML_START.test(start)) return 'xml';
  if (AWS_TABLE.test(start)) throw unreadable('The file is a table drawn by aws; list it again with --output json');
  if (start.startsWith('```')) {
    throw ambiguous(
      1,
      'the list is inside a Markdown code fence; remove the fence, or give format=lines if it is a key',
    );
  }
  const record = JSON_RECORD.exec(sample);
  if (record) {
    const line = countLineFeeds(sample.slice(0, record.index)) + 1;
    throw ambiguous(
      line,
      'this line looks like JSON but those before it do not; remove them, or give format=lines or format=csv',
    );
  }
  if (OTHER_MARKUP.test(start)) {
    throw ambiguous(
      1,
      `${quote(start)} looks like markup but is not a <Delete> body; give format=lines if each line is a key`,
    );
  }
  return 'text';
}
