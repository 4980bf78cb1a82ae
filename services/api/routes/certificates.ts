import { findJob } from '../../../db/ledger/jobs.ts';
import { listPublicKeys } from '../../../db/ledger/public-keys.ts';
import { type Certificate, certificateSchema } from '../../../shared/jobs/certificate.ts';
import { Problem } from '../../../shared/jobs/problem.ts';
import { signingKeySchema } from '../../../shared/jobs/replies.ts';
import { namedJob, poll } from '../job-access.ts';
import { type Call, listOf, route } from '../route.ts';

const WAIT_SECONDS = 30;
export const WAITS_FOR_CERTIFICATE = `The reply waits up to ${WAIT_SECONDS} s for that.`;

export function awaitCertificate(call: Call, jobId: string): Promise<Certificate> {
  return pollCertificate(call, async () => (await findJob(call.db, jobId))?.certificate);
}

export async function pollCertificate<Signed>(
  call: Call,
  read: () => Promise<Signed | null | undefined>,
): Promise<Signed> {
  const certificate = await poll(call, WAIT_SECONDS, read, Boolean);
  if (certificate) return certificate;
  throw new Problem(
    'certificate_pending',
    'A worker is still digesting the report for the certificate. Ask again shortly.',
  );
}

export const getCertificate = route({
  id: 'getCertificate',
  method: 'get',
  path: '/v1/jobs/:id/certificate',
  summary: 'The signed summary of a finished job',
  description: `It is made as soon as the job ends. ${WAITS_FOR_CERTIFICATE}`,
  role: 'viewer',
  reply: certificateSchema,
  async handle(call) {
    const job = await namedJob(call);
    if (!job.finishedAt)
      throw new Problem('invalid_state', `The job is ${job.state}. It gets a certificate when it has finished.`);
    return awaitCertificate(call, job.id);
  },
});

export const listSigningKeys = route({
  id: 'listSigningKeys',
  method: 'get',
  path: '/v1/signing-keys',
  summary: 'The public keys that workers have signed certificates with',
  role: 'viewer',
  reply: listOf(signingKeySchema),
  handle: async ({ db }) => ({ items: await listPublicKeys(db), nextCursor: null }),
});
