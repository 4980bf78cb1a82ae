import { prepareJob } from '../../../db/submitting/prepare-job.ts';
import { jobSchema } from '../../../shared/jobs/job.ts';
import { submissionSchema } from '../../../shared/jobs/request.ts';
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
  handle: async (call) => createJob(call, await prepareJob(call, call.body)),
});
