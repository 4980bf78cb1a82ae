// The ages and classes of what a plan deletes. Its entries keep neither, so each step counts them as it chooses.
import { durationMs } from '../jobs/duration.ts';
import type { BucketVersioning } from '../jobs/job.ts';
import type { JobRequest } from '../jobs/request.ts';
import type { Item } from '../keys/item.ts';
import { DIALECTS } from '../storage/dialects.ts';
import type { Provider } from '../storage/types.ts';
import { addItem, noSum, type Sum, sumIn } from './sums.ts';

export const DAY_MS = 86_400_000;

export interface Facts {
  months: [string, Sum][];
  classes: [string, Sum][];
  /** What was written in the day before planning, or since. */
  recent: Sum;
  /** By class, what will be destroyed before its minimum storage time, and the most days that any of it lacks. */
  early: [string, Sum][];
  daysEarly: number;
}

export interface Planning {
  request: JobRequest;
  provider: Provider;
  versioning: BucketVersioning | null;
  /** By the store's clock. */
  nowMs: number;
}

export class FactCounter {
  readonly #minimumDays: ReadonlyMap<string, number>;
  readonly #recentFromMs: number;
  /** The earliest time at which the job destroys data. */
  readonly #destroysAtMs: number;
  readonly #onlyMarks: boolean;
  readonly #months = new Map<string, Sum>();
  /** Each day's month, since making a date for each object would cost more than all the rest. */
  readonly #monthOfDay = new Map<number, Sum>();
  readonly #classes = new Map<string, Sum>();
  readonly #early = new Map<string, Sum>();
  #recent = noSum();
  #daysEarly = 0;
  #lastClass: { name: string; sum: Sum; minimumDays?: number } | undefined;

  constructor({ request: { notBefore, eraseAfter }, provider, versioning, nowMs }: Planning) {
    this.#minimumDays = new Map(Object.entries(DIALECTS[provider].minimumDays));
    this.#recentFromMs = nowMs - DAY_MS;
    const startsAtMs = Math.max(nowMs, notBefore ? Date.parse(notBefore) : 0);
    this.#destroysAtMs = startsAtMs + (eraseAfter ? durationMs(eraseAfter) : 0);
    this.#onlyMarks = versioning === 'enabled' && !eraseAfter;
  }

  add(item: Item): void {
    const { modifiedMs, storageClass, marker } = item;
    if (modifiedMs !== undefined) {
      const day = Math.floor(modifiedMs / DAY_MS) | 0;
      addItem(this.#monthOfDay.get(day) ?? this.#learnMonth(day), item);
      if (modifiedMs > this.#recentFromMs && !marker) addItem(this.#recent, item);
    }
    if (storageClass === undefined || marker) return;
    if (this.#lastClass?.name !== storageClass) {
      const minimumDays = this.#minimumDays.get(storageClass.toUpperCase());
      this.#lastClass = { name: storageClass, sum: sumIn(this.#classes, storageClass), minimumDays };
    }
    addItem(this.#lastClass.sum, item);
    if (this.#lastClass.minimumDays) this.#addIfEarly(item, storageClass, this.#lastClass.minimumDays);
  }

  /** What has been added since the last call, encoded. Undefined if nothing was known. */
  take(): string | undefined {
    const months = [...this.#months].filter(([, { keys }]) => keys > 0);
    if (months.length + this.#classes.size === 0) return undefined;
    const facts: Facts = {
      months,
      classes: [...this.#classes],
      recent: this.#recent,
      early: [...this.#early],
      daysEarly: this.#daysEarly,
    };
    const text = JSON.stringify(facts);
    for (const [, sum] of months) Object.assign(sum, noSum());
    this.#classes.clear();
    this.#early.clear();
    [this.#recent, this.#daysEarly, this.#lastClass] = [noSum(), 0, undefined];
    return text;
  }

  #learnMonth(day: number): Sum {
    const date: string | null = new Date(day * DAY_MS).toJSON();
    // A time that no calendar has stays unknown.
    const sum = date ? sumIn(this.#months, date.slice(0, -'-01T00:00:00.000Z'.length)) : noSum();
    this.#monthOfDay.set(day, sum);
    return sum;
  }

  #addIfEarly(item: Item, storageClass: string, minimumDays: number): void {
    const { modifiedMs, size, versionId, uploadId } = item;
    // The fee for an empty object, such as a folder's own, is not worth a warning.
    if (modifiedMs === undefined || size === 0) return;
    if (uploadId !== undefined || (this.#onlyMarks && versionId === undefined)) return;
    const days = Math.ceil(minimumDays - Math.max(0, this.#destroysAtMs - modifiedMs) / DAY_MS);
    if (days <= 0) return;
    addItem(sumIn(this.#early, storageClass.toUpperCase()), item);
    this.#daysEarly = Math.max(this.#daysEarly, days);
  }
}
