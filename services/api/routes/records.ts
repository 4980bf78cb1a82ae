import type { z } from 'zod';
import { viewJob } from '../../../db/ledger/job-view.ts';
import { findKey, readBatches } from '../../../db/ledger/records.ts';
import type { Job } from '../../../shared/jobs/job.ts';
import { auditQuery, recordsQuery } from '../../../shared/jobs/parameters.ts';
import { auditSchema } from '../../../shared/jobs/replies.ts';
import { type KeyRecord, recordSchema, toRecords } from '../../../shared/records/record.ts';
import { jobWithRecords } from '../job-access.ts';
import { listOf, readCursor, route } from '../route.ts';
import { reportRoute, sendReport } from '../send-report.ts';

/** A search that finds little still answers in bounded time, with a cursor to go on from. */
const BATCHES_PER_PAGE = 200;
const AUDIT_BATCHES_PER_PAGE = 50;

export const listKeys = route({
  id: 'listKeys',
  method: 'get',
  path: '/v1/jobs/:id/keys',
  summary: 'Page through a job’s per-key records',
  description: 'In plan order. A page can be short, or empty, and still have a `nextCursor`.',
  role: 'viewer',
  query: recordsQuery,
  reply: listOf(recordSchema),
  async handle(call) {
    const { outcome, prefix, limit, cursor = '0' } = call.query;
    const job = await jobWithRecords(call);
    const [seq, fromPosition] = readCursor(cursor);
    const fromSeq = Math.min(seq, 2 ** 31 - 1);
    const items: KeyRecord[] = [];
    let batches = 0;
    for await (const batch of readBatches(call.db, { jobId: job.id, fromSeq, outcome, prefix })) {
      if (++batches > BATCHES_PER_PAGE) return { items, nextCursor: `${batch.seq}.0` };
      for (const [position, record] of toRecords(batch).entries()) {
        if (batch.seq === fromSeq && position < fromPosition) continue;
        if ((outcome && record.outcome !== outcome) || !record.key.startsWith(prefix)) continue;
        if (items.length === limit) return { items, nextCursor: `${batch.seq}.${position}` };
        items.push(record);
      }
    }
    return { items, nextCursor: null };
  },
});

export const getReport = route({
  ...reportRoute,
  id: 'getReport',
  path: '/v1/jobs/:id/report',
  summary: 'Stream a job’s report, one record for each planned entry',
  async handle(call) {
    const job = await jobWithRecords(call);
    await sendReport(call, job, async () => Boolean((await viewJob(call.db, job.id))?.purgedAt));
  },
});

export const auditKey = route({
  id: 'auditKey',
  method: 'get',
  path: '/v1/audit',
  summary: 'Every job’s record of one key, newest job first',
  description: 'A page can be empty and still have a `nextCursor`.',
  role: 'viewer',
  query: auditQuery,
  reply: listOf(auditSchema),
  async handle({ db, caller, query: { bucket, key, cursor } }) {
    const [jobNumber, seq] = readCursor(cursor ?? '0');
    const after = cursor === undefined ? undefined : { jobNumber, seq };
    const found = await findKey(db, { bucket, key, stores: caller.stores, after, batches: AUDIT_BATCHES_PER_PAGE });
    const items: z.output<typeof auditSchema>[] = [];
    for (const { jobId, records } of found.filter((batch) => batch.records.length > 0)) {
      const { state, store, createdBy, approvedBy, createdAt, restores, request } = (await viewJob(db, jobId)) as Job;
      const order = {
        store,
        bucket,
        createdBy,
        approvedBy,
        createdAt,
        restores,
        dryRun: request.dryRun,
        reason: request.reason ?? null,
      };
      items.push(...records.map((record) => ({ ...record, jobId, jobState: state, ...order })));
    }
    const last = found[AUDIT_BATCHES_PER_PAGE - 1];
    return { items, nextCursor: last ? `${last.jobNumber}.${last.seq}` : null };
  },
});
