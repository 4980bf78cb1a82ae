import { countGoing, countSummary, readFolder, readSpread, readSummary } from '../../../db/ledger/figures.ts';
import { viewJob } from '../../../db/ledger/job-view.ts';
import { findJob } from '../../../db/ledger/jobs.ts';
import { scopeOf } from '../../../db/ledger/prefixes.ts';
import { mayHaveVersions } from '../../../shared/deletion/guards.ts';
import type { Job } from '../../../shared/jobs/job.ts';
import { breakdownQuery } from '../../../shared/jobs/parameters.ts';
import { Problem, refuse } from '../../../shared/jobs/problem.ts';
import { breakdownSchema, reviewSchema } from '../../../shared/jobs/review.ts';
import { isFinal } from '../../../shared/jobs/state.ts';
import { compareKeys } from '../../../shared/keys/key.ts';
import { type Checks, checksOf, roomToAskAbout, takesCurrent } from '../../../shared/review/alarms.ts';
import { folderBreakdown, pageOf, summaryBreakdown } from '../../../shared/review/breakdown.ts';
import { seesWhatStays } from '../../../shared/review/spared.ts';
import { rootsOf } from '../../../shared/selection/prefix-list.ts';
import { jobWithRecords } from '../job-access.ts';
import { outsideScope } from '../outside-scope.ts';
import { type Call, readCursor, route } from '../route.ts';

const NEEDS_PLAN = 'A job without a sealed plan gives 409, and a purged one 410.';

export const getBreakdown = route({
  id: 'getBreakdown',
  method: 'get',
  path: '/v1/jobs/:id/breakdown',
  summary: 'What a job’s plan deletes, by folder, month, storage class or extension',
  description: `The figures are those of the plan, whatever has become of it since. ${NEEDS_PLAN}`,
  role: 'viewer',
  query: breakdownQuery,
  reply: breakdownSchema,
  async handle(call) {
    const { db, gone } = call;
    const { by, prefix, limit, cursor = '0' } = call.query;
    if (prefix && by !== 'folder') refuse('prefix', `goes only with by=folder; by=${by} is of the whole plan`);
    if (prefix && !prefix.endsWith('/')) refuse('prefix', 'must be a folder; end it with a slash');
    const bounds = { start: readCursor(cursor)[0], limit };
    return ofPlan(call, async (job) => {
      const summary = await readSummary(db, job.id);
      if (by !== 'folder') return summaryBreakdown(summary ?? (await countSummary(db, job.id, gone)), by, bounds);
      const folder = await readFolder(db, job.id, prefix, gone);
      const names = [folder, ...pageOf(folder.below, bounds).items].map(({ name }) => name);
      return folderBreakdown(folder, bounds, new Set(summary ? await whollySeen(call, job, names) : []));
    });
  },
});

export const getReview = route({
  id: 'getReview',
  method: 'get',
  path: '/v1/jobs/:id/review',
  summary: 'What is alarming about a job’s plan, what could not be checked, and a sample of all of it',
  description: NEEDS_PLAN,
  role: 'viewer',
  reply: reviewSchema,
  handle: (call) =>
    ofPlan(call, async (job) => ({ ...(await check(call, job)), ...(await readSpread(call.db, job.id)) })),
});

async function check(call: Call, job: Job): Promise<Checks> {
  const { db } = call;
  const first = job.request.source.type === 'retry' ? await firstJobOf(call, job) : undefined;
  const going = await countGoing(db, job.id);
  // A restore takes nothing away.
  if (going === 0 || (first ?? job).request.source.type === 'restore') return { alarms: [], unchecked: [] };
  // A retry of all that the first job planned is that plan again, and only the first job saw what chose it.
  const isSame = first !== undefined && (await countGoing(db, first.id)) === going;
  const judged = isSame ? { ...first, startedAt: job.startedAt } : job;
  const summary = await readSummary(db, judged.id);
  const room = summary && roomToAskAbout(judged, summary);
  const outside = room === undefined ? undefined : await outsideScope(call, judged, room);
  return checksOf(judged, summary, outside, isSame ? undefined : first);
}

async function firstJobOf({ db }: Call, { id }: Job): Promise<Job | undefined> {
  const row = await findJob(db, id);
  return row && viewJob(db, row.originId);
}

async function ofPlan<Reply>(call: Call, read: (job: Job) => Promise<Reply>): Promise<Reply> {
  const job = await jobWithRecords(call);
  if (!job.plannedAt) {
    const detail = isFinal(job.state)
      ? `The job is ${job.state}, and ended before its plan was sealed.`
      : 'The job’s plan is not sealed yet. Wait until the job has a plannedAt.';
    throw new Problem('invalid_state', detail);
  }
  const reply = await read(job);
  // A purge in between would have left figures that are too low.
  await jobWithRecords(call);
  return reply;
}

/** The folders of which planning saw everything: those within the job's scope. */
async function whollySeen({ db }: Call, job: Job, folders: string[]): Promise<string[]> {
  const { id, request, versioning } = job;
  // A job for older versions lists nothing in a bucket that never had any.
  const hasListed = takesCurrent(job) || mayHaveVersions(versioning);
  if (!seesWhatStays(request) || !hasListed) return [];
  const sorted = folders.toSorted(compareKeys);
  const roots = await rootsOf(
    scopeOf(db, id, request),
    sorted.map((key) => ({ key })),
  );
  return sorted.filter((_, index) => roots[index] !== undefined);
}
