import { isAscii, isUtf8 } from 'node:buffer';
import { invalid, type Refusal } from '../refusal.ts';
import type { Warnings } from '../warnings.ts';
import { encodingOf } from './encodings.ts';
import { peek } from './peek.ts';

const HEAD_BYTES = 4096;

/** `text` is what could be decoded; `broken` says that bytes which could not come right after it. */
type Decode = (bytes: Buffer | undefined) => { text: string; broken: boolean };

/** Decodes strictly, since a replacement character would turn a key into another one. Drops a byte-order mark. */
export async function* decodeText(
  source: AsyncIterable<Buffer>,
  named?: string,
  warnings?: Warnings,
): AsyncGenerator<string> {
  const { head, all } = await peek(source, HEAD_BYTES);
  const start = Buffer.concat(head).subarray(0, HEAD_BYTES);
  const encoding = encodingOf(start, named);
  if (!encoding.startsWith('utf') && !isAscii(start) && isUtf8(start.subarray(0, wholeCharacters(start)))) {
    warnings?.aboutFile('looks_like_utf8', `The file is read as ${encoding} but looks like UTF-8; check the sample.`);
  }
  const decode = encoding === 'utf8' ? utf8Decoder() : await otherDecoder(encoding);
  let line = 1;
  let started = false;

  function next(bytes?: Buffer): string {
    const { text, broken } = decode(bytes);
    const zero = text.indexOf('\0');
    line += countLineFeeds(zero < 0 ? text : text.slice(0, zero));
    if (zero >= 0) {
      throw invalid(
        line,
        'a zero byte shows that this is not UTF-8 text; if it is UTF-16, give encoding=utf-16le or encoding=utf-16be; if zero bytes end its keys, turn them into line ends',
      );
    }
    if (broken) throw undecodable(line, encoding);
    const marked = !started && text.startsWith('\ufeff');
    started ||= text !== '';
    return marked ? text.slice(1) : text;
  }

  for await (const bytes of all) yield next(bytes);
  yield next();
}

export function countLineFeeds(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

function undecodable(line: number, encoding: string): Refusal {
  if (encoding !== 'utf8')
    return invalid(line, `the bytes are not valid ${encoding}; the file is cut off or has another encoding`);
  return invalid(
    line,
    'the bytes are not UTF-8; save the file as UTF-8, or name its encoding, such as encoding=gbk or encoding=windows-1252',
  );
}

function utf8Decoder(): Decode {
  let held: Buffer = Buffer.alloc(0);
  return (next) => {
    if (!next) return { text: '', broken: held.length > 0 };
    const bytes = held.length > 0 ? Buffer.concat([held, next]) : next;
    const whole = bytes.subarray(0, wholeCharacters(bytes));
    held = bytes.subarray(whole.length);
    return isUtf8(whole) ? { text: whole.toString(), broken: false } : upToReplacement(whole.toString());
  };
}

/** The length of `bytes` without a last character that is still incomplete. */
function wholeCharacters(bytes: Buffer): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes.readUInt8(bytes.length - back);
    if (byte < 0x80) break;
    if (byte >= 0xc0) return back < Math.clz32(~(byte << 24)) ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

async function otherDecoder(encoding: string): Promise<Decode> {
  const { default: iconv } = await import('iconv-lite');
  const decoder = iconv.getDecoder(encoding as Parameters<typeof iconv.getDecoder>[0], { stripBOM: false });
  const unitBytes = encoding.startsWith('utf') ? Number(encoding.slice(3, 5)) / 8 : 1;
  let seen = 0;
  return (bytes) => {
    seen += bytes?.length ?? 0;
    const text = (bytes ? decoder.write(bytes) : decoder.end()) ?? '';
    if (!bytes && seen % unitBytes !== 0) return { text, broken: true };
    // UTF-16 passes through unit by unit, so a replacement character in it is the file's own.
    return unitBytes === 2 ? { text, broken: false } : upToReplacement(text);
  };
}

function upToReplacement(text: string): ReturnType<Decode> {
  const at = text.indexOf('\ufffd');
  return at < 0 ? { text, broken: false } : { text: text.slice(0, at), broken: true };
}
