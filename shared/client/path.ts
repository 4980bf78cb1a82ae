import { BucketsweepError } from './error.ts';

/** The path of one job, group, policy or store. */
export function pathOf(collection: string, name: string): string {
  // A URL resolves these away, and the request would go to another route.
  if (!name || name === '.' || name === '..') {
    throw new BucketsweepError('not_found', `None of the ${collection} is named ${JSON.stringify(name)}.`);
  }
  return `/v1/${collection}/${encodeURIComponent(name)}`;
}
