const UNICODE = /^utf(8|16(le|be)?|32(le|be)?)$/;
const LEGACY =
  /^(gbk|gb2312|gb18030|big5|shiftjis|eucjp|euckr|(windows|cp)(125[0-8]|874|932|936|949|950)|cp(437|850|866)|latin1|iso8859([1-9]|1[3-6])|koi8[ru]|macroman|macintosh|(us)?ascii)$/;

/** The canonical name of a supported character encoding, however it is spelt. */
export function encodingNamed(name: string): string | undefined {
  const plain = name.toLowerCase().replace(/[^a-z0-9]/g, '');
  return UNICODE.test(plain) || LEGACY.test(plain) ? plain : undefined;
}

const MARKS: [hex: string, encoding: string][] = [
  ['efbbbf', 'utf8'],
  ['fffe0000', 'utf32le'],
  ['0000feff', 'utf32be'],
  ['fffe', 'utf16le'],
  ['feff', 'utf16be'],
];

/** The encoding of a file that starts with `head`: by its mark, the caller's word, its declaration or its zeros. */
export function encodingOf(head: Buffer, named: string | undefined): string {
  const start = head.toString('hex', 0, 4);
  const marked = MARKS.find(([hex]) => start.startsWith(hex));
  if (marked) return marked[1];
  if (named) return encodingNamed(named) ?? 'utf8';
  const declared = /^<\?xml[^>]*encoding=["']([\w-]+)["']/.exec(head.toString('latin1', 0, 200))?.[1];
  // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
  if (declared && !/^utf/i.test(declared)) return encodingNamed(declared) ?? 'utf8';
  return unmarkedUtf16(head) ?? 'utf8';
}

/** Mostly ASCII text in UTF-16 has a zero in every other byte. */
function unmarkedUtf16(head: Buffer): string | undefined {
  let even = 0;
  let odd = 0;
  for (let i = 0; i + 1 < head.length; i += 2) {
    if (head[i] === 0) even++;
    if (head[i + 1] === 0) odd++;
  }
  const most = Math.max(2, head.length / 4);
  if (odd > most && even * 20 < odd) return 'utf16le';
  if (even > most && odd * 20 < even) return 'utf16be';
  return undefined;
}
