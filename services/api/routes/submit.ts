import type { Db } from '../../../db/connection/database.ts';
import { useManifest } from '../../../db/sorting/manifests.ts';
import { addSample } from '../../../db/sorting/pieces.ts';
import { RunWriter } from '../../../db/sorting/run-writer.ts';
import { jobSchema } from '../../../shared/jobs/job.ts';
import { Problem } from '../../../shared/jobs/problem.ts';
import { type JobRequest, type Submission, submissionSchema } from '../../../shared/jobs/request.ts';
import { checkSubmission } from '../../../shared/jobs/request-rules.ts';
import { Sampler } from '../../../shared/misreading/sample.ts';
import { createJob } from '../create-job.ts';
import { usableStore } from '../job-access.ts';
import { type Call, route } from '../route.ts';

export const submitJob = route({
  id: 'submitJob',
  method: 'post',
  path: '/v1/jobs',
  summary: 'Submit a job',
  description: 'The job is stored durably before the reply, whose `Location` names it.',
  role: 'operator',
  body: submissionSchema,
  idempotent: true,
  status: 202,
  reply: jobSchema,
  handle(call) {
    const { body } = call;
    const { source } = body;
    checkSubmission(body, usableStore(call, body.store).provider);
    const request: JobRequest = {
      ...body,
      source: source.type === 'keys' ? { type: 'keys', count: source.keys.length } : source,
    };
    return createJob(call, request, (tx, id) => storeSource(call, tx, id, source));
  },
});

async function storeSource({ config }: Call, tx: Db, jobId: string, source: Submission['source']): Promise<void> {
  if (source.type === 'manifest' && !(await useManifest(tx, source.manifestId, config.manifestExpiryHours))) {
    throw new Problem(
      'unknown_manifest',
      'source.manifestId names no manifest, or one that has expired. Upload it again.',
    );
  }
  if (source.type !== 'keys') return;
  const items = source.keys.map((item) =>
    typeof item === 'string' ? { key: item } : { key: item.key, versionId: item.versionId ?? undefined },
  );
  const sampler = new Sampler();
  for (const [index, item] of items.entries()) sampler.add({ ...item, line: index + 1 });
  await addSample(tx, jobId, sampler.take({ namesVersions: items.some(({ versionId }) => versionId !== undefined) }));
  // One push is sorted as a whole, and so makes the one run that the worker expects.
  const writer = new RunWriter((work) => work(tx), { owner: jobId, run: 0 });
  await writer.push(items);
  await writer.end();
}
