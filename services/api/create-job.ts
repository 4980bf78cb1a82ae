import { createHash, type Hash, randomUUID } from 'node:crypto';
import type { Db } from '../../db/connection/database.ts';
import { viewJob } from '../../db/ledger/job-view.ts';
import { findByIdempotencyKey, findJob } from '../../db/ledger/jobs.ts';
import { insertJob, type NewJob } from '../../db/ledger/new-job.ts';
import type { PreparedJob } from '../../db/submitting/prepare-job.ts';
import { permittedLocation } from '../../shared/config/usable-store.ts';
import type { Job } from '../../shared/jobs/job.ts';
import { Problem } from '../../shared/jobs/problem.ts';
import { hashRequest } from './inline-keys.ts';
import type { Call } from './route.ts';

/** Stores a job, with whatever `alongside` writes, before replying. A repeated Idempotency-Key gets the first job. */
export async function createJob(call: Call, { request, pieces, alongside }: PreparedJob): Promise<Job> {
  const { db, caller } = call;
  const location = permittedLocation(call, request);
  const idempotency = await idempotencyOf(call, (hash) => hashRequest(hash, call.request.path, call.body));
  const { source } = request;
  // Or a retry would run, unapproved, a plan that `maxGrowth` held and someone cancelled.
  const policy = source.type === 'retry' ? ((await findJob(db, source.jobId))?.policy ?? undefined) : undefined;

  const store = async (tx: Db): Promise<string> => {
    const job = { id: randomUUID(), request, pieces, location, createdBy: caller.name, idempotency, policy };
    if (await insertJob(tx, job)) {
      await alongside?.(tx, job.id);
      return job.id;
    }
    return repeated('job', await findByIdempotencyKey(tx, caller.name, idempotency?.key ?? ''), idempotency);
  };
  const id = await (alongside ? db.transaction(store) : store(db));
  call.wake();
  call.response.location(`/v1/jobs/${id}`);
  return (await viewJob(db, id)) as Job;
}

/** The id of what an Idempotency-Key first made, if that was from the same request. */
export function repeated(
  kind: 'job' | 'group',
  first: { id: string; requestDigest: string | null } | undefined,
  idempotency: NewJob['idempotency'],
): string {
  if (first && first.requestDigest === idempotency?.digest) return first.id;
  throw new Problem(
    'idempotency_conflict',
    `This Idempotency-Key made ${kind} ${first?.id} from another request. Use a new key.`,
  );
}

export function idempotencyKeyOf({ request }: Call): string | undefined {
  const key = request.get('Idempotency-Key');
  if (key === undefined || /^[\x20-\x7e]{1,255}$/.test(key)) return key;
  throw new Problem('invalid_request', 'Idempotency-Key must be 1 to 255 printable ASCII characters.');
}

export async function idempotencyOf(call: Call, feed: (hash: Hash) => Promise<void>): Promise<NewJob['idempotency']> {
  const key = idempotencyKeyOf(call);
  if (key === undefined) return undefined;
  const hash = createHash('sha256');
  await feed(hash);
  return { key, digest: hash.digest('hex') };
}
