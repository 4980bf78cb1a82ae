import type { ByteString } from './byte-string.ts';
import { SortedKeys } from './sorted-keys.ts';
import { type Content, type History, isVisible, NULL_VERSION, opaqueId, type Version } from './version.ts';

/** Index values from here up point into `histories`. Lower ones are the serial of a plain key's only version. */
const FIRST_HISTORY = 2 ** 30;
const NONE: History = [];

/** Keys written together, with consecutive serials and the same content. */
interface Run {
  firstSerial: number;
  versioned: boolean;
  /** The history of any of these keys, but for its id. */
  shared: readonly [Version];
}

/** Every key of a bucket with its versions. A key written in bulk costs no heap until it gains a history of its own. */
export class Catalog {
  visibleKeys = 0;
  /** Versions and markers. */
  entries = 0;
  private readonly index = new SortedKeys();
  private readonly runs: Run[] = [];
  private readonly histories: History[] = [];
  private readonly freeHistories: number[] = [];
  /** What listings still show of recently deleted keys, oldest deletion first. */
  private readonly lingering = new Map<ByteString, { history: History; sinceMs: number }>();
  private lastSerial = 0;

  newVersion(content: Content, versioned: boolean): Version {
    const serial = ++this.lastSerial;
    return { id: versioned ? opaqueId(serial) : NULL_VERSION, serial, content };
  }

  /** Starts a bulk write. The function returned adds one key, or returns false if the key already exists. */
  startRun(content: Content, versioned: boolean): (key: ByteString) => boolean {
    const firstSerial = this.lastSerial + 1;
    this.runs.push({ firstSerial, versioned, shared: [{ id: NULL_VERSION, serial: firstSerial, content }] });
    return (key) => {
      if (!this.index.add(key, ++this.lastSerial)) return false;
      this.visibleKeys++;
      this.entries++;
      return true;
    };
  }

  get(key: ByteString): History {
    const value = this.index.get(key);
    return value === undefined ? NONE : this.resolve(value, true);
  }

  /** With `linger`, listings show the key as it was until `settle` catches up. */
  set(key: ByteString, history: History, linger = false): void {
    const value = this.index.get(key);
    const before = value === undefined ? NONE : this.resolve(value, linger);
    this.visibleKeys += Number(isVisible(history)) - Number(isVisible(before));
    this.entries += history.length - before.length;

    if (linger && !this.lingering.has(key)) this.lingering.set(key, { history: before, sinceMs: performance.now() });
    if (!linger && this.lingering.size > 0) this.lingering.delete(key);

    if (value !== undefined && value >= FIRST_HISTORY) {
      this.histories[value - FIRST_HISTORY] = NONE;
      this.freeHistories.push(value - FIRST_HISTORY);
    }
    if (history.length === 0 && !linger) {
      this.index.delete(key);
      return;
    }
    const slot = this.freeHistories.pop() ?? this.histories.length;
    this.histories[slot] = history;
    this.index.set(key, FIRST_HISTORY + slot);
  }

  /** Lets listings see the deletions that are at least `lagMs` old. */
  settle(lagMs: number): void {
    const cutoffMs = performance.now() - lagMs;
    for (const [key, { sinceMs }] of this.lingering) {
      if (sinceMs > cutoffMs) return;
      this.set(key, this.get(key));
    }
  }

  /** Visits keys in order until `visit` returns false. Version ids cost time, so they are only right with `ids`. */
  scan(
    from: ByteString,
    view: { ids?: boolean; lagging?: boolean },
    visit: (key: ByteString, history: History) => boolean,
  ): void {
    const lagging = view.lagging === true && this.lingering.size > 0;
    const ids = view.ids === true;
    this.index.scan(from, (key, value) => {
      const stale = lagging ? this.lingering.get(key) : undefined;
      return visit(key, stale?.history ?? this.resolve(value, ids));
    });
  }

  private resolve(value: number, ids: boolean): History {
    if (value >= FIRST_HISTORY) return this.histories[value - FIRST_HISTORY] as History;
    const run = this.runOf(value);
    if (!ids || !run.versioned) return run.shared;
    return [{ id: opaqueId(value), serial: value, content: run.shared[0].content }];
  }

  private runOf(serial: number): Run {
    let low = 0;
    let high = this.runs.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((this.runs[middle] as Run).firstSerial <= serial) low = middle;
      else high = middle - 1;
    }
    return this.runs[low] as Run;
  }
}
