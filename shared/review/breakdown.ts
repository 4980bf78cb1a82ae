// Turns stored or counted figures into a page of a breakdown, whose parts add up to its total.
import type { Breakdown, BreakdownBy, Share } from '../jobs/review.ts';
import { compareKeys } from '../keys/key.ts';
import type { Fates, Folder } from './folder-tree.ts';
import type { Summary } from './summary.ts';
import { less, noSum, type Sum, toAmount } from './sums.ts';

export interface PageBounds {
  start: number;
  limit: number;
}

const KINDS = { month: 'months', class: 'classes', extension: 'extensions' } as const;

export function pageOf<Item>(all: Item[], { start, limit }: PageBounds): { items: Item[]; nextCursor: string | null } {
  return { items: all.slice(start, start + limit), nextCursor: start + limit < all.length ? `${start + limit}` : null };
}

/** `seen` has the folders of which planning saw everything. */
export function folderBreakdown(folder: Folder, bounds: PageBounds, seen: Set<string>): Breakdown {
  const { items, nextCursor } = pageOf(folder.below, bounds);
  const show = ({ goes, stays }: Fates, name = folder.name): Share => share(goes, seen.has(name) ? stays : undefined);
  const rest = (fate: keyof Fates): Sum =>
    less(
      folder[fate],
      [folder.direct, ...folder.below].map((part) => part[fate]),
    );
  return {
    items: items.map((below) => ({ name: below.name, ...show(below, below.name) })),
    nextCursor,
    total: show(folder),
    direct: show(folder.direct),
    unknown: show({ goes: noSum(), stays: noSum() }),
    rest: show({ goes: rest('goes'), stays: rest('stays') }),
  };
}

export function summaryBreakdown(summary: Summary, by: Exclude<BreakdownBy, 'folder'>, bounds: PageBounds): Breakdown {
  const sums = summary[KINDS[by]];
  const named = sums.flatMap(([name, sum]) => (name === null ? [] : [{ name, ...share(sum) }]));
  named.sort((a, b) => b.keys - a.keys || compareKeys(a.name, b.name));
  const known = sums.map(([, sum]) => sum);
  return {
    ...pageOf(named, bounds),
    total: share(summary.goes),
    direct: share(noSum()),
    unknown: share(less(summary.goes, known)),
    rest: share(new Map(sums).get(null) ?? noSum()),
  };
}

function share(goes: Sum, stays?: Sum): Share {
  return { ...toAmount(goes), stays: stays ? toAmount(stays) : null };
}
