import type { Item } from '../keys/item.ts';
import { keyProblem, versionIdProblem } from '../keys/key.ts';
import { decodeKey } from '../storage/percent.ts';
import type { ManifestParams } from './params.ts';
import { ambiguous, invalid, quote, tooLarge } from './refusal.ts';
import { suspicions } from './suspects.ts';
import { Warnings } from './warnings.ts';

const MAX_MANIFEST_KEYS = 200_000_000;
export const CHUNK_ITEMS = 4000;
/** A job has one bucket, so a few are enough to show that a list names others. */
const MAX_BUCKETS = 20;

const URI = /^(s3|cos|oss|obs)[an]?:\/\/([^/]*)\/?/i;

export interface NamedBucket {
  bucket: string;
  line: number;
  scheme?: string;
}

/**
 * How a format writes its keys. `text`: as they are, or as URIs. `literal`: as they are. `url`: URL-encoded.
 * `unsure`: either of the last two, so only keys that read the same both ways are taken.
 */
export type Spelling = 'text' | 'literal' | 'url' | 'unsure';

/** Where every format's keys end up: decoded, checked, counted and handed on in chunks. */
export class Collector {
  readonly warnings = new Warnings();
  readonly buckets: NamedBucket[] = [];
  readonly params: ManifestParams;
  rows = 0;
  private readonly onItems: (items: Item[]) => Promise<void>;
  private readonly maxKeys: number;
  private readonly items: Item[] = [];
  private firstUriLine = 0;
  private firstBareLine = 0;
  private anyVersion = false;

  constructor(params: ManifestParams, onItems: (items: Item[]) => Promise<void>, maxKeys = MAX_MANIFEST_KEYS) {
    this.params = params;
    this.onItems = onItems;
    this.maxKeys = maxKeys;
  }

  add(line: number, written: string, spelling: Spelling, versionId?: string): void {
    const key = this.decode(line, spelling === 'text' ? this.withoutUri(line, written) : written, spelling);
    for (const code of suspicions(key)) {
      if (code !== 'looks_encoded' || (spelling !== 'url' && !this.params.keyEncoding))
        this.warnings.add(code, line, key);
    }
    this.addExact(line, key, versionId);
  }

  addExact(line: number, key: string, versionId?: string): void {
    const badKey = keyProblem(key);
    if (badKey) throw invalid(line, `the key ${quote(key)} ${badKey}`);
    if (++this.rows > this.maxKeys) {
      throw tooLarge(
        `Line ${line}: a manifest has at most ${this.maxKeys} keys; split it, or use a prefix or an inventory`,
      );
    }
    if (versionId === undefined) {
      this.items.push({ key });
      return;
    }
    const badVersion = versionIdProblem(versionId);
    if (badVersion) {
      throw invalid(line, `the version id ${quote(versionId)} ${badVersion}; give versionColumn=none if it is not one`);
    }
    this.anyVersion = true;
    this.items.push({ key, versionId });
  }

  nameBucket(line: number, bucket: string, scheme?: string): void {
    if (this.buckets.some((known) => known.bucket === bucket && known.scheme === scheme)) return;
    if (bucket.length > 255) throw invalid(line, `${quote(bucket)} is too long to be the name of a bucket`);
    if (this.buckets.length < MAX_BUCKETS) this.buckets.push(scheme ? { bucket, line, scheme } : { bucket, line });
  }

  /** Readers call this after each block of input, which keeps memory flat and makes them wait for the consumer. */
  async drain(): Promise<void> {
    while (this.items.length >= CHUNK_ITEMS) await this.onItems(this.items.splice(0, CHUNK_ITEMS));
  }

  async finish(): Promise<void> {
    await this.drain();
    if (this.items.length > 0) await this.onItems(this.items.splice(0));
    if (!this.anyVersion) this.warnings.drop('empty_version');
    if (this.rows === 0) this.warnings.aboutFile('no_keys', 'The file names no objects.');
  }

  private decode(line: number, text: string, spelling: Spelling): string {
    const encoding = this.params.keyEncoding ?? spelling;
    if (encoding === 'unsure' && /\+|%[0-9a-f]{2}/i.test(text)) {
      throw ambiguous(
        line,
        `${quote(text)} may or may not be URL-encoded; give keyEncoding=url (as batch operations write keys) or keyEncoding=plain`,
      );
    }
    if (encoding !== 'url') return text;
    const key = decodeKey(text);
    if (key === undefined) {
      throw invalid(
        line,
        `${quote(text)} is not URL-encoded UTF-8; give keyEncoding=plain if the keys are not encoded`,
      );
    }
    if (text.includes('+')) this.warnings.add('plus_as_space', line, text);
    return key;
  }

  private withoutUri(line: number, text: string): string {
    const { uris } = this.params;
    if (uris === 'false') return text;
    const uri = URI.exec(text);
    if (uri) this.firstUriLine ||= line;
    else this.firstBareLine ||= line;
    if (!uris && this.firstUriLine && this.firstBareLine) {
      throw ambiguous(
        line,
        `line ${this.firstUriLine} is a URI and line ${this.firstBareLine} is a bare key; give uris=true to read both, or uris=false if the URI is itself a key`,
      );
    }
    if (!uri) {
      if (this.rows === 0 && /^https?:\/\//i.test(text)) {
        throw ambiguous(
          line,
          `${quote(text)} is a web address; list keys or URIs such as s3://bucket/key, or give uris=false if it is itself a key`,
        );
      }
      return text;
    }
    const [start, scheme = '', bucket = ''] = uri;
    const key = text.slice(start.length);
    if (!bucket || !key) throw invalid(line, `${quote(text)} names no object; write ${scheme}://bucket/key`);
    if (!uris && /\?versionId=/i.test(key)) {
      throw ambiguous(
        line,
        `${quote(text)} may name a version; put versions in a column, or give uris=true if "?versionId=" is part of the key`,
      );
    }
    this.nameBucket(line, bucket, scheme.toLowerCase());
    return key;
  }
}
