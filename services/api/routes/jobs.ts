import { setTimeout as sleep } from 'node:timers/promises';
import { viewJobs } from '../../../db/ledger/job-view.ts';
import { readHistory } from '../../../db/ledger/jobs.ts';
import { readTimeline } from '../../../db/ledger/records.ts';
import { historySchema, jobSchema } from '../../../shared/jobs/job.ts';
import { jobsQuery, waitQuery } from '../../../shared/jobs/parameters.ts';
import { rateSchema } from '../../../shared/jobs/replies.ts';
import { seesStore } from '../../../shared/jobs/roles.ts';
import { isAtRest } from '../../../shared/jobs/state.ts';
import { namedJob, poll } from '../job-access.ts';
import { listOf, readCursor, route } from '../route.ts';

const EVENT_INTERVAL_MS = 500;
const KEEP_ALIVE_MS = 15_000;
const TIMELINE_POINTS = 120;

export const listJobs = route({
  id: 'listJobs',
  method: 'get',
  path: '/v1/jobs',
  summary: 'List jobs, newest first',
  role: 'viewer',
  query: jobsQuery,
  repeatable: ['state', 'label'],
  reply: listOf(jobSchema),
  async handle({ db, caller, health, query: { state, store, bucket, group, policy, label, limit, cursor } }) {
    const stores = store === undefined ? caller.stores : [store].filter((name) => seesStore(caller, name));
    const beforeNumber = cursor === undefined ? undefined : readCursor(cursor)[0];
    const rows = await viewJobs(db, {
      states: state && [state].flat(),
      stores,
      bucket,
      groupId: group,
      policy,
      labels: label,
      beforeNumber,
      limit: limit + 1,
    });
    return {
      items: await Promise.all(rows.slice(0, limit).map(({ job }) => health.withFaults(job))),
      nextCursor: rows.length > limit ? String(rows[limit - 1]?.number) : null,
    };
  },
});

export const getJob = route({
  id: 'getJob',
  method: 'get',
  path: '/v1/jobs/:id',
  summary: 'Poll a job',
  role: 'viewer',
  query: waitQuery,
  reply: jobSchema,
  handle: (call) => poll(call, call.query.wait, () => namedJob(call), isAtRest),
});

export const watchJob = route({
  id: 'watchJob',
  method: 'get',
  path: '/v1/jobs/:id/events',
  summary: 'Follow a job as server-sent events',
  description: 'Each message is the whole job, sent when it changes. The stream ends once the job has finished.',
  role: 'viewer',
  streams: ['text/event-stream'],
  async handle(call) {
    const { response, ending } = call;
    let job = await namedJob(call);
    response.writeHead(200, { 'Content-Type': 'text/event-stream', 'X-Accel-Buffering': 'no' });
    let sent = { text: '', atMs: 0 };
    while (!ending.aborted) {
      const text = JSON.stringify(job);
      const due = text !== sent.text || performance.now() - sent.atMs > KEEP_ALIVE_MS;
      // A slow client misses updates rather than having them pile up here.
      if (job.finishedAt || (due && !response.writableNeedDrain)) {
        response.write(`data: ${text}\n\n`);
        sent = { text, atMs: performance.now() };
      }
      if (job.finishedAt) break;
      await sleep(EVENT_INTERVAL_MS, undefined, { signal: ending }).catch(() => undefined);
      job = await namedJob(call);
    }
    response.end();
  },
});

export const getHistory = route({
  id: 'getHistory',
  method: 'get',
  path: '/v1/jobs/:id/history',
  summary: 'Who did what to a job, when and why',
  role: 'viewer',
  reply: listOf(historySchema),
  handle: async (call) => ({ items: await readHistory(call.db, (await namedJob(call)).id), nextCursor: null }),
});

export const getTimeline = route({
  id: 'getTimeline',
  method: 'get',
  path: '/v1/jobs/:id/timeline',
  summary: 'A job’s rate over time',
  role: 'viewer',
  reply: listOf(rateSchema),
  async handle(call) {
    const { id, startedAt, finishedAt, purgedAt } = await namedJob(call);
    if (!startedAt || purgedAt) return { items: [], nextCursor: null };
    const span = { from: new Date(startedAt), to: new Date(finishedAt ?? Date.now()), points: TIMELINE_POINTS };
    return { items: await readTimeline(call.db, id, span), nextCursor: null };
  },
});
