import { findGroupCertificate } from '../../../db/groups/certificates.ts';
import { readGroupHistory } from '../../../db/groups/groups.ts';
import { viewGroups } from '../../../db/groups/view.ts';
import {
  type Group,
  type GroupCertificate,
  groupCertificateSchema,
  groupSchema,
  groupSummarySchema,
} from '../../../shared/jobs/group.ts';
import { historySchema } from '../../../shared/jobs/job.ts';
import { groupsQuery, waitQuery } from '../../../shared/jobs/parameters.ts';
import { Problem } from '../../../shared/jobs/problem.ts';
import { type Call, listOf, readCursor, route } from '../route.ts';
import { pollCertificate, WAITS_FOR_CERTIFICATE } from '../routes/certificates.ts';
import { reportRoute, sendReport } from '../send-report.ts';
import { awaitGroup, namedGroup, showGroup } from './access.ts';

const reading = { method: 'get', role: 'viewer' } as const;

export const listGroups = route({
  ...reading,
  id: 'listGroups',
  path: '/v1/groups',
  summary: 'List groups, newest first, without their members',
  query: groupsQuery,
  repeatable: ['state'],
  reply: listOf(groupSummarySchema),
  async handle({ db, caller, query: { state, limit, cursor } }) {
    const beforeNumber = cursor === undefined ? undefined : readCursor(cursor)[0];
    const states = state && [state].flat();
    const rows = await viewGroups(db, { states, stores: caller.stores, beforeNumber, limit: limit + 1 });
    return {
      items: rows.slice(0, limit).map(({ group }) => group),
      nextCursor: rows.length > limit ? String(rows[limit - 1]?.number) : null,
    };
  },
});

export const getGroup = route({
  ...reading,
  id: 'getGroup',
  path: '/v1/groups/:id',
  summary: 'Poll a group',
  query: waitQuery,
  reply: groupSchema,
  handle: (call) => awaitGroup(call, call.query.wait),
});

export const getGroupHistory = route({
  ...reading,
  id: 'getGroupHistory',
  path: '/v1/groups/:id/history',
  summary: 'Who did what to a group, when and why',
  reply: listOf(historySchema),
  handle: async (call) => ({ items: await readGroupHistory(call.db, (await namedGroup(call)).id), nextCursor: null }),
});

export const getGroupReport = route({
  ...reportRoute,
  id: 'getGroupReport',
  path: '/v1/groups/:id/report',
  summary: 'Stream the members’ reports as one, each record with its job, store and bucket',
  async handle(call) {
    const group = await showGroup(call, (await namedGroup(call)).id);
    const purged = findPurged(group);
    if (purged >= 0) {
      const detail = `The records of jobs[${purged}] have been purged. The group’s summary and certificate remain.`;
      throw new Problem('records_purged', detail);
    }
    await sendReport(call, group, async () => findPurged(await showGroup(call, group.id)) >= 0);
  },
});

function findPurged({ jobs }: Group): number {
  return jobs.findIndex(({ purgedAt }) => purgedAt !== null);
}

export async function awaitGroupCertificate(call: Call): Promise<GroupCertificate> {
  const { id, state, finishedAt } = await namedGroup(call);
  if (finishedAt) return pollCertificate(call, () => findGroupCertificate(call.db, id));
  throw new Problem('invalid_state', `The group is ${state}. It gets a certificate when it has finished.`);
}

export const getGroupCertificate = route({
  ...reading,
  id: 'getGroupCertificate',
  path: '/v1/groups/:id/certificate',
  summary: 'The signed summary of a finished group',
  description: `It is made once every member has its own. ${WAITS_FOR_CERTIFICATE}`,
  reply: groupCertificateSchema,
  handle: awaitGroupCertificate,
});
