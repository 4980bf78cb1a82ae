import { z } from 'zod';
import type { Db } from '../../../db/connection/database.ts';
import { readPrefixCounts } from '../../../db/ledger/prefixes.ts';
import { readRetained } from '../../../db/ledger/selection.ts';
import { pageQuery } from '../../../shared/jobs/parameters.ts';
import { prefixCountSchema, retainedSchema } from '../../../shared/jobs/selection.ts';
import { jobWithRecords } from '../job-access.ts';
import { type Call, listOf, readCursor, route } from '../route.ts';

const paged = { method: 'get', role: 'viewer', query: z.strictObject(pageQuery) } as const;

export const listPrefixes = route({
  ...paged,
  id: 'listPrefixes',
  path: '/v1/jobs/:id/prefixes',
  summary: 'The prefixes that a job names, with what its plan deletes under each',
  description:
    'In key order, those that matched nothing too. An entry counts under every prefix that it has. ' +
    'The list is empty until the plan is sealed.',
  reply: listOf(prefixCountSchema),
  handle: (call) => pageOf(call, readPrefixCounts),
});

export const listRetained = route({
  ...paged,
  id: 'listRetained',
  path: '/v1/jobs/:id/retained',
  summary: 'The units that a job’s retention keeps, and why',
  description: 'In key order. The list is empty until the plan is sealed.',
  reply: listOf(retainedSchema),
  handle: (call) => pageOf(call, readRetained),
});

/** A page of a list that is stored in numbered rows of many items each. */
async function pageOf<Item>(
  call: Call<{ limit: number; cursor?: string }>,
  readRow: (db: Db, jobId: string, seq: number) => Promise<Item[] | undefined>,
): Promise<{ items: Item[]; nextCursor: string | null }> {
  const { id, plannedAt } = await jobWithRecords(call);
  const { limit, cursor = '0' } = call.query;
  const items: Item[] = [];
  for (let [seq, start] = readCursor(cursor); plannedAt && seq < 2 ** 31; [seq, start] = [seq + 1, 0]) {
    const row = await readRow(call.db, id, seq);
    if (!row) break;
    const end = start + limit - items.length;
    items.push(...row.slice(start, end));
    if (end < row.length) return { items, nextCursor: `${seq}.${end}` };
  }
  return { items, nextCursor: null };
}
