import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import { type Entry, fromRandomAccessReader, RandomAccessReader, type ZipFile } from 'yauzl';
import { checkExpansion } from '../input/bytes.ts';
import type { Spool } from '../input/spool.ts';
import { decodeText } from '../input/text.ts';
import { visitXml, type XmlVisitor } from '../input/xml.ts';
import { type Refusal, tooLarge, unreadable } from '../refusal.ts';

const MAX_PARTS = 10_000;
const MAX_PART_BYTES = 2 * 1024 ** 3;
const READ_BYTES = 64 * 1024;

/** The XML parts of an .xlsx, which is a zip archive. */
export class Workbook {
  private readonly zip: ZipFile;
  private readonly parts: Map<string, Entry>;

  private constructor(zip: ZipFile, parts: Map<string, Entry>) {
    this.zip = zip;
    this.parts = parts;
  }

  static open(spool: Spool): Promise<Workbook> {
    return new Promise((resolve, reject) => {
      fromRandomAccessReader(new SpoolReader(spool), spool.size, { autoClose: false }, (error, zip) => {
        if (error) return reject(damaged(error));
        if (zip.entryCount > MAX_PARTS) {
          zip.close();
          return reject(tooLarge(`The workbook has more than ${MAX_PARTS} parts; save its first sheet as CSV`));
        }
        const parts = new Map<string, Entry>();
        zip.on('entry', (entry: Entry) => parts.set(entry.fileName.toLowerCase(), entry));
        zip.on('error', (failure: Error) => reject(damaged(failure)));
        zip.on('end', () => resolve(new Workbook(zip, parts)));
      });
    });
  }

  sizeOf(path: string): number {
    return this.parts.get(path.toLowerCase())?.uncompressedSize ?? 0;
  }

  async visit(path: string, visitor: XmlVisitor): Promise<void> {
    const entry = this.parts.get(path.toLowerCase());
    if (!entry) {
      throw unreadable(
        'This zip archive is not an .xlsx workbook; send the list itself, plain or gzipped, or save it as .xlsx',
      );
    }
    // The sizes are the archive's own claim, but yauzl stops an entry that outgrows it.
    checkExpansion(entry.compressedSize, entry.uncompressedSize);
    if (entry.uncompressedSize > MAX_PART_BYTES) throw tooLarge('The workbook expands to over 2 GiB; save it as CSV');
    await visitXml(decodeText(this.content(entry)), visitor);
  }

  private async *content(entry: Entry): AsyncGenerator<Buffer> {
    try {
      const stream = await new Promise<Readable>((resolve, reject) => {
        this.zip.openReadStream(entry, (error, opened) => (error ? reject(error) : resolve(opened)));
      });
      let checksum = 0;
      for await (const block of stream as AsyncIterable<Buffer>) {
        checksum = crc32(block, checksum);
        yield block;
      }
      if (checksum !== entry.crc32) throw new Error('wrong checksum');
    } catch (error) {
      throw damaged(error);
    }
  }
}

function damaged(error: unknown): Refusal {
  const reason = error instanceof Error ? error.message.slice(0, 120) : String(error);
  return unreadable(`The workbook is cut off or damaged (${reason}); save it again as .xlsx or CSV`);
}

class SpoolReader extends RandomAccessReader {
  private readonly spool: Spool;

  constructor(spool: Spool) {
    super();
    this.spool = spool;
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.range(start, Math.min(end, this.spool.size)), { objectMode: false });
  }

  private async *range(start: number, end: number): AsyncGenerator<Buffer> {
    for (let at = start; at < end; at += READ_BYTES) yield await this.spool.read(at, Math.min(at + READ_BYTES, end));
  }
}
