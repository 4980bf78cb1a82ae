import type { Group, GroupSummary, Member } from '../../shared/jobs/group.ts';
import type { JobState } from '../../shared/jobs/state.ts';
import type { Db } from '../connection/database.ts';
import { ERASURE, iso, WARNINGS } from '../ledger/job-view.ts';
import { PENDING } from '../ledger/pending.ts';
import type { GroupRow } from '../schema.ts';
import { GROUP_COLUMNS } from './groups.ts';

export interface GroupFilter {
  states?: JobState[];
  /** Every store of the group must be among these. */
  stores?: string[];
  beforeNumber?: number;
  limit: number;
}

type Culprit = Pick<Member, 'id' | 'store' | 'bucket' | 'state' | 'error'> & { index: number };
type SummaryRow = GroupRow &
  Pick<Group, 'jobCount' | 'counts' | 'found' | 'inFlight' | 'bytes'> & {
    culprit: Culprit | null;
    scheduledFor: Date | null;
  };

const OF_GROUP = 'FROM jobs WHERE group_id = groups.id';

/** The counts and bytes of one member, or with `sum` of them all. */
const progress = (of: '' | 'sum'): string => `
  json_build_object('planned', ${of}(planned), 'pending', ${of}(${PENDING}),
    'deleted', ${of}(deleted), 'marked', ${of}(marked), 'failed', ${of}(failed), 'skipped', ${of}(skipped)) AS counts,
  ${of}(found) AS found,
  CASE WHEN ${of}(planned_bytes) IS NOT NULL
    THEN json_build_object('planned', ${of}(planned_bytes), 'deleted', ${of}(deleted_bytes)) END AS bytes`;

// One statement, so that the sums and the members come from the same moment.
const view = (more = ''): string => `
  SELECT ${GROUP_COLUMNS}, sums.*, ${more}
    (SELECT count(*) FROM tasks t WHERE status = 'leased' AND groups.finished_at IS NULL
      AND (SELECT group_id = groups.id AND finished_at IS NULL FROM jobs WHERE id = t.job_id)) AS "inFlight",
    (SELECT to_json(m) FROM (
      SELECT id, group_index AS index, store, bucket, state, error ${OF_GROUP}
        AND (group_index = groups.stopped_by OR (state = 'paused' AND error IS NOT NULL))
      ORDER BY group_index LIMIT 1) m) AS culprit
  FROM groups, LATERAL (SELECT count(*) AS "jobCount", max(scheduled_for) AS "scheduledFor", ${progress('sum')} ${OF_GROUP}) sums`;

const MEMBERS = `
  (SELECT json_agg(m) FROM (
    SELECT id, state, store, bucket, request, ${progress('')}, error, ${WARNINGS} AS warnings, versioning,
      ${ERASURE} AS erasure,
      plan_digest AS "planDigest", left_behind AS "leftBehind", finished_at AS "finishedAt", purged_at AS "purgedAt"
    ${OF_GROUP} ORDER BY group_index) m) AS jobs,`;

export async function viewGroup(db: Db, id: string): Promise<Omit<Group, 'warnings'> | undefined> {
  const text = `${view(MEMBERS)} WHERE groups.id = $1`;
  const [row] = await db.query<SummaryRow & Pick<Group, 'jobs'>>(text, [id], 'view-group');
  if (!row) return undefined;
  const jobs = row.jobs.map((job) => ({ ...job, finishedAt: iso(job.finishedAt), purgedAt: iso(job.purgedAt) }));
  return { ...toSummary(row), jobs };
}

/** Newest first. */
export async function viewGroups(db: Db, filter: GroupFilter): Promise<{ number: number; group: GroupSummary }[]> {
  const rows = await db.query<SummaryRow>(
    `${view()} WHERE groups.id = ANY (ARRAY(
       SELECT id FROM groups WHERE ($1::text[] IS NULL OR state = ANY ($1)) AND ($2::text[] IS NULL OR stores <@ $2) AND number < $3
       ORDER BY number DESC LIMIT $4))
     ORDER BY groups.number DESC`,
    [filter.states, filter.stores, filter.beforeNumber ?? Number.MAX_SAFE_INTEGER, filter.limit],
  );
  return rows.map((row) => ({ number: row.number, group: toSummary(row) }));
}

/** In no set order. */
export async function viewGroupsById(db: Db, ids: string[]): Promise<GroupSummary[]> {
  return (await db.query<SummaryRow>(`${view()} WHERE groups.id = ANY ($1)`, [ids])).map(toSummary);
}

function toSummary(row: SummaryRow): GroupSummary {
  return {
    id: row.id,
    state: row.state,
    policy: row.policy,
    approval: row.approval,
    dryRun: row.dryRun,
    reason: row.reason,
    labels: row.labels,
    maxKeys: row.maxKeys,
    maxBytes: row.maxBytes,
    stores: row.stores,
    jobCount: row.jobCount,
    counts: row.counts,
    found: row.found,
    inFlight: row.inFlight,
    bytes: row.bytes,
    error: row.error ?? (row.culprit && blame(row.culprit, row.startedAt !== null)),
    planDigest: row.planDigest,
    needsSecondPerson: row.needsSecondPerson,
    approvalExpiresAt: row.state === 'awaiting_approval' ? iso(row.approvalExpiresAt) : null,
    scheduledFor: iso(row.scheduledFor),
    createdBy: row.createdBy,
    approvedBy: row.approvedBy,
    createdAt: row.createdAt.toISOString(),
    plannedAt: iso(row.plannedAt),
    approvedAt: iso(row.approvedAt),
    startedAt: iso(row.startedAt),
    finishedAt: iso(row.finishedAt),
  };
}

function blame({ id, index, store, bucket, state, error }: Culprit, hasStarted: boolean): Group['error'] {
  const cancelled = { code: 'member_cancelled', detail: 'Its history says by whom.' };
  const cause = state === 'cancelled' || !error ? cancelled : error;
  const happened = state === 'paused' ? 'is paused' : state === 'failed' ? 'failed' : 'was cancelled';
  const effect = hasStarted || state === 'paused' ? '' : ', so no job of the group deleted anything';
  const detail = `jobs[${index}] (store ${store}, bucket ${bucket}) ${happened}${effect}. ${cause.detail}`;
  return { ...cause, detail, jobId: id, index };
}
