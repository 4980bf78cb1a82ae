// Jobs that wait for a time. The ledger's clock alone decides, so workers need not agree on one.
import { sql } from 'drizzle-orm';
import { isFinal } from '../../shared/jobs/state.ts';
import type { Database, Db } from '../connection/database.ts';
import type { JobRow } from '../schema.ts';
import { BEING_RESTORED } from './erasures.ts';
import { type Action, findJob, type JobChange, lockJob, NOW } from './jobs.ts';
import { readFamily } from './linked.ts';
import { moveJob } from './states.ts';

/** A member starts with its group. */
const DUE = `j.state = 'scheduled' AND j.scheduled_for <= now() AND j.group_id IS NULL AND NOT ${BEING_RESTORED}`;

/** The latest time that these jobs wait for, if that is still to come. */
export async function timeToWaitFor(db: Db, ids: string[]): Promise<Date | undefined> {
  const [row] = await db.query<{ at: Date | null }>(
    'SELECT max(scheduled_for) AS at FROM jobs WHERE id = ANY ($1) AND scheduled_for > clock_timestamp()',
    [ids],
  );
  return row?.at ?? undefined;
}

/** Lets a locked job whose plan needs no more approval run, or wait for its time. */
export async function releaseJob(
  tx: Db,
  { id, hasTime }: { id: string /** False saves asking the ledger. */; hasTime: boolean },
  action: Action,
  change: JobChange,
): Promise<void> {
  if (hasTime && (await timeToWaitFor(tx, [id]))) return moveJob(tx, id, 'scheduled', action, change);
  return moveJob(tx, id, 'running', action, { ...change, startedAt: NOW });
}

export async function startDueJobs(db: Database): Promise<void> {
  const text = `SELECT id FROM jobs j WHERE ${DUE} ORDER BY scheduled_for LIMIT 200`;
  for (const { id } of await db.query<{ id: string }>(text, [], 'find-due-jobs')) {
    await db.transaction(async (tx) => {
      const { plannedAt } = await lockJob(tx, id);
      if ((await tx.query(`SELECT FROM jobs j WHERE id = $1 AND ${DUE}`, [id])).length === 0) return;
      // An erasure is planned only now, from what the store holds at its time.
      const started = plannedAt && { startedAt: sql`coalesce(started_at, ${NOW})` };
      await moveJob(
        tx,
        id,
        plannedAt ? 'running' : 'planning',
        { action: 'started' },
        { ...started, lastProgressAt: NOW },
      );
    });
  }
}

/** Sends an erasure that is at work back to wait, if some of its keys are being restored. Any other job is left alone. */
export async function yieldToRestores(tx: Db, id: string): Promise<void> {
  const { state } = await lockJob(tx, id);
  if (state !== 'planning' && state !== 'running') return;
  if ((await tx.query(`SELECT FROM jobs j WHERE id = $1 AND ${BEING_RESTORED}`, [id])).length === 0) return;
  await moveJob(tx, id, 'scheduled', { action: 'scheduled', reason: 'until a restore has ended' });
}

/**
 * Keeps a job's erasure out of the way of a restore that this transaction has added, or cancels it with `cancel`.
 * Returns the erasure as it was.
 */
export async function makeWayForRestore(tx: Db, markingId: string, cancel?: Action): Promise<JobRow | undefined> {
  const erasureId = (await findJob(tx, markingId))?.erasureId;
  if (!erasureId) return undefined;
  // A new retry of the erasure takes this lock too.
  const erasure = await lockJob(tx, erasureId);
  const family = await readFamily(tx, erasureId);
  for (const { id } of family.filter(({ finishedAt }) => !finishedAt)) {
    if (!cancel) await yieldToRestores(tx, id);
    else if (!isFinal((await lockJob(tx, id)).state)) await moveJob(tx, id, 'cancelled', cancel);
  }
  return erasure;
}
