/** Each kind of key, beside the neighbours that a mangled key would hit. */
export const KINDS = {
  markup: { go: ['a<b', 'a&b', 'ok', `q"'>`, '&amp;', ']]>', '&#13;'], stay: ['a', '&', 'a&amp;b'] },
  'characters that XML cannot carry': {
    go: ['\x10one.jpg', 'two.jpg', 'a\x01', 'b\ufffe'],
    stay: ['one.jpg', 'a', 'b'],
  },
  'line ends': {
    go: ['a\rb', 'c\r\nd', 'e\tf', 'g\u0085h', 'i\u2028j'],
    stay: ['a\nb', 'c\nd', 'e f', 'g\nh', 'i\nj'],
  },
  scripts: { go: ['größe.txt', '报告.txt', '😀', '\uff5e', 'e\u0301'], stay: ['grosse.txt', '\u00e9'] },
  'a space': { go: ['a b'], stay: ['a+b', 'a%20b'] },
  'a plus and a percent': { go: ['a+b', 'a%20b', '100%', 'q?x#y'], stay: ['a b', 'a%2Bb', 'a%2520b', 'q'] },
  numbers: { go: ['007', '1e3', '0x10', 'true', 'null'], stay: ['7', '1000', '16'] },
  'edge spaces': { go: ['note ', ' lead', ' ', '\t', '\n', '\u3000'], stay: ['note', 'lead', '  '] },
  paths: {
    go: ['a//b', 't/../keep', 'dir/', './c', 'x/..', '.', '..'],
    stay: ['a/b', 'keep', 'dir', 'dir/f', 'c', 'x'],
  },
};
export const EVERY_KEY = [...new Set(Object.values(KINDS).flatMap(({ go, stay }) => [...go, ...stay]))];
