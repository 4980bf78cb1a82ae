import { createHash, randomUUID } from 'node:crypto';
import type { Db } from '../../db/connection/database.ts';
import { viewJob } from '../../db/ledger/job-view.ts';
import { findByIdempotencyKey, insertJob } from '../../db/ledger/jobs.ts';
import type { Job } from '../../shared/jobs/job.ts';
import { Problem } from '../../shared/jobs/problem.ts';
import type { JobRequest } from '../../shared/jobs/request.ts';
import { requireRole } from './auth.ts';
import { hashRequest } from './inline-keys.ts';
import { usableStore } from './job-access.ts';
import type { Call } from './route.ts';

/** Stores a job, with whatever `alongside` writes, before replying. A repeated Idempotency-Key gets the first job. */
export async function createJob(
  call: Call,
  request: JobRequest,
  alongside: (tx: Db, id: string) => Promise<void>,
): Promise<Job> {
  const { db, caller } = call;
  const { location } = usableStore(call, request.store, request.bucket);
  if (request.bypassGovernance) requireRole(caller, 'admin', 'bypassGovernance');
  const idempotency = await idempotencyOf(call);

  const id = await db.transaction(async (tx) => {
    const job = { id: randomUUID(), request, location, createdBy: caller.name, idempotency };
    if (await insertJob(tx, job)) {
      await alongside(tx, job.id);
      return job.id;
    }
    const first = await findByIdempotencyKey(tx, caller.name, idempotency?.key ?? '');
    if (first && first.requestDigest === idempotency?.digest) return first.id;
    throw new Problem(
      'idempotency_conflict',
      `This Idempotency-Key made job ${first?.id} from another request. Use a new key.`,
    );
  });
  call.wake();
  call.response.location(`/v1/jobs/${id}`);
  return (await viewJob(db, id)) as Job;
}

async function idempotencyOf({ request, body }: Call): Promise<{ key: string; digest: string } | undefined> {
  const key = request.get('Idempotency-Key');
  if (key === undefined) return undefined;
  if (!/^[\x20-\x7e]{1,255}$/.test(key)) {
    throw new Problem('invalid_request', 'Idempotency-Key must be 1 to 255 printable ASCII characters.');
  }
  const hash = createHash('sha256');
  await hashRequest(hash, request.path, body);
  return { key, digest: hash.digest('hex') };
}
