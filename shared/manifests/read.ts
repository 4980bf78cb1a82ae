import type { Warning } from '../jobs/problem.ts';
import type { Item } from '../keys/item.ts';
import type { ListSample } from '../misreading/sample.ts';
import { Collector, type NamedBucket } from './collector.ts';
import { isZip, syntaxOf } from './detect.ts';
import { readJson } from './formats/json.ts';
import { readText } from './formats/text.ts';
import { unpack } from './input/bytes.ts';
import { peek } from './input/peek.ts';
import { decodeText } from './input/text.ts';
import type { ManifestFormat, ManifestParams } from './params.ts';
import { Refusal, unreadable } from './refusal.ts';

export { type ManifestParams, manifestParams } from './params.ts';

const MAGIC_BYTES = 12;
const SAMPLE_CHARS = 64 * 1024;

export interface ManifestSummary {
  format: ManifestFormat;
  /** How many items were handed on, duplicates included. */
  rows: number;
  /** The first few buckets that rows name. The caller must check each against the job's. */
  buckets: NamedBucket[];
  warnings: Warning[];
  /** The keys that a job asks the store about. */
  sample: ListSample;
}

/**
 * Reads a key list of any supported form, and hands its items on in file order.
 * A later line can still refuse the whole file, so no item may be used until this resolves.
 */
export async function readManifest(
  body: AsyncIterable<Buffer>,
  params: ManifestParams,
  onItems: (items: Item[]) => Promise<void>,
): Promise<ManifestSummary> {
  const out = new Collector(params, onItems);
  const bytes = unpack(body);
  try {
    const format = await readContent(bytes, out);
    await out.finish();
    return { format, rows: out.rows, buckets: out.buckets, warnings: out.warnings.list(), sample: out.sample() };
  } finally {
    await bytes.return(undefined);
  }
}

async function readContent(source: AsyncIterable<Buffer>, out: Collector): Promise<ManifestFormat> {
  const { format, encoding } = out.params;
  const bytes = await peek(source, MAGIC_BYTES);
  const zipped = isZip(Buffer.concat(bytes.head));
  if (format && zipped !== (format === 'xlsx')) {
    throw unreadable(
      `The file is ${zipped ? 'a workbook or zip archive' : 'not a workbook'}; leave out format=${format}`,
    );
  }
  if (zipped) {
    const { readXlsx } = await import('./formats/xlsx.ts');
    await readXlsx(bytes.all, out);
    return 'xlsx';
  }

  const text = await peek(decodeText(bytes.all, encoding, out.warnings), SAMPLE_CHARS + 1);
  // Cut to a fixed length, so that how the upload was split into packets cannot change the verdict.
  const sample = { text: text.head.join('').slice(0, SAMPLE_CHARS), whole: text.ended };
  const syntax = format ?? syntaxOf(sample.text);
  if (syntax !== 'json' && syntax !== 'ndjson' && syntax !== 'xml') return readText(text.all, sample, out);
  try {
    if (syntax !== 'xml') return await readJson(text.all, out);
    const { readDeleteXml } = await import('./formats/delete-xml.ts');
    await readDeleteXml(text.all, out);
    return 'xml';
  } catch (error) {
    if (format || out.rows > 0 || !(error instanceof Refusal) || error.code !== 'invalid_manifest') throw error;
    throw new Refusal(error.code, `${error.message} If the file is a key on each line, give format=lines.`);
  }
}
