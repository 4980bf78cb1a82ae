import { prepareJob } from '../../../db/submitting/prepare-job.ts';
import { jobSchema } from '../../../shared/jobs/job.ts';
import { submissionSchema } from '../../../shared/jobs/request.ts';
import { turnstile } from '../../../shared/storage/turnstile.ts';
import { createJob } from '../create-job.ts';
import { parseSubmission } from '../inline-keys.ts';
import { route } from '../route.ts';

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
    // A crowd of submits that were all taken in one turn would keep a poll waiting.
    await turnstile();
    return createJob(call, await prepareJob(call, call.body));
  },
});
