import type { PolicyConfig } from '../../shared/config/policies.ts';
import type { PolicyRun } from '../../shared/jobs/policy.ts';
import { USUAL_RUNS, usualOf } from '../../shared/policies/rules.ts';
import type { Db } from '../connection/database.ts';
import { iso } from '../ledger/job-view.ts';
import { PENDING } from '../ledger/pending.ts';
import { policyRuns } from './tables.ts';

/** Each run, as `r`, with how it stands. That is read from its job or group, and never copied. */
export const RUNS = `(
  SELECT r.*, coalesce(j.state, g.state, CASE WHEN skips > 0 THEN 'skipped' ELSE 'failed' END) AS state,
    CASE WHEN r.error IS NULL THEN coalesce(j.finished_at, g.finished_at) ELSE r.at END AS finished_at,
    coalesce(r.error, j.error, g.error,
      (SELECT error FROM jobs WHERE group_id = g.id AND group_index = g.stopped_by)) AS problem
  FROM policy_runs r LEFT JOIN jobs j ON j.id = r.job_id LEFT JOIN groups g ON g.id = r.group_id) r`;

export const FAILED = "state IN ('failed', 'completed_with_failures')";

/**
 * The run of policy `name` that holds up the next. Only the last that was submitted can be unfinished. What follows
 * from its job, such as a retry or an erasure, is another job and holds up nothing.
 */
export const unfinishedOf = (name: string): string => `
  SELECT id, job_id, group_id, state FROM (
    SELECT * FROM ${RUNS} WHERE policy = ${name} AND NOT trial AND error IS NULL ORDER BY id DESC LIMIT 1) last
  WHERE finished_at IS NULL`;

const JOBS_OF_RUN = `(SELECT * FROM jobs WHERE id = r.job_id UNION ALL SELECT * FROM jobs WHERE group_id = r.group_id) own`;

const VIEW = `
  SELECT policy, digest, at, due_at AS "dueAt", asked_by AS by, dry_run AS "dryRun", state, skips, job_id AS "jobId",
    group_id AS "groupId", problem AS error, finished_at AS "finishedAt",
    (SELECT json_build_object('planned', sum(planned), 'pending', sum(${PENDING}),
       'deleted', sum(deleted), 'marked', sum(marked), 'failed', sum(failed), 'skipped', sum(skipped))
     FROM ${JOBS_OF_RUN} HAVING count(*) > 0) AS counts
  FROM ${RUNS}`;

type RunRow = Omit<PolicyRun, 'at' | 'dueAt' | 'finishedAt'> & {
  at: Date;
  dueAt: Date | null;
  finishedAt: Date | null;
};

async function viewRuns(db: Db, where: string, values: unknown[]): Promise<PolicyRun[]> {
  const rows = await db.query<RunRow>(`${VIEW} WHERE ${where}`, values);
  return rows.map((row) => ({
    ...row,
    at: row.at.toISOString(),
    dueAt: iso(row.dueAt),
    finishedAt: iso(row.finishedAt),
  }));
}

// An earlier text of the policy may have named other stores.
const IN_STORES = '($2::text[] IS NULL OR stores <@ $2)';

export function viewLastRuns(db: Db, name: string, stores: string[] | undefined): Promise<PolicyRun[]> {
  return viewRuns(db, `policy = $1 AND ${IN_STORES} ORDER BY id DESC LIMIT 20`, [name, stores]);
}

export async function viewRun(db: Db, id: number, stores?: string[]): Promise<PolicyRun | undefined> {
  return (await viewRuns(db, `id = $1 AND ${IN_STORES}`, [id, stores]))[0];
}

export async function hasUnfinishedRun(db: Db, name: string): Promise<boolean> {
  return (await db.query(unfinishedOf('$1'), [name])).length > 0;
}

/** From plans that were carried out to their end, even if the store refused some entries. */
export async function readUsual(db: Db, name: string, { requestDigest }: PolicyConfig): Promise<number | null> {
  const rows = await db.query<{ planned: number }>(
    `SELECT (SELECT sum(planned) FROM ${JOBS_OF_RUN}) AS planned FROM ${RUNS}
     WHERE policy = $1 AND request_digest = $2 AND NOT dry_run AND state IN ('completed', 'completed_with_failures')
     ORDER BY id DESC LIMIT ${USUAL_RUNS}`,
    [name, requestDigest],
  );
  return usualOf(rows.map(({ planned }) => planned));
}

type NewRun = Omit<typeof policyRuns.$inferInsert, 'digest' | 'requestDigest' | 'stores' | 'dryRun' | 'watched'>;

export async function insertRun(
  tx: Db,
  { digest, requestDigest, stores, job, group }: PolicyConfig,
  run: NewRun,
): Promise<number> {
  const dryRun = run.trial || (job ?? group).dryRun;
  const watched = !run.trial && !run.skips;
  const [row] = await tx.orm
    .insert(policyRuns)
    .values({ ...run, digest, requestDigest, stores, dryRun, watched })
    .returning({ id: policyRuns.id });
  if (!row) throw new Error(`A run of policy ${run.policy} was not stored.`);
  return row.id;
}

/** Skips in a row share one line, or they would soon push the run that causes them out of sight. */
export async function noteSkip(tx: Db, policy: PolicyConfig, run: Omit<NewRun, 'skips' | 'error'>): Promise<void> {
  const counted = await tx.query(
    `UPDATE policy_runs SET skips = skips + 1
     WHERE id = (SELECT max(id) FROM policy_runs WHERE policy = $1 AND NOT trial) AND skips > 0 RETURNING id`,
    [run.policy],
  );
  const error = { code: 'last_run_unfinished', detail: 'The run before it had not finished.' };
  if (counted.length === 0) await insertRun(tx, policy, { ...run, skips: 1, error });
}

export async function findRunByKey(
  db: Db,
  name: string,
  by: string,
  key: string,
): Promise<{ id: number; trial: boolean } | undefined> {
  const text = 'SELECT id, trial FROM policy_runs WHERE policy = $1 AND asked_by = $2 AND idempotency_key = $3';
  return (await db.query<{ id: number; trial: boolean }>(text, [name, by, key]))[0];
}
