import type { Signals } from '../../shared/pacing/pace.ts';
import type { Finding } from '../../shared/records/finding.ts';
import type { RecordedAttempt } from '../../shared/records/record.ts';
import { settledCount, type Tally } from '../../shared/records/tally.ts';
import type { Db } from '../connection/database.ts';
import { FENCE, fenceValues, held, LEASE_MS, type Lease, type Next, OF_FENCE, SIGNAL } from '../work/tasks.ts';
import { addFreed } from './freed.ts';
import { PENDING } from './pending.ts';

/** Adds the causes in a JSON parameter to the job that the `job` step returns. */
export function addCauses(parameter: string): string {
  return `
    INSERT INTO causes AS c SELECT job.id, n.*
    FROM job, json_to_recordset(${parameter}::json) n (outcome text, cause text, code text, message text, count bigint)
    ON CONFLICT (job_id, outcome, cause, code) DO UPDATE SET count = c.count + excluded.count`;
}

/**
 * Records durably that a request is about to be sent, with the state from which a successor would carry on.
 * Returns the time of the attempt, or undefined if the lease is lost or the job has stopped running.
 */
export async function recordAttempt(
  db: Db,
  lease: Lease,
  { step, sent, location, sentAtMs, onlyHidden }: RecordedAttempt,
  state: unknown,
): Promise<Date | undefined> {
  const rows = await db.query<{ at: Date }>(
    `WITH ours AS (
       UPDATE tasks t SET state = $3, due_at = now() + interval '${LEASE_MS} ms'
       WHERE t.id = $1 AND t.lease = $2 AND (SELECT state FROM jobs WHERE id = t.job_id) = 'running' RETURNING t.job_id, t.batch_seq
     )
     INSERT INTO attempts (job_id, seq, step, sent, location, sent_at_ms, only_hidden)
     SELECT job_id, batch_seq, $4, $5, $6, $7, $8 FROM ours RETURNING at`,
    [
      lease.id,
      lease.lease,
      JSON.stringify(state),
      step,
      JSON.stringify(sent),
      location,
      sentAtMs,
      onlyHidden && JSON.stringify(onlyHidden),
    ],
    'record-attempt',
  );
  return rows[0]?.at;
}

export interface Settlement {
  seq: number;
  step: number;
  findings: Finding[];
  tally: Tally;
  next: Next;
  signals?: Partial<Signals>;
}

export interface JobTotals {
  pending: number;
  /** Since the job started or was last resumed. */
  succeeded: number;
  failed: number;
  failingMs: number;
}

/** Commits what a step learnt, the job's counters and the task's next state, in one statement. */
export async function settle(db: Db, lease: Lease, settlement: Settlement): Promise<JobTotals> {
  const { findings, tally } = settlement;
  const rows = await db.query<JobTotals>(
    `WITH ${FENCE}, result AS (
       INSERT INTO results (job_id, seq, step, settled, outcomes, findings) SELECT job_id, $8, $9, $10, $11, $12 FROM fence
     ), job AS (
       UPDATE jobs SET deleted = deleted + $13, marked = marked + $14, failed = failed + $15, skipped = skipped + $16,
         deleted_bytes = deleted_bytes + $17,
         last_progress_at = CASE WHEN $6 AND $10::integer = 0 THEN last_progress_at ELSE now() END,
         failing_since = CASE WHEN $6 AND $10::integer = 0 THEN coalesce(failing_since, now()) END
       ${OF_FENCE}
       RETURNING id, store, bucket, ${PENDING} AS pending,
         deleted + marked - succeeded_before AS succeeded, failed - failed_before AS failed, failing_since
     ), caused AS (${addCauses('$18')}), summed AS (${addFreed('$19', '$17', '$20')}), ${SIGNAL}
     SELECT pending, succeeded, failed, coalesce(extract(epoch FROM now() - failing_since) * 1000, 0) AS "failingMs" FROM job`,
    [
      ...fenceValues(lease, settlement.next, settlement.signals),
      settlement.seq,
      settlement.step,
      settledCount(tally),
      [...new Set(findings.flatMap((finding) => finding.outcome ?? []))],
      JSON.stringify(findings),
      tally.deleted,
      tally.marked,
      tally.failed,
      tally.skipped,
      tally.deletedBytes,
      JSON.stringify(tally.causes),
      tally.freed,
      tally.freedUnsized,
    ],
    'settle',
  );
  return held(rows);
}
