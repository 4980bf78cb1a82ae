import { expect, test } from 'vitest';
import { toText } from '../../../services/sandbox/store/byte-string.ts';
import { readXml } from '../../../services/sandbox/wire/xml-reader.ts';

test.each([
  ['<Key> a </Key>', ' a '],
  ['<Key>a\r\nb\rc&#13;&#xA;</Key>', 'a\nb\nc\r\n'],
  ['<Key>&amp;lt;&quot;&apos;&gt;</Key>', '&lt;"\'>'],
  ['<Key>报&#x1F600;</Key>', '报😀'],
  ['<Key><![CDATA[<&amp;>]]><!-- note -->x</Key>', '<&amp;>x'],
  ['<?xml version="1.0"?>\n<Key xmlns="a>b" >x</Key >\n', 'x'],
  ['<Key/>', ''],
])('reads %j', (xml, text) => {
  expect(toText(readXml(Buffer.from(xml), 'Key').text)).toBe(text);
});

test.each([
  '',
  '<Key>a',
  '<Key>a</Keys>',
  '<Key>a<b</Key>',
  '<Key>a&b</Key>',
  '<Key>&nbsp;</Key>',
  '<Key>]]></Key>',
  '<Key>\x01</Key>',
  '<Key>&#x1;</Key>',
  '<Key>&#xD800;</Key>',
  '<Key>\uffff</Key>',
  '<Key/><Key/>',
  '<Key/>x',
  '<Other/>',
  '<!DOCTYPE Key><Key/>',
  Buffer.from('<Key>\xe9</Key>', 'latin1'),
])('refuses %j', (xml) => {
  expect(() => readXml(Buffer.from(xml), 'Key')).toThrow('The XML is not acceptable');
});
