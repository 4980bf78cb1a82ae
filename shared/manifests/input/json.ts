import { invalid, quote, type Refusal } from '../refusal.ts';
import { MAX_RECORD_CHARS, overlong } from './lines.ts';

const MAX_DEPTH = 32;
/** The members under which vendors' tools, and our own API, put a list of objects. */
const LIST_MEMBER = /"(objects?|keys|contents|items)"\s*:\s*$/i;
/** A listing of versions has two lists, and both are read. */
const VERSIONS_MEMBER = /"(Versions?|DeleteMarkers?)"\s*:\s*$/;
const KEY_MEMBER = /"key"\s*:/i;
const DELETE_MEMBER = /"delete"\s*:\s*\{/i;

/** What the list holds, when it is a member of an object. */
export type Wrapped = 'objects' | 'versions';

export interface JsonVisitor {
  /** A value at the top level, or an element of the list. */
  record(value: unknown, line: number, wrapped?: Wrapped): void;
  /** The object around a list, with that list emptied. It comes after the list's records. */
  envelope(value: Record<string, unknown>, line: number, wrapped: Wrapped): void;
}

/**
 * Finds where each record of NDJSON, an array or a `{"Objects": […]}` body starts and ends, and leaves the reading of
 * it to `JSON.parse`. So a list of any length takes the memory of one record, and errors have a line.
 */
export class JsonRecords {
  /** Whether the records came in a list rather than one after another. */
  sawList = false;
  private readonly visitor: JsonVisitor;
  private line = 1;
  private topValues = 0;
  private topArray = false;
  /** What may come next in the list, while inside one. */
  private list?: 'first' | 'comma' | 'value';
  private envelope?: { text: string; depth: number; line: number; resumed: boolean; holds: Wrapped };
  /** The value being scanned: its text from earlier blocks, and the state of the scan. */
  private value?: { text: string; depth: number; line: number; inString: boolean; escaped: boolean };

  constructor(visitor: JsonVisitor) {
    this.visitor = visitor;
  }

  write(block: string): void {
    for (let at = 0; at < block.length; ) at = this.value ? this.scanValue(block, at) : this.between(block, at);
  }

  end(): void {
    if (this.value || this.list) {
      throw invalid(this.value?.line ?? this.line, 'the JSON is cut off, or a quote or bracket is missing');
    }
  }

  private between(block: string, at: number): number {
    const char = block[at];
    if (char === '\n') this.line++;
    // A byte-order mark comes between records where files were joined.
    if (char === '\n' || char === ' ' || char === '\r' || char === '\t' || char === '\ufeff') return at + 1;
    if (this.list === 'comma' && char === ',') {
      this.list = 'value';
      return at + 1;
    }
    if (this.list && this.list !== 'value' && char === ']') return this.closeList(at);
    if (this.list === 'comma') throw this.unexpected(block, at);
    if (!this.list) {
      this.topArray ||= char === '[';
      if (this.topValues++ > 0 && this.topArray) {
        throw invalid(
          this.line,
          'an array must be the only value in the JSON; write one array, or an object on each line',
        );
      }
      if (char === '[') {
        this.openList();
        return at + 1;
      }
    }
    if (char !== '{' && char !== '"' && char !== '[') throw this.unexpected(block, at);
    this.value = { text: '', depth: 0, line: this.line, inString: false, escaped: false };
    return at;
  }

  private scanValue(block: string, start: number): number {
    const value = this.value;
    if (!value) return start;
    let { depth, inString, escaped } = value;
    for (let at = start; at < block.length; at++) {
      const code = block.charCodeAt(at);
      if (inString) {
        if (escaped) escaped = false;
        else if (code === 0x5c) escaped = true;
        else if (code === 0x22) inString = false;
        if (inString) continue;
      } else if (code === 0x22) {
        inString = true;
        continue;
      } else if (code === 0x7b || code === 0x5b) {
        if (code === 0x5b && !this.list && this.envelope?.holds !== 'objects' && depth <= 2) {
          const text = value.text + block.slice(start, at);
          const holds = listAfter(text, depth);
          if (holds && holds === (this.envelope?.holds ?? holds)) {
            if (text.length > MAX_RECORD_CHARS) throw overlong(value.line, 'the JSON record');
            this.envelope = { text: `${text}[]`, depth, line: value.line, resumed: false, holds };
            this.openList();
            return at + 1;
          }
        }
        if (++depth > MAX_DEPTH) throw invalid(this.line, `the JSON is nested more than ${MAX_DEPTH} deep`);
      } else if (code === 0x7d || code === 0x5d) depth--;
      else if (code === 0x0a) this.line++;
      if (depth === 0) {
        this.emit(value.text + block.slice(start, at + 1), value.line);
        return at + 1;
      }
    }
    this.value = { text: value.text + block.slice(start), depth, line: value.line, inString, escaped };
    if (this.value.text.length > MAX_RECORD_CHARS) throw overlong(value.line, 'the JSON record');
    return block.length;
  }

  private openList(): void {
    this.sawList = true;
    this.list = 'first';
    this.value = undefined;
  }

  private closeList(at: number): number {
    this.list = undefined;
    if (this.envelope) {
      this.envelope.resumed = true;
      this.value = { ...this.envelope, inString: false, escaped: false };
    }
    return at + 1;
  }

  private emit(text: string, line: number): void {
    this.value = undefined;
    let parsed: unknown;
    try {
      parsed = JSON.parse(text);
    } catch {
      throw invalid(line, `${quote(text)} is not valid JSON; check its quotes, commas and backslashes`);
    }
    if (this.envelope?.resumed) {
      const { holds } = this.envelope;
      this.envelope = undefined;
      this.visitor.envelope(parsed as Record<string, unknown>, line, holds);
      return;
    }
    if (this.list) this.list = 'comma';
    this.visitor.record(parsed, line, this.envelope?.holds);
  }

  private unexpected(block: string, at: number): Refusal {
    const number = this.list !== 'comma' && /[-\d]/.test(block.charAt(at));
    return invalid(
      this.line,
      number
        ? 'a JSON number is not taken as a key, since 007 and 7 are different keys; put it in quotes'
        : `${quote(block.charAt(at))} is out of place in the JSON; each entry is a string or an object, with commas only between those of an array`,
    );
  }
}

/** What an array that follows this start of a top-level object lists, if it is a list of keys. */
function listAfter(text: string, depth: number): Wrapped | undefined {
  if (KEY_MEMBER.test(text)) return undefined;
  const end = text.slice(-200);
  if (depth === 1 && VERSIONS_MEMBER.test(end)) return 'versions';
  return LIST_MEMBER.test(end) && (depth === 1 || DELETE_MEMBER.test(text)) ? 'objects' : undefined;
}
