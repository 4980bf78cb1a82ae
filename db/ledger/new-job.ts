import type { PolicyMark } from '../../shared/jobs/job.ts';
import { startTime } from '../../shared/jobs/later.ts';
import type { JobRequest } from '../../shared/jobs/request.ts';
import { type Lane, SMALL_JOB_KEYS } from '../../shared/pacing/allocation.ts';
import { STAGE } from '../../shared/plan/stage.ts';
import type { Db } from '../connection/database.ts';
import { insertPieces, type NewPiece, pieceValues } from '../sorting/pieces.ts';

export interface NewJob {
  id: string;
  request: JobRequest;
  location: string;
  createdBy: string;
  idempotency?: { key: string; digest: string };
  group?: { id: string; index: number };
  policy?: PolicyMark;
  /** Of its own list, as run 0. */
  pieces?: NewPiece[];
}

/** One statement. Returns false, having written nothing, if this caller has used the idempotency key before. */
export async function insertJob(
  db: Db,
  { id, request, location, createdBy, idempotency, group, policy, pieces = [] }: NewJob,
): Promise<boolean> {
  const { source } = request;
  const rows = await db.query(
    // planned_from_ms is 0 until planning begins, and the store's clock is known.
    `WITH job AS (
       INSERT INTO jobs (id, origin_id, store, bucket, location, request, manifest_id, parent_id, priority, batch_size,
         keys_per_second, idempotency_key, request_digest, created_by, author, lane, keep_manifests, group_id, group_index,
         policy, scheduled_for, state, planned_from_ms)
       VALUES ($1, $1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $13, $14, $16, $17, $18, $19, $20, 'planning', 0)
       ON CONFLICT DO NOTHING RETURNING id, number, store, bucket
     ), paced AS (
       INSERT INTO paces (store, bucket) SELECT store, bucket FROM job
       WHERE NOT EXISTS (SELECT FROM paces WHERE store = $2 AND bucket = $3) ON CONFLICT DO NOTHING
     ), noted AS (
       INSERT INTO history (job_id, action, actor, reason) SELECT id, 'submitted', $13, $15 FROM job
     ), labelled AS (
       INSERT INTO labels SELECT DISTINCT unnest($21::text[]), number FROM job
     ), listed AS (${insertPieces('SELECT id, 0 FROM job', 22)})
     INSERT INTO tasks (job_id, stage) SELECT id, ${STAGE.start} FROM job RETURNING id`,
    [
      id,
      request.store,
      request.bucket,
      location,
      JSON.stringify(request),
      'manifestId' in source ? source.manifestId : null,
      'jobId' in source ? source.jobId : null,
      request.priority,
      request.batchSize,
      request.keysPerSecond,
      idempotency?.key,
      idempotency?.digest,
      createdBy,
      firstLane(request),
      request.reason,
      request.keep?.lists.flatMap(({ manifestId }) => manifestId ?? []),
      group?.id,
      group?.index,
      policy && JSON.stringify(policy),
      startTime(request.notBefore),
      Object.entries(request.labels ?? {}).map(([name, value]) => `${name}=${value}`),
      ...pieceValues(pieces),
    ],
    'insert-job',
  );
  return rows.length > 0;
}

function firstLane({ source }: JobRequest): Lane {
  if (source.type !== 'keys') return 'unsized';
  return source.count > SMALL_JOB_KEYS ? 'large' : 'small';
}
