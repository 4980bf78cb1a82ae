import { z } from 'zod';
import { CAUSES } from './outcome.ts';
import { requestSchema } from './request.ts';
import { prefixCountSchema, retainedSchema, selectionSchema } from './selection.ts';
import { JOB_STATES } from './state.ts';

const time = z.iso.datetime();
const notice = z.strictObject({ code: z.string(), detail: z.string() });

const countsSchema = z.strictObject({
  planned: z.int(),
  pending: z.int(),
  deleted: z.int(),
  marked: z.int(),
  failed: z.int(),
  skipped: z.int(),
});

const causeGroup = z.strictObject({
  cause: z.enum(CAUSES),
  code: z.string().nullable(),
  message: z.string().nullable().describe('One of the store’s messages, as an example.'),
  count: z.int(),
  advice: z.string(),
});

const overviewSchema = z.strictObject({
  sample: z.array(z.string()).describe('The first keys that the plan deletes.'),
  folders: z.array(prefixCountSchema).describe('The folders with the most entries, one level below the prefix.'),
  nothingKept: z
    .array(prefixCountSchema)
    .optional()
    .describe('With `keep`: the largest folders in which the lists name nothing, and the orphans in each.'),
  retained: z.array(retainedSchema).optional().describe('With `retain`: the first units that stay, and why.'),
});

const remainingSchema = z.strictObject({
  objects: z.int(),
  versions: z.int().nullable().describe('Noncurrent versions. Null, like `markers`, if they were not counted.'),
  markers: z.int().nullable(),
  bytes: z.int(),
  truncated: z.boolean().describe('Counting stopped after a few pages; there is more. `verify` counts all.'),
});

const policyMarkSchema = z.strictObject({
  name: z.string(),
  digest: z.string().describe('The SHA-256 of the policy’s text at the time.'),
  approvalOver: z.int().optional().describe('From `maxGrowth`: a plan with more entries waits for approval.'),
});

const erasureSchema = z.strictObject({
  id: z.uuid(),
  at: time.describe('When it is due.'),
  state: z.enum(JOB_STATES),
});

export const jobSchema = z.strictObject({
  id: z.uuid(),
  state: z.enum(JOB_STATES),
  store: z.string(),
  endpoint: z.string().nullable().describe('Where the job deletes. Null for a moment after a resume that may move it.'),
  bucket: z.string(),
  request: requestSchema,
  parentId: z.uuid().nullable().describe('The job that this one retries or restores, or whose marked keys it erases.'),
  restores: z.boolean().describe('It is a restore, or a retry of one. `deleted` then counts markers, and no data.'),
  erasure: erasureSchema
    .nullable()
    .describe('With `eraseAfter`: the job that erases what this one marked. Null until this one has ended.'),
  groupId: z.uuid().nullable().describe('The group that it is a member of.'),
  policy: policyMarkSchema.nullable().describe('The policy that submitted it.'),
  counts: countsSchema.describe('The last five add up to `planned`.'),
  found: z.int().describe('Entries that planning has found so far.'),
  inFlight: z.int().describe('Pieces of work that workers hold right now.'),
  bytes: z.strictObject({ planned: z.int(), deleted: z.int() }).nullable().describe('Null when no size is known.'),
  keysPerSecond: z.number().nullable().describe('Over the last seconds while running; the average once finished.'),
  etaSeconds: z.number().nullable(),
  error: notice.extend({ storeCode: z.string().optional() }).nullable(),
  failures: z.array(causeGroup),
  skips: z.array(causeGroup),
  hidden: z.array(causeGroup).describe('The keys that a restore did not make visible.'),
  warnings: z.array(notice),
  versioning: z.enum(['unversioned', 'enabled', 'partial', 'suspended', 'unsupported', 'unknown']).nullable(),
  onlyIfUnchanged: z.boolean().nullable().describe('Whether that guard is in force; decided when the plan is sealed.'),
  planDigest: z.string().nullable(),
  plan: overviewSchema.nullable(),
  selection: selectionSchema
    .nullable()
    .describe(
      'For a job with many prefixes, `keep`, `retain`, or a filter on tags or metadata. The counts are whole once the plan is sealed.',
    ),
  remaining: remainingSchema.nullable().describe('What the prefix held at the closing look. Null without one.'),
  leftBehind: z
    .int()
    .nullable()
    .describe('Entries that the job should have deleted and the store still holds. Null if they were not counted.'),
  needsSecondPerson: z.boolean().describe('The approver must be another token than the submitter and the author.'),
  approvalExpiresAt: time.nullable(),
  scheduledFor: time.nullable().describe('It deletes nothing before this time: its `notBefore`, or an erasure’s time.'),
  author: z.string().describe('Who wrote the request. For a retry or a restore, who submitted the first job.'),
  createdBy: z.string(),
  approvedBy: z.string().nullable(),
  createdAt: time,
  plannedAt: time.nullable(),
  approvedAt: time.nullable(),
  startedAt: time.nullable(),
  lastProgressAt: time.nullable(),
  finishedAt: time.nullable().describe('Set once nothing is in flight and the records are final.'),
  purgedAt: time.nullable(),
});

export const historySchema = z.strictObject({
  at: time,
  action: z.string(),
  actor: z.string().nullable().describe('A token’s name, or null for the service itself.'),
  reason: z.string().nullable(),
});

export type Job = z.output<typeof jobSchema>;
export type PolicyMark = z.output<typeof policyMarkSchema>;
export type JobError = NonNullable<Job['error']>;
export type BucketVersioning = NonNullable<Job['versioning']>;
export type Overview = z.output<typeof overviewSchema>;
export type Remaining = z.output<typeof remainingSchema>;
export type HistoryEvent = z.output<typeof historySchema>;
