import type { Outcome } from '../../shared/jobs/outcome.ts';
import { type Item, identity } from '../../shared/keys/item.ts';
import { decodeEntries, type Entry } from '../../shared/plan/entry.ts';
import { STAGE } from '../../shared/plan/stage.ts';
import { type BatchLedger, type KeyRecord, toRecords } from '../../shared/records/record.ts';
import type { Db } from '../connection/database.ts';

const BATCHES_PER_READ = 8;

export interface BatchQuery {
  jobId: string;
  fromSeq?: number;
  /** Excluded. */
  toSeq?: number;
  /** These two pass over batches that cannot hold such a record; the caller still picks the records. */
  outcome?: Outcome;
  prefix?: string;
}

type LedgerRow = Omit<BatchLedger, 'entries'> & { entries: string };

const ISO = `to_char(at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
const OF_BATCH = 'job_id = b.job_id AND seq = b.seq';
const LEDGER_COLUMNS = `b.seq, b.entries,
  (SELECT coalesce(json_agg(json_build_object('step', step, 'at', ${ISO}, 'sent', sent, 'location', location,
     'sentAtMs', sent_at_ms, 'onlyHidden', only_hidden)), '[]')
   FROM attempts WHERE ${OF_BATCH}) AS attempts,
  (SELECT coalesce(json_agg(json_build_object('step', step, 'at', ${ISO}, 'findings', findings::json)), '[]')
   FROM results WHERE ${OF_BATCH}) AS results`;

function toLedger(row: LedgerRow): BatchLedger {
  return { ...row, entries: decodeEntries(row.entries) };
}

/** A job's batches in plan order, a few at a time, holding no connection in between. */
export async function* readBatches(db: Db, query: BatchQuery): AsyncGenerator<BatchLedger> {
  const prefix = Buffer.from(query.prefix ?? '');
  for (let from = query.fromSeq ?? 0; ; ) {
    const rows = await db.query<LedgerRow>(
      `SELECT ${LEDGER_COLUMNS} FROM batches b
       WHERE b.job_id = $1 AND b.seq >= $2 AND b.seq < $3
         AND b.last_key >= $4 AND substring(b.first_key FROM 1 FOR length($4::bytea)) <= $4
         AND CASE WHEN $5::text IS NULL OR b.stage <= ${STAGE.held} THEN true
           WHEN $5 = 'pending' THEN b.size > (SELECT coalesce(sum(settled), 0) FROM results WHERE ${OF_BATCH})
           ELSE (SELECT bool_or($5 = ANY (outcomes)) FROM results WHERE ${OF_BATCH}) END
       ORDER BY b.seq LIMIT ${BATCHES_PER_READ}`,
      [query.jobId, from, query.toSeq ?? 2 ** 31 - 1, prefix, query.outcome ?? null],
      'read-batches',
    );
    for (const row of rows) yield toLedger(row);
    const last = rows[BATCHES_PER_READ - 1];
    if (!last) return;
    from = last.seq + 1;
  }
}

export async function readBatch(db: Db, jobId: string, seq: number): Promise<BatchLedger> {
  for await (const batch of readBatches(db, { jobId, fromSeq: seq, toSeq: seq + 1 })) return batch;
  throw new Error(`Job ${jobId} has no batch ${seq}.`);
}

/** Within a stage, batches are in key order: only those up to the first that ends after a key can hold it. */
function batchesAround(key: string): string {
  const ofStage = 'SELECT job_id, seq, first_key, entries FROM batches WHERE job_id = j.id AND stage = s.stage';
  return `unnest(j.stages) s (stage), LATERAL (
    (${ofStage} AND last_key = ${key}) UNION ALL (${ofStage} AND last_key > ${key} ORDER BY last_key, seq LIMIT 1)
  ) found`;
}

/** One job's entries and records of these items, by `identity`. */
export async function findRecords(
  db: Db,
  jobId: string,
  items: Item[],
): Promise<Map<string, { entry: Entry; record: KeyRecord }>> {
  const rows = await db.query<{ seq: number }>(
    `SELECT DISTINCT found.seq FROM jobs j, unnest($2::bytea[]) k (key), ${batchesAround('k.key')}
     WHERE j.id = $1 AND found.first_key <= k.key`,
    [jobId, [...new Set(items.map(({ key }) => key))].map((key) => Buffer.from(key))],
  );
  const wanted = new Set(items.map(identity));
  const found = new Map<string, { entry: Entry; record: KeyRecord }>();
  for (const { seq } of rows) {
    const batch = await readBatch(db, jobId, seq);
    toRecords(batch).forEach((record, position) => {
      const entry = batch.entries[position];
      if (entry && wanted.has(identity(entry))) found.set(identity(entry), { entry, record });
    });
  }
  return found;
}

export interface KeyQuery {
  bucket: string;
  key: string;
  stores?: string[];
  /** Where the page before ended. Jobs come newest first. */
  after?: { jobNumber: number; seq: number };
  batches: number;
}

export interface KeyBatch {
  jobId: string;
  jobNumber: number;
  seq: number;
  records: KeyRecord[];
}

/** The batches, of every job, whose range covers a key, with that key's records. */
export async function findKey(db: Db, query: KeyQuery): Promise<KeyBatch[]> {
  const rows = await db.query<LedgerRow & { jobId: string; jobNumber: number }>(
    `SELECT b.job_id AS "jobId", b.number AS "jobNumber", ${LEDGER_COLUMNS} FROM (
       SELECT j.number, found.* FROM jobs j, ${batchesAround('$2')}
       WHERE j.bucket = $1 AND j.purged_at IS NULL AND ($3::text[] IS NULL OR j.store = ANY ($3))
         AND j.number <= $4 AND (j.number < $4 OR found.seq > $5) AND found.first_key <= $2
       ORDER BY j.number DESC, found.seq LIMIT $6
     ) b ORDER BY b.number DESC, b.seq`,
    [
      query.bucket,
      Buffer.from(query.key),
      query.stores ?? null,
      query.after?.jobNumber ?? Number.MAX_SAFE_INTEGER,
      query.after?.seq ?? -1,
      query.batches,
    ],
  );
  return rows.map(({ jobId, jobNumber, ...row }) => ({
    jobId,
    jobNumber,
    seq: row.seq,
    records: toRecords(toLedger(row)).filter((record) => record.key === query.key),
  }));
}

/** How many entries were settled in each of about `points` equal spans of the job's run. */
export async function readTimeline(
  db: Db,
  jobId: string,
  span: { from: Date; to: Date; points: number },
): Promise<{ at: string; keysPerSecond: number }[]> {
  const totalMs = span.to.getTime() - span.from.getTime();
  const stepMs = Math.max(500, Math.ceil(totalMs / span.points));
  const rows = await db.query<{ slot: number; settled: number }>(
    `SELECT floor(extract(epoch FROM at - $2) * 1000 / $3)::integer AS slot, sum(settled) AS settled
     FROM results WHERE job_id = $1 AND at >= $2 GROUP BY 1`,
    [jobId, span.from, stepMs],
  );
  const settled = new Map(rows.map((row) => [row.slot, row.settled]));
  return Array.from({ length: Math.max(1, Math.ceil(totalMs / stepMs)) }, (_, slot) => ({
    at: new Date(span.from.getTime() + slot * stepMs).toISOString(),
    keysPerSecond: Math.round(((settled.get(slot) ?? 0) * 1000) / stepMs),
  }));
}
