import { Problem } from '../../shared/jobs/problem.ts';
import type { Database, Db } from '../connection/database.ts';
import { findGroup } from '../groups/groups.ts';
import { LAST_ERASED, PENDING_ERASURE } from './erasures.ts';
import { type Action, addHistory, lockJob, NOW, updateJob } from './jobs.ts';

const READS_PARENT = 'c.certificate IS NULL AND c.planned_at IS NULL AND c.finished_at IS NULL';
/** A group's certificate digests the records of every member. */
const AWAITS_GROUP = '(SELECT certificate IS NULL FROM groups WHERE id = j.group_id) IS TRUE';

/**
 * Removes everything that names a finished job's keys. The summary, the history and the certificate stay.
 * Returns false if that was done before.
 */
export async function purgeJob(db: Database, id: string, by: Omit<Action, 'action'>): Promise<boolean> {
  return db.transaction(async (tx) => {
    const job = await lockJob(tx, id);
    if (job.purgedAt) return false;
    if (!job.finishedAt)
      throw new Problem('invalid_state', `The job is ${job.state}. Only a finished job can be purged.`);
    if (!job.certificate)
      throw new Problem('certificate_pending', 'The certificate is still being made. Purge after that.');
    if (job.groupId && (await tx.query(`SELECT FROM jobs j WHERE id = $1 AND ${AWAITS_GROUP}`, [id])).length > 0) {
      const code = (await findGroup(tx, job.groupId))?.finishedAt ? 'certificate_pending' : 'invalid_state';
      throw new Problem(code, `The certificate of group ${job.groupId} needs these records. Purge once that is made.`);
    }
    const [pending] = await tx.query<{ id: string | null }>(
      `SELECT ${PENDING_ERASURE} AS id FROM jobs j WHERE id = $1`,
      [id],
    );
    if (pending?.id) {
      const detail = `Erasure ${pending.id} needs these records. Purge once it has ended, or cancel it first.`;
      throw new Problem('invalid_state', detail);
    }
    const [child] = await tx.query<{ id: string }>(`SELECT id FROM jobs c WHERE follows_id = $1 AND ${READS_PARENT}`, [
      id,
    ]);
    if (child)
      throw new Problem('invalid_state', `Job ${child.id} is being planned from these records. Purge after that.`);

    for (const table of ['results', 'attempts', 'batches', 'leftovers', 'prefixes', 'retained', 'spared', 'figures'])
      await tx.query(`DELETE FROM ${table} WHERE job_id = $1`, [id]);
    await tx.query('DELETE FROM pieces WHERE owner = $1', [id]);
    await tx.query('DELETE FROM warnings WHERE job_id = $1 AND names_keys', [id]);
    await tx.query("UPDATE causes SET message = '' WHERE job_id = $1", [id]);
    const lists = [job.manifestId, ...(job.keepManifests ?? [])];
    await tx.query('UPDATE manifests SET expires_at = now() WHERE id = ANY ($1)', [lists]);
    const error = job.error && { ...job.error, detail: 'The detail was purged with the records.' };
    await updateJob(tx, id, { purgedAt: NOW, overview: null, error });
    await addHistory(tx, id, { action: 'purged', ...by });
    return true;
  });
}

export async function findJobsToPurge(db: Db, retentionDays: number): Promise<string[]> {
  const rows = await db.query<{ id: string }>(
    `SELECT id FROM jobs j WHERE purged_at IS NULL AND certificate IS NOT NULL
       AND finished_at < now() - $1::float8 * interval '1 day' AND NOT (${AWAITS_GROUP}) AND ${PENDING_ERASURE} IS NULL
       AND coalesce(${LAST_ERASED}, finished_at) < now() - $1::float8 * interval '1 day'
       AND NOT EXISTS (SELECT FROM jobs c WHERE follows_id = j.id AND ${READS_PARENT})
     ORDER BY finished_at LIMIT 20`,
    [retentionDays],
  );
  return rows.map(({ id }) => id);
}
