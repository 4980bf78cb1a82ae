import type { Db } from '../../../db/connection/database.ts';
import { useManifest } from '../../../db/sorting/manifests.ts';
import { addSample } from '../../../db/sorting/pieces.ts';
import { PieceWriter } from '../../../db/sorting/run-writer.ts';
import { jobSchema } from '../../../shared/jobs/job.ts';
import { Problem } from '../../../shared/jobs/problem.ts';
import { type JobRequest, type Submission, submissionSchema } from '../../../shared/jobs/request.ts';
import { checkSubmission } from '../../../shared/jobs/request-rules.ts';
import { type ListSample, Sampler } from '../../../shared/misreading/sample.ts';
import { slicesOf } from '../../../shared/pacing/slices.ts';
import type { Entry } from '../../../shared/plan/entry.ts';
import { sortInSlices } from '../../../shared/plan/sort.ts';
import { createJob } from '../create-job.ts';
import { parseSubmission } from '../inline-keys.ts';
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
  parseBody: parseSubmission,
  idempotent: true,
  status: 202,
  reply: jobSchema,
  async handle(call) {
    const { body } = call;
    const { source } = body;
    checkSubmission(body, usableStore(call, body.store).provider);
    const request: JobRequest = {
      ...body,
      source: source.type === 'keys' ? { type: 'keys', count: source.keys.length } : source,
    };
    // Before the transaction, which may not stay idle for long.
    const list = source.type === 'keys' ? await sortKeys(source.keys) : undefined;
    return createJob(call, request, async (tx, id) => {
      if (list) await storeKeys(tx, id, list);
      if (source.type === 'manifest') await requireManifest(call, tx, source.manifestId);
    });
  },
});

interface KeyList {
  entries: Entry[];
  sample: ListSample;
}

async function sortKeys(keys: Extract<Submission['source'], { type: 'keys' }>['keys']): Promise<KeyList> {
  const entries: Entry[] = [];
  const sampler = new Sampler();
  let namesVersions = false;
  for await (const [slice] of slicesOf(keys)) {
    for (const item of slice) {
      const entry =
        typeof item === 'string' ? { key: item } : { key: item.key, versionId: item.versionId ?? undefined };
      sampler.add({ key: entry.key, versionId: entry.versionId, line: entries.push(entry) });
      namesVersions ||= entry.versionId !== undefined;
    }
  }
  return { entries: await sortInSlices(entries), sample: sampler.take({ namesVersions }) };
}

/** As the one run that the worker expects. */
async function storeKeys(tx: Db, jobId: string, { entries, sample }: KeyList): Promise<void> {
  await addSample(tx, jobId, sample);
  const writer = new PieceWriter((work) => work(tx), { owner: jobId, run: 0 });
  for (const entry of entries) if (writer.push(entry)) await writer.flush();
  await writer.end();
}

async function requireManifest({ config }: Call, tx: Db, id: string): Promise<void> {
  if (await useManifest(tx, id, config.manifestExpiryHours)) return;
  throw new Problem(
    'unknown_manifest',
    'source.manifestId names no manifest, or one that has expired. Upload it again.',
  );
}
