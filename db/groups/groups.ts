import { and, asc, eq, getTableColumns } from 'drizzle-orm';
import type { PgUpdateSetSource } from 'drizzle-orm/pg-core';
import type { MemberStanding } from '../../shared/jobs/group-state.ts';
import type { HistoryEvent } from '../../shared/jobs/job.ts';
import { isFinal, isWorking, type JobState } from '../../shared/jobs/state.ts';
import type { Db } from '../connection/database.ts';
import type { Action } from '../ledger/jobs.ts';
import type { NewJob } from '../ledger/new-job.ts';
import { PENDING } from '../ledger/pending.ts';
import { deliveries, type GroupRow, groupHistory, groups } from '../schema.ts';

export type GroupChange = PgUpdateSetSource<typeof groups>;

type NewGroup = Pick<
  GroupRow,
  'id' | 'stores' | 'approval' | 'dryRun' | 'reason' | 'labels' | 'createdBy' | 'maxKeys' | 'maxBytes'
> &
  Pick<NewJob, 'idempotency' | 'policy'>;

const { certificate: _, ...COLUMNS } = getTableColumns(groups);

/** A select list that gives a `GroupRow`. */
export const GROUP_COLUMNS = Object.entries(COLUMNS)
  .map(([field, { name }]) => `groups.${name} AS "${field}"`)
  .join(', ');

/** Returns false, having written nothing, if this caller has used the idempotency key before. */
export async function insertGroup(tx: Db, { idempotency, ...group }: NewGroup): Promise<boolean> {
  const rows = await tx.orm
    .insert(groups)
    .values({ ...group, state: 'planning', idempotencyKey: idempotency?.key, requestDigest: idempotency?.digest })
    .onConflictDoNothing()
    .returning({ id: groups.id });
  if (rows.length === 0) return false;
  await addGroupHistory(tx, group.id, {
    action: 'submitted',
    actor: group.createdBy,
    reason: group.reason ?? undefined,
  });
  return true;
}

/** Takes the rows that new members share with other jobs in one order, so that two submissions cannot deadlock. */
export async function takeSharedRows(tx: Db, requests: NewJob['request'][]): Promise<void> {
  await tx.query(
    `INSERT INTO paces (store, bucket) SELECT DISTINCT store, bucket FROM unnest($1::text[], $2::text[]) n (store, bucket)
     WHERE NOT EXISTS (SELECT FROM paces WHERE store = n.store AND bucket = n.bucket)
     ORDER BY 1, 2 ON CONFLICT DO NOTHING`,
    [requests.map(({ store }) => store), requests.map(({ bucket }) => bucket)],
  );
  const manifestIds = requests.flatMap(({ source, keep }) => [
    ...('manifestId' in source ? [source.manifestId] : []),
    ...(keep?.lists.flatMap(({ manifestId }) => manifestId ?? []) ?? []),
  ]);
  await tx.query('SELECT FROM manifests WHERE id = ANY ($1) ORDER BY id FOR NO KEY UPDATE', [manifestIds]);
}

export async function findGroup(db: Db, id: string): Promise<GroupRow | undefined> {
  return (await db.query<GroupRow>(`SELECT ${GROUP_COLUMNS} FROM groups WHERE id = $1`, [id], 'find-group'))[0];
}

export async function findGroupByIdempotencyKey(db: Db, createdBy: string, key: string): Promise<GroupRow | undefined> {
  const isFirst = and(eq(groups.createdBy, createdBy), eq(groups.idempotencyKey, key));
  return (await db.orm.select(COLUMNS).from(groups).where(isFirst))[0];
}

/** A group is locked before its members. Whatever holds a member's lock never asks for the group's. */
export async function lockGroup(tx: Db, id: string): Promise<GroupRow> {
  const text = `SELECT ${GROUP_COLUMNS} FROM groups WHERE id = $1 FOR NO KEY UPDATE`;
  const [group] = await tx.query<GroupRow>(text, [id], 'lock-group');
  if (!group) throw new Error(`Group ${id} is not in the ledger.`);
  return group;
}

const MEMBERS = `
  SELECT id, group_index AS index, store, state, plan_digest AS "planDigest", planned,
    coalesce(planned_bytes, 0) AS "plannedBytes",
    ${PENDING} AS pending, approval_limit AS "approvalLimit",
    finished_at IS NOT NULL AS "isFinished", certificate IS NOT NULL AS "isCertified"
  FROM jobs WHERE group_id = $1 ORDER BY group_index`;

export function readMembers(db: Db, groupId: string): Promise<MemberStanding[]> {
  return db.query(MEMBERS, [groupId], 'read-members');
}

export function lockMembers(tx: Db, groupId: string): Promise<MemberStanding[]> {
  return tx.query(`${MEMBERS} FOR NO KEY UPDATE`, [groupId], 'lock-members');
}

export async function updateGroup(db: Db, id: string, change: GroupChange): Promise<void> {
  await db.orm.update(groups).set(change).where(eq(groups.id, id));
}

/** Every change of state goes through here, with the group locked, so that history and webhooks miss none. */
export async function moveGroup(
  tx: Db,
  id: string,
  state: JobState,
  action: Action | undefined,
  change: GroupChange = {},
): Promise<void> {
  await updateGroup(tx, id, { ...change, state });
  if (action) await addGroupHistory(tx, id, action);
  // The event of a final state waits until the records are final too.
  if (!isFinal(state) && !isWorking(state)) await announceGroup(tx, id, state);
}

export async function announceGroup(tx: Db, groupId: string, state: JobState): Promise<void> {
  await tx.orm.insert(deliveries).values({ groupId, event: `group.${state}` });
}

export async function addGroupHistory(db: Db, groupId: string, action: Action): Promise<void> {
  await db.query('INSERT INTO group_history (group_id, action, actor, reason) VALUES ($1, $2, $3, $4)', [
    groupId,
    action.action,
    action.actor,
    action.reason,
  ]);
}

export async function readGroupHistory(db: Db, groupId: string): Promise<HistoryEvent[]> {
  const ofGroup = eq(groupHistory.groupId, groupId);
  const rows = await db.orm.select().from(groupHistory).where(ofGroup).orderBy(asc(groupHistory.id));
  return rows.map(({ at, action, actor, reason }) => ({ at: at.toISOString(), action, actor, reason }));
}
