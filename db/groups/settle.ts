// Brings a group into line with its members. It decides from the ledger alone, so any process may run it at any time.
import {
  digestOfPlans,
  findStopped,
  hasWork,
  isOverLimit,
  isSealed,
  type MemberStanding,
  overCap,
  stateOfMembers,
} from '../../shared/jobs/group-state.ts';
import { isFinal, isWorking } from '../../shared/jobs/state.ts';
import type { Db } from '../connection/database.ts';
import { type Action, hoursFromNow, NOW } from '../ledger/jobs.ts';
import { timeToWaitFor } from '../ledger/schedule.ts';
import { moveJobs } from '../ledger/states.ts';
import type { GroupRow } from '../schema.ts';
import { announceGroup, lockGroup, lockMembers, moveGroup, readMembers, updateGroup } from './groups.ts';

/** The groups with a member that has changed, a plan that has waited too long, or one whose time has come. */
export async function findUnsettledGroups(db: Db): Promise<string[]> {
  const rows = await db.query<{ id: string }>(
    `SELECT group_id AS id FROM group_changes
     UNION SELECT id FROM groups WHERE state = 'awaiting_approval' AND approval_expires_at < now()
     UNION SELECT g.id FROM jobs j JOIN groups g ON g.id = j.group_id AND g.state = 'scheduled'
       WHERE j.state = 'scheduled' AND j.scheduled_for <= now()`,
    [],
    'find-unsettled-groups',
  );
  return rows.map(({ id }) => id);
}

/** Leaves the group locked. */
export async function settleGroup(tx: Db, id: string, approvalExpiryHours: number): Promise<GroupRow> {
  let group = await lockGroup(tx, id);
  // Before the members are read, so that a change which that misses leaves its note.
  await tx.query('DELETE FROM group_changes WHERE group_id = $1', [id], 'take-group-changes');
  let members = await readMembers(tx, id);
  if (!isFinal(group.state)) {
    // Members are locked only to be moved, since the lock holds up their work.
    const movesMembers = (): boolean => !group.startedAt && (!!findStopped(members) || members.every(isSealed));
    if (movesMembers()) members = await lockMembers(tx, id);
    if (movesMembers()) await passGate(tx, group, members, approvalExpiryHours);
    else await follow(tx, group, members);
    group = await lockGroup(tx, id);
    if (!isFinal(group.state)) return group;
    members = await readMembers(tx, id);
  }
  await close(tx, group, members);
  return group;
}

async function passGate(tx: Db, group: GroupRow, members: MemberStanding[], expiryHours: number): Promise<void> {
  const stopped = findStopped(members);
  if (stopped) return giveUp(tx, group, members, stopped);
  if (!group.plannedAt) return conclude(tx, group, members, expiryHours);
  if (members.every(({ state }) => state === 'scheduled')) return startIfDue(tx, group, members);
  if (!group.approvalExpiresAt || group.approvalExpiresAt > new Date()) return;
  const detail = 'Nobody approved the plans in time, and the buckets may have changed since. Submit the group again.';
  const expired = { error: { code: 'plan_expired', detail } };
  await moveGroup(tx, group.id, 'failed', { action: 'expired' }, expired);
  await moveJobs(tx, members, 'failed', { action: 'expired' }, expired);
}

async function startIfDue(tx: Db, { id, state }: GroupRow, members: MemberStanding[]): Promise<void> {
  if (!(await isEarly(tx, members))) return startGroup(tx, id, members, { action: 'started' });
  if (state === 'paused') await moveGroup(tx, id, 'scheduled', { action: 'resumed' });
}

async function isEarly(tx: Db, members: MemberStanding[]): Promise<boolean> {
  const ids = members.map(({ id }) => id);
  return hasWork(members) && (await timeToWaitFor(tx, ids)) !== undefined;
}

/** One member has failed or was cancelled before the start, so none deletes. */
async function giveUp(tx: Db, { id }: GroupRow, members: MemberStanding[], stopped: MemberStanding): Promise<void> {
  const { state, index } = stopped;
  const reason = `jobs[${index}] ${state === 'failed' ? 'failed' : 'was cancelled'}`;
  await moveGroup(tx, id, state, { action: state, reason }, { stoppedBy: index });
  // It names no store or bucket, which a token that sees only this job must not learn.
  const error = { code: 'group_stopped', detail: `In its group, ${reason} before the start. Nothing was deleted.` };
  const others = members.filter((member) => !isFinal(member.state));
  await moveJobs(tx, others, 'cancelled', { action: 'cancelled', reason }, { error });
}

/** Every plan is sealed: fail, end as a dry run, wait for approval, or run. */
async function conclude(tx: Db, group: GroupRow, members: MemberStanding[], expiryHours: number): Promise<void> {
  const error = overCap(group, members);
  if (error) {
    const failed = { action: 'failed', reason: error.code };
    await moveGroup(tx, group.id, 'failed', failed, { error });
    // Dry runs have ended already.
    return moveJobs(tx, group.dryRun ? [] : members, 'failed', failed, { error });
  }
  const needsSecondPerson = isOverLimit(members);
  const planDigest = digestOfPlans(members);
  const sealed = { planDigest, needsSecondPerson, plannedAt: NOW };
  const planned = members.reduce((sum, member) => sum + member.planned, 0);
  const action = { action: 'planned', reason: `${planned} entries, digest ${planDigest}` };
  if (group.dryRun) return moveGroup(tx, group.id, 'planned', action, sealed);
  // For their retries and restores to inherit.
  if (needsSecondPerson) await tx.query('UPDATE jobs SET needs_second_person = true WHERE group_id = $1', [group.id]);
  const hasGrown = planned > (group.policy?.approvalOver ?? planned);
  if (hasWork(members) && (needsSecondPerson || hasGrown || group.approval === 'manual')) {
    const approvalExpiresAt = hoursFromNow(expiryHours);
    return moveGroup(tx, group.id, 'awaiting_approval', action, { ...sealed, approvalExpiresAt });
  }
  await updateGroup(tx, group.id, sealed);
  await startGroup(tx, group.id, members, action);
}

/**
 * The only way in which a member comes to delete. Before their time, it schedules them all. The group and its members
 * are locked. An actor is its approver.
 */
export async function startGroup(tx: Db, id: string, members: MemberStanding[], action: Action): Promise<void> {
  const waits = await isEarly(tx, members);
  const state = waits ? 'scheduled' : 'running';
  const approved = action.actor !== undefined && { approvedBy: action.actor, approvedAt: NOW };
  const change = { ...approved, ...(!waits && { startedAt: NOW }) };
  await moveGroup(tx, id, state, action, change);
  const ofMember = approved ? action : { action: waits ? 'scheduled' : 'started', reason: `group ${id}` };
  await moveJobs(tx, members, state, ofMember, { ...change, lastProgressAt: NOW });
}

async function follow(tx: Db, group: GroupRow, members: MemberStanding[]): Promise<void> {
  const state = stateOfMembers(members);
  if (state === group.state) return;
  const resumed = group.state === 'paused' ? { action: 'resumed' } : undefined;
  const stoppedBy = isFinal(state) ? findStopped(members)?.index : undefined;
  await moveGroup(tx, group.id, state, isWorking(state) ? resumed : { action: state }, { stoppedBy });
}

/** A group that has stopped finishes once every member has, and can be certified once every member is. */
async function close(tx: Db, { id, state, finishedAt }: GroupRow, members: MemberStanding[]): Promise<void> {
  if (!finishedAt && members.every(({ isFinished }) => isFinished)) {
    await updateGroup(tx, id, { finishedAt: NOW });
    await announceGroup(tx, id, state);
  }
  if (!members.every(({ isCertified }) => isCertified)) return;
  await tx.query('UPDATE groups SET certify_at = now() WHERE id = $1 AND certify_at IS NULL AND certificate IS NULL', [
    id,
  ]);
}
