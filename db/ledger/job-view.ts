import type { Job } from '../../shared/jobs/job.ts';
import { CAUSE_ADVICE } from '../../shared/jobs/outcome.ts';
import type { Warning } from '../../shared/jobs/problem.ts';
import { isFinal, type JobState } from '../../shared/jobs/state.ts';
import type { CauseCount } from '../../shared/records/tally.ts';
import type { Db } from '../connection/database.ts';
import type { JobRow } from '../schema.ts';
import { JOB_FIELDS, jobColumns } from './jobs.ts';
import { pendingOf } from './pending.ts';

const RATE_WINDOW_SECONDS = 10;
const MAX_CAUSES = 50;
/** The conditions of two partial indexes, which a statement must spell out to use them. */
const OPEN = 'certificate IS NULL AND finished_at IS NULL';
const GONE_WRONG = "state IN ('failed', 'completed_with_failures')";

export interface JobFilter {
  states?: JobState[];
  stores?: string[];
  bucket?: string;
  groupId?: string;
  policy?: string;
  /** As NAME=VALUE. A job must have them all. */
  labels?: string[];
  beforeNumber?: number;
  limit: number;
}

type AsJson<Row> = {
  [Field in keyof Row]: Row[Field] extends Date ? string : Date extends Row[Field] ? string | null : Row[Field];
};

type ViewRow = AsJson<Omit<JobRow, 'certificate'>> & {
  causes: CauseCount[];
  warnings: Warning[];
  erasure: Job['erasure'];
  /** The request of the job that chose the entries, if that is another. */
  origin: Job['request'] | null;
  inFlight: number;
  recentRate: number;
};

export const WARNINGS = `(
  SELECT coalesce(json_agg(json_build_object('code', code, 'detail', detail) ORDER BY w.id), '[]')
  FROM warnings w WHERE job_id = jobs.id)`;

export const ERASURE = `(
  SELECT json_build_object('id', e.id, 'state', e.state,
    'at', to_char(e.scheduled_for AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'))
  FROM jobs e WHERE e.id = jobs.erasure_id)`;

// One statement, so that the counters and the causes come from the same moment.
const VIEW = `
  SELECT ${jobColumns(JOB_FIELDS.filter((field) => field !== 'certificate'))},
    (SELECT coalesce(json_agg(c), '[]') FROM (
      SELECT outcome, cause, code, message, count FROM causes WHERE job_id = jobs.id
      ORDER BY count DESC, cause, code LIMIT ${MAX_CAUSES}) c) AS causes,
    ${WARNINGS} AS warnings, ${ERASURE} AS erasure,
    CASE WHEN jobs.origin_id <> jobs.id THEN (SELECT o.request FROM jobs o WHERE o.id = jobs.origin_id) END AS origin,
    (SELECT count(*) FROM tasks WHERE job_id = jobs.id AND status = 'leased' AND jobs.finished_at IS NULL) AS "inFlight",
    (SELECT coalesce(sum(settled), 0) FROM results WHERE job_id = jobs.id AND jobs.state = 'running'
      AND at > now() - interval '${RATE_WINDOW_SECONDS} s')
      / least(${RATE_WINDOW_SECONDS}, greatest(0.5, extract(epoch FROM now() - jobs.started_at))) AS "recentRate"
  FROM jobs`;

/** As JSON: the driver takes longer over the description of so many columns than Postgres does over the query. */
async function readRows(db: Db, text: string, values: unknown[], name?: string): Promise<ViewRow[]> {
  const rows = await db.query<{ row: ViewRow }>(`SELECT to_json(viewed) AS row FROM (${text}) viewed`, values, name);
  return rows.map(({ row }) => row);
}

export async function viewJob(db: Db, id: string): Promise<Job | undefined> {
  const [row] = await readRows(db, `${VIEW} WHERE id = $1`, [id], 'view-job');
  return row && toJob(row);
}

/** Newest first. */
export async function viewJobs(db: Db, filter: JobFilter): Promise<{ number: number; job: Job }[]> {
  const { states, groupId, labels = [] } = filter;
  const isOpen = states?.every((state) => !isFinal(state));
  const hasGoneWrong = states?.every((state) => state === 'failed' || state === 'completed_with_failures');
  // The narrowest index leads, so that the search does not pass every newer job. Few are open, or in a group.
  const [leading, ...others] = groupId === undefined ? labels : [undefined, ...labels];
  const order = leading === undefined ? (groupId === undefined && !isOpen ? 'number' : 'number + 0') : 'l.job_number';
  const tests = [
    [`state = ANY (?) AND ${isOpen ? OPEN : hasGoneWrong ? GONE_WRONG : 'true'}`, states],
    ['store = ANY (?)', filter.stores],
    ['bucket = ?', filter.bucket],
    ['group_id = ?', groupId],
    ["policy IS NOT NULL AND policy ->> 'name' = ?", filter.policy],
    [`${order} < ?`, filter.beforeNumber],
    ['l.label = ?', leading],
    ...others.map((label) => ['(SELECT true FROM labels WHERE label = ? AND job_number = number)', label] as const),
  ] as const;
  const given = tests.filter(([, value]) => value !== undefined);
  const where = given.map(([test], index) => test.replace('?', () => `$${index + 2}`)).join(' AND ') || 'true';
  const joined = leading === undefined ? '' : 'JOIN labels l ON l.job_number = number';
  const rows = await readRows(db, `${VIEW} ${joined} WHERE ${where} ORDER BY ${order} DESC LIMIT $1`, [
    filter.limit,
    ...given.map(([, value]) => value),
  ]);
  return rows.map((row) => ({ number: row.number, job: toJob(row) }));
}

/** In no set order. */
export async function viewJobsById(db: Db, ids: string[]): Promise<Job[]> {
  const text = `SELECT job.* FROM unnest($1::uuid[]) wanted, LATERAL (${VIEW} WHERE id = wanted LIMIT 1) job`;
  return (await readRows(db, text, [ids], 'view-jobs-by-id')).map(toJob);
}

function toJob(row: ViewRow): Job {
  const { planned, deleted, marked, failed, skipped } = row;
  const pending = pendingOf(row);
  const rate = rateOf(row);
  const groups = (outcome: CauseCount['outcome']): Job['failures'] =>
    row.causes
      .filter((group) => group.outcome === outcome)
      .map(({ cause, code, message, count }) => ({
        cause,
        code: code || null,
        message: message || null,
        count,
        advice: CAUSE_ADVICE[cause],
      }));
  return {
    id: row.id,
    state: row.state,
    store: row.store,
    endpoint: row.location || null,
    bucket: row.bucket,
    request: row.request,
    parentId: row.parentId,
    restores: (row.origin ?? row.request).source.type === 'restore',
    erasure: row.erasure,
    policy: row.policy,
    groupId: row.groupId,
    counts: { planned, pending, deleted, marked, failed, skipped },
    found: row.found,
    inFlight: row.inFlight,
    bytes: row.plannedBytes === null ? null : { planned: row.plannedBytes, deleted: row.deletedBytes },
    keysPerSecond: rate === null ? null : Math.round(rate * 10) / 10,
    etaSeconds: row.state === 'running' && rate ? Math.ceil(pending / rate) : null,
    error: row.error,
    failures: groups('failed'),
    skips: groups('skipped'),
    hidden: groups('hidden'),
    warnings: row.warnings,
    versioning: row.versioning,
    onlyIfUnchanged: row.onlyIfUnchanged,
    planDigest: row.planDigest,
    plan: row.plannedAt ? row.overview : null,
    selection: row.selection,
    remaining: row.remaining,
    leftBehind: row.leftBehind,
    needsSecondPerson: row.needsSecondPerson,
    approvalExpiresAt: row.state === 'awaiting_approval' ? iso(row.approvalExpiresAt) : null,
    scheduledFor: iso(row.scheduledFor),
    author: row.author,
    createdBy: row.createdBy,
    approvedBy: row.approvedBy,
    createdAt: new Date(row.createdAt).toISOString(),
    plannedAt: iso(row.plannedAt),
    approvedAt: iso(row.approvedAt),
    startedAt: iso(row.startedAt),
    lastProgressAt: iso(row.lastProgressAt),
    finishedAt: iso(row.finishedAt),
    purgedAt: iso(row.purgedAt),
  };
}

function rateOf(row: ViewRow): number | null {
  if (row.state === 'running') return row.recentRate;
  if (!isFinal(row.state) || !row.startedAt || !row.finishedAt) return null;
  const seconds = Math.max(1, Date.parse(row.finishedAt) - Date.parse(row.startedAt)) / 1000;
  return (row.deleted + row.marked + row.failed) / seconds;
}

export function iso(time: Date | string | null): string | null {
  return time === null ? null : new Date(time).toISOString();
}
