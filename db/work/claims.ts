import { randomUUID } from 'node:crypto';
import { STAGE } from '../../shared/plan/stage.ts';
import type { Db } from '../connection/database.ts';
import { LIVE_WORKERS } from './dispatch.ts';
import { deletes, isLocal, LEASE_MS, type Lease, mayRun, type Task } from './tasks.ts';

/** Leases a task under the lease $1, if it (`t`) and its job (`j`) meet the condition. */
const claimed = (id: string, condition: string): string => `
  claimed AS (
    UPDATE tasks t SET status = 'leased', lease = $1, leased_at = now(), due_at = now() + interval '${LEASE_MS} ms'
    FROM jobs j
    WHERE t.id = ${id} AND j.id = (SELECT job_id FROM tasks WHERE id = ${id}) AND ${condition} AND ${mayRun('t.stage')}
    RETURNING t.*, j.store, j.bucket, j.lane, json_build_object(
      'id', j.id, 'request', j.request, 'originId', j.origin_id, 'followsId', j.follows_id, 'groupId', j.group_id,
      'origin', (SELECT request FROM jobs o WHERE o.id = j.origin_id),
      'guards', json_build_object('location', j.location, 'approvedVersioning', j.approved_versioning,
        'author', j.author, 'needsSecondPerson', j.needs_second_person, 'onlyIfUnchanged', j.only_if_unchanged,
        'plannedFromMs', j.planned_from_ms),
      'versioning', j.versioning, 'excludeHits', j.exclude_hits,
      'hasWaited', j.approved_at IS NOT NULL OR j.resumes > 0 OR j.parent_id IS NOT NULL OR j.group_id IS NOT NULL
        OR j.scheduled_for IS NOT NULL,
      'referencesTurn', j.references_turn, 'approvalOver', j.policy -> 'approvalOver',
      'mayChangeLocation', j.may_change_location, 'resumes', j.resumes, 'succeeded', j.deleted + j.marked) AS job
  )`;

// The lease need not wait for the disk: the attempt that follows it does.
const CLAIMED_TASK = `
  SELECT c.id, c.lease, c.stage, c.state, c.setbacks, c.batch_seq AS seq, c.job,
    c.lane IN ('small', 'unsized') AND c.stage <> ${STAGE.certify} AS "handsOver",
    (SELECT entries FROM batches b WHERE b.job_id = c.job_id AND b.seq = c.batch_seq),
    (SELECT pace FROM paces p WHERE p.store = c.store AND p.bucket = c.bucket),
    set_config('synchronous_commit', 'off', true) AS unsynced
  FROM claimed c`;

const CLAIM_TASK = `
  WITH ${claimed('$2', "t.ticket = $3 AND t.status = 'queued'")}, put_back AS (
    UPDATE tasks SET status = 'idle', ticket = ticket + 1, due_at = now()
    WHERE id = $2 AND ticket = $3 AND status = 'queued' AND NOT EXISTS (SELECT FROM claimed)
  ) ${CLAIMED_TASK}`;

/**
 * Whether the bucket's pace lets the task `t` start without the dispatcher. Its window must have room for all that
 * the bucket has in flight, so that workers who ask at the same moment cannot overfill it. Budgets are the dispatcher's.
 */
const PACE_ALLOWS = `(
  SELECT CASE
    WHEN (pace ->> 'holdUntilMs')::float8 > extract(epoch FROM now()) * 1000 THEN false
    WHEN ${deletes('t.stage')} AND ($3 OR j.keys_per_second IS NOT NULL OR pace ->> 'rate' IS NOT NULL) THEN false
    WHEN room >= (SELECT sum(concurrency) FROM ${LIVE_WORKERS}) THEN true
    ELSE room >= (
      SELECT count(*) FROM tasks f
      WHERE status <> 'idle' AND (SELECT store = p.store AND bucket = p.bucket FROM jobs WHERE id = f.job_id))
    END
  FROM paces p, CAST(pace ->> CASE WHEN ${deletes('t.stage')} THEN 'writeWindow' ELSE 'readWindow' END AS float8) room
  WHERE p.store = j.store AND p.bucket = j.bucket)`;

const CLAIM_NEXT = `
  WITH ended AS (
    DELETE FROM tasks WHERE id = $2 AND stage = ${STAGE.handover} RETURNING job_id
  ), ahead AS (
    SELECT id, stage FROM tasks WHERE job_id = (SELECT job_id FROM ended) AND stage > ${STAGE.handover} AND NOT $4
    ORDER BY stage LIMIT 2
  ), next AS (
    SELECT min(id) AS id FROM ahead WHERE stage = (SELECT min(stage) FROM ahead) HAVING count(*) = 1
  ), ${claimed(
    '(SELECT id FROM next)',
    `t.status = 'idle' AND t.due_at <= now()
    AND (${isLocal('t.stage')} OR ${PACE_ALLOWS})`,
  )}
  ${CLAIMED_TASK}`;

/** Leases the task that a message names. Undefined when the message is old or the job may not go on. */
export function claimTask(db: Db, id: number, ticket: number): Promise<Task | undefined> {
  return claim(db, CLAIM_TASK, [id, ticket], 'claim-task');
}

/**
 * Passes the slot of a task that is done to its job's next one, if that is the only one that could run. Otherwise
 * the slot is given up, and the job goes back to the dispatcher.
 */
export function claimNext(
  db: Db,
  done: Lease,
  { isMetered, isStopping }: { /** The store has a budget. */ isMetered: boolean; isStopping: boolean },
): Promise<Task | undefined> {
  return claim(db, CLAIM_NEXT, [done.id, isMetered, isStopping], 'claim-next');
}

async function claim(db: Db, text: string, values: unknown[], name: string): Promise<Task | undefined> {
  type Row = Omit<Task, 'batch'> & { seq: number; entries: string | null };
  const rows = await db.query<Row>(text, [randomUUID(), ...values], name);
  return rows.map(({ seq, entries, ...task }) => ({ ...task, batch: entries === null ? null : { seq, entries } }))[0];
}
