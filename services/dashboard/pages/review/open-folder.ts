import { LARGEST_PAGE } from '../../../../shared/client/listing.ts';
import type { Job } from '../../../../shared/jobs/job.ts';
import type { Breakdown, Review } from '../../../../shared/jobs/review.ts';
import { folderPath } from '../../../../shared/keys/key.ts';
import { api } from '../../api/api.ts';

/** A key can have hundreds of slashes. */
const MOST_STEPS = 16;
const FIRST_KEYS = 5;

export interface Opening {
  prefix: string;
  /** Stay there, even if it holds only one folder. Otherwise no breadcrumb could lead up. */
  isExact: boolean;
}

export interface OpenFolder extends Breakdown {
  prefix: string;
  /** Of a folder with none below it. */
  firstKeys: string[];
}

/** The folder is in the address, so that going back works and a link shows what its sender saw. */
export function addressOf(id: string, { prefix, isExact }: Opening): string {
  return `#/jobs/${id}?${new URLSearchParams({ [isExact ? 'folder' : 'open']: prefix })}`;
}

export function namesFolder(query: URLSearchParams): boolean {
  return query.has('folder') || query.has('open');
}

export function openingOf(query: URLSearchParams, { request: { source } }: Job, review: Review): Opening {
  // The review's folder holds all that goes, but what stays can lie beside it.
  const start = source.type === 'prefix' ? folderPath(source.prefix) : review.folder;
  return { prefix: query.get('folder') ?? query.get('open') ?? start, isExact: query.has('folder') };
}

export async function openFolder(id: string, { prefix, isExact }: Opening, signal: AbortSignal): Promise<OpenFolder> {
  for (let at = prefix, steps = 0; ; steps++) {
    const breakdown = await api.jobs.breakdown(id, { by: 'folder', prefix: at, limit: LARGEST_PAGE, signal });
    const lone = isExact || steps === MOST_STEPS ? undefined : loneFolder(breakdown);
    if (lone === undefined) return { ...breakdown, prefix: at, firstKeys: await firstKeys(id, at, breakdown, signal) };
    at = lone;
  }
}

/** The one folder that has everything here: all that goes, and all that is known to stay. */
function loneFolder({ items: [first], total }: Breakdown): string | undefined {
  const hasAll = first?.keys === total.keys && (!total.stays || total.stays.keys === first.stays?.keys);
  return hasAll ? first.name : undefined;
}

async function firstKeys(
  id: string,
  prefix: string,
  { direct, total }: Breakdown,
  signal: AbortSignal,
): Promise<string[]> {
  if (total.keys === 0 || direct.keys < total.keys) return [];
  const { items } = await api.jobs.records(id, { prefix, limit: FIRST_KEYS, signal }).page();
  return items.filter(({ outcome }) => outcome !== 'skipped').map(({ key }) => key);
}
