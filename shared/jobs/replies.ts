// The replies that are too small for a file of their own.
import { z } from 'zod';
import { FAULT_CODES } from '../faults/fault.ts';
import { recordSchema } from '../records/record.ts';
import { jobSchema } from './job.ts';
import { ROLES } from './roles.ts';

export const auditSchema = recordSchema.extend({
  jobId: z.uuid(),
  jobState: jobSchema.shape.state,
  ...jobSchema.pick({ store: true, bucket: true, createdBy: true, approvedBy: true, createdAt: true }).shape,
  restores: z.boolean().describe('The job is a restore, or a retry of one. `deleted` is then said of a marker.'),
  dryRun: z.boolean(),
  reason: z.string().nullable(),
});

export const rateSchema = z.strictObject({ at: z.iso.datetime(), keysPerSecond: z.int() });

export const signingKeySchema = z.strictObject({ keyId: z.string(), pem: z.string(), createdAt: z.iso.datetime() });

export const identitySchema = z.strictObject({
  name: z.string(),
  role: z.enum(ROLES),
  stores: z.array(z.string()).nullable(),
});

export const readinessSchema = z.strictObject({
  status: z.enum(['ready', 'degraded']),
  queue: z.enum(['up', 'down']),
  workers: z.int(),
  faults: z.array(z.enum(FAULT_CODES)).optional().describe('What any process is waiting out. Absent if nothing.'),
});
