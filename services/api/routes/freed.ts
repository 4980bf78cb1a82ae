import { readFreed } from '../../../db/ledger/freed.ts';
import { freedQuery } from '../../../shared/jobs/parameters.ts';
import { freedSchema } from '../../../shared/jobs/review.ts';
import { route } from '../route.ts';

export const getFreed = route({
  id: 'getFreed',
  method: 'get',
  path: '/v1/freed',
  summary: 'The objects and bytes that jobs have deleted for good, by day',
  description: 'Over the stores that the token may see. Markers, dry runs and restores free nothing.',
  role: 'viewer',
  query: freedQuery,
  reply: freedSchema,
  async handle({ db, caller, query }) {
    const items = await readFreed(db, query.days, caller.stores);
    const sum = (field: 'objects' | 'bytes' | 'unsized'): number => items.reduce((total, day) => total + day[field], 0);
    return {
      items,
      nextCursor: null,
      total: { objects: sum('objects'), bytes: sum('bytes'), unsized: sum('unsized') },
    };
  },
});
