// What the routes take besides a job's request. The API checks against these, and the client is typed by them.
import { z } from 'zod';
import { plainText } from './fields.ts';
import { OUTCOMES } from './outcome.ts';
import { keySchema, prefixSchema } from './request.ts';
import { BREAKDOWNS } from './review.ts';
import { JOB_STATES } from './state.ts';

const MAX_WAIT_SECONDS = 300;

const state = z
  .union([z.enum(JOB_STATES), z.array(z.enum(JOB_STATES)).max(32)])
  .describe('If it is repeated, any of them will do.')
  .optional();
const outcome = z.enum(OUTCOMES).optional();

export const pageQuery = {
  limit: z.coerce.number<number>().int().min(1).max(1000).default(100),
  cursor: z
    .string()
    .regex(/^\d{1,15}(\.\d{1,9})?$/, 'is not a cursor; pass the nextCursor of the page before')
    .optional()
    .describe('The `nextCursor` of the page before.'),
};

export const waitQuery = z.strictObject({
  wait: z.coerce
    .number<number>()
    .min(0)
    .overwrite((seconds) => Math.min(seconds, MAX_WAIT_SECONDS))
    .default(0)
    .describe(
      `Hold the reply until the work stops, needs a person or is scheduled, for this many seconds (${MAX_WAIT_SECONDS} at most).`,
    ),
});

export const jobsQuery = z.strictObject({
  state,
  store: plainText(64).optional(),
  bucket: plainText(255).optional(),
  group: z.uuid().optional(),
  policy: plainText(64).optional(),
  label: z
    .array(plainText(321).regex(/.=/s, 'must be NAME=VALUE'))
    .max(32)
    .describe('NAME=VALUE. If it is repeated, a job must have them all.')
    .optional(),
  ...pageQuery,
});

export const groupsQuery = z.strictObject({ state, ...pageQuery });

export const recordsQuery = z.strictObject({ outcome, prefix: prefixSchema.default(''), ...pageQuery });

export const breakdownQuery = z.strictObject({
  by: z.enum(BREAKDOWNS).default('folder'),
  prefix: prefixSchema.default('').describe('By folder: the one to open, with its closing slash. Empty for the top.'),
  ...pageQuery,
});

export const freedQuery = z.strictObject({ days: z.coerce.number<number>().int().min(1).max(366).default(30) });

export const reportQuery = z.strictObject({ format: z.enum(['ndjson', 'csv']).default('ndjson'), outcome });

export const auditQuery = z.strictObject({ bucket: plainText(255).min(1), key: keySchema, cursor: pageQuery.cursor });

export const storeCheckQuery = z.strictObject({ bucket: plainText(255) });

export const reasonBody = z.strictObject({ reason: plainText(2000).optional().describe('Kept in the history.') });

export const approvalBody = reasonBody.extend({
  planDigest: z.string().optional().describe('Approve only if the plan has this digest.'),
});
