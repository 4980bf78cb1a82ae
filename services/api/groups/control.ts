import type { Db } from '../../../db/connection/database.ts';
import { addGroupHistory, lockGroup, lockMembers, moveGroup, readMembers } from '../../../db/groups/groups.ts';
import { settleGroup, startGroup } from '../../../db/groups/settle.ts';
import { purgeJob } from '../../../db/ledger/retention.ts';
import { moveJobs, pauseJobs, resumeJobs } from '../../../db/ledger/states.ts';
import type { GroupRow } from '../../../db/schema.ts';
import { eachMember } from '../../../shared/jobs/each-member.ts';
import { type Group, groupSchema } from '../../../shared/jobs/group.ts';
import { type MemberStanding, stateOfMembers } from '../../../shared/jobs/group-state.ts';
import { approvalBody, reasonBody } from '../../../shared/jobs/parameters.ts';
import { policyAuthor } from '../../../shared/jobs/policy.ts';
import { Problem } from '../../../shared/jobs/problem.ts';
import { canPause, isFinal } from '../../../shared/jobs/state.ts';
import { checkApproval } from '../approval.ts';
import { type Call, route } from '../route.ts';
import { actionOf, SETTLE_SECONDS } from '../routes/control.ts';
import { awaitGroup, namedGroup } from './access.ts';
import { awaitGroupCertificate } from './read.ts';

const control = { method: 'post', role: 'operator', body: reasonBody, reply: groupSchema } as const;

interface Locked {
  tx: Db;
  id: string;
  /** Brings the group into line with its members, which can start it, and returns both. */
  settle(): Promise<{ group: GroupRow; members: MemberStanding[] }>;
}

/** With the group and every member locked, nothing can seal, start or finish between a check and its change. */
async function change(call: Call, decide: (locked: Locked) => Promise<void>, settleSeconds = 0): Promise<Group> {
  const { id } = await namedGroup(call);
  await call.db.transaction(async (tx) => {
    await lockGroup(tx, id);
    await lockMembers(tx, id);
    const settle: Locked['settle'] = async () => ({
      group: await settleGroup(tx, id, call.config.approvalExpiryHours),
      members: await readMembers(tx, id),
    });
    await decide({ tx, id, settle });
    await settle();
  });
  call.wake();
  return awaitGroup(call, settleSeconds);
}

function notNow(group: GroupRow, rule: string): Problem {
  return new Problem('invalid_state', `The group is ${group.state}. Only ${rule}.`);
}

export const approveGroup = route({
  ...control,
  id: 'approveGroup',
  path: '/v1/groups/:id/approve',
  summary: 'Approve a group’s sealed plans',
  description: 'As for a job. `planDigest` is the group’s.',
  body: approvalBody,
  handle: (call) =>
    change(call, async ({ tx, id, settle }) => {
      const { group, members } = await settle();
      const author = group.policy ? policyAuthor(group.policy.name) : group.createdBy;
      checkApproval(call, 'group', { ...group, author });
      await startGroup(tx, id, members, actionOf(call, 'approved'));
    }),
});

export const pauseGroup = route({
  ...control,
  id: 'pauseGroup',
  path: '/v1/groups/:id/pause',
  summary: 'Pause every member that is at work or scheduled',
  handle(call) {
    const pause = async ({ tx, id, settle }: Locked): Promise<void> => {
      const { group, members } = await settle();
      if (!canPause(group.state)) throw notNow(group, 'a group that is at work or scheduled can be paused');
      const working = members.filter(({ state }) => canPause(state));
      await pauseJobs(tx, working, actionOf(call, 'paused'));
      await moveGroup(tx, id, 'paused', actionOf(call, 'paused'));
    };
    return change(call, pause, SETTLE_SECONDS);
  },
});

export const resumeGroup = route({
  ...control,
  id: 'resumeGroup',
  path: '/v1/groups/:id/resume',
  summary: 'Resume every member that is paused',
  handle: (call) =>
    change(call, async ({ tx, id, settle }) => {
      const { group, members } = await settle();
      const paused = members.filter(({ state }) => state === 'paused');
      if (paused.length === 0) throw notNow(group, 'a group with a paused member can be resumed');
      await resumeJobs(tx, paused, actionOf(call, 'resumed'));
      await moveGroup(tx, id, stateOfMembers(await readMembers(tx, id)), actionOf(call, 'resumed'));
    }),
});

export const cancelGroup = route({
  ...control,
  id: 'cancelGroup',
  path: '/v1/groups/:id/cancel',
  summary: 'Stop every unfinished member for good',
  description: 'Batches in flight still land and are recorded; `finishedAt` is set once they have.',
  handle(call) {
    const cancel = async ({ tx, id, settle }: Locked): Promise<void> => {
      // It does not settle first, which could start the group that is to be stopped.
      const unfinished = (await readMembers(tx, id)).filter(({ state }) => !isFinal(state));
      if (unfinished.length === 0) throw notNow((await settle()).group, 'an unfinished group can be cancelled');
      await moveGroup(tx, id, 'cancelled', actionOf(call, 'cancelled'));
      await moveJobs(tx, unfinished, 'cancelled', actionOf(call, 'cancelled'));
    };
    return change(call, cancel, SETTLE_SECONDS);
  },
});

export const purgeGroup = route({
  ...control,
  id: 'purgeGroup',
  path: '/v1/groups/:id/purge',
  summary: 'Remove the per-key records of every member of a finished group',
  description: 'The summaries, histories and certificates stay. This cannot be undone.',
  role: 'admin',
  async handle(call) {
    const { statement } = await awaitGroupCertificate(call);
    const { action, ...by } = actionOf(call, 'purged');
    const purged = await eachMember(statement.jobs, ({ jobId }) => purgeJob(call.db, jobId, by));
    if (purged.includes(true)) await addGroupHistory(call.db, statement.groupId, { action, ...by });
    return awaitGroup(call, 0);
  },
});
