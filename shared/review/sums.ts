// Counts of entries. They are plain data, since checkpoints and the ledger hold them.
import type { Amount, Share } from '../jobs/review.ts';
import type { Item } from '../keys/item.ts';

export interface Sum extends Amount {
  bytes: number;
}

/** `null` stands for the names that there was no room for. */
export type NamedSums = [name: string | null, sum: Sum][];

const MOST_NAMES = 1000;
/** Such names have room of their own, which `.0001` to `.9999` cannot use up. */
const WORDLIKE = /^\.?[a-z]{1,8}\d?$/i;

export function noSum(): Sum {
  return { keys: 0, bytes: 0, unsized: 0 };
}

export function addItem(sum: Sum, { size, marker }: Item): void {
  sum.keys++;
  if (marker) return;
  if (size === undefined) sum.unsized++;
  else sum.bytes += size;
}

export function addSum(sum: Sum, other: Amount, sign: 1 | -1 = 1): Sum {
  sum.keys += sign * other.keys;
  sum.bytes += sign * (other.bytes ?? 0);
  sum.unsized += sign * other.unsized;
  return sum;
}

export function totalOf(amounts: Amount[]): Sum {
  return amounts.reduce<Sum>((total, amount) => addSum(total, amount), noSum());
}

export function less(whole: Amount, parts: Amount[]): Sum {
  return addSum(totalOf([whole]), totalOf(parts), -1);
}

/** What none of the parts has, so that a table with it adds up to the total. */
export function remainder(total: Share, parts: Share[]): Share {
  const staying = parts.flatMap(({ stays }) => stays ?? []);
  return { ...less(total, parts), stays: total.stays && less(total.stays, staying) };
}

export function toAmount({ keys, bytes, unsized }: Sum): Amount {
  return { keys, bytes: keys > 0 && unsized === keys ? null : bytes, unsized };
}

export function sumIn<Name>(sums: Map<Name, Sum>, name: Name): Sum {
  let sum = sums.get(name);
  if (!sum) {
    sum = noSum();
    sums.set(name, sum);
  }
  return sum;
}

/** Keeps `sums` small. A name that once found no room never finds any, so each name's sum is exact. */
export function boundedSumIn(sums: Map<string | null, Sum>, name: string): Sum {
  const fits = (): boolean => sums.size < MOST_NAMES || (sums.size < 2 * MOST_NAMES && WORDLIKE.test(name));
  return sums.get(name) ?? sumIn(sums, fits() ? name : null);
}
