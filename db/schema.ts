import { boolean, date, doublePrecision, integer, json, text, uuid } from 'drizzle-orm/pg-core';
import type { Certificate } from '../shared/jobs/certificate.ts';
import type { GroupCertificate } from '../shared/jobs/group.ts';
import type { BucketVersioning, JobError, Overview, PolicyMark, Remaining } from '../shared/jobs/job.ts';
import type { ManifestFacts } from '../shared/jobs/manifest.ts';
import type { Cause } from '../shared/jobs/outcome.ts';
import type { JobRequest } from '../shared/jobs/request.ts';
import type { Selection } from '../shared/jobs/selection.ts';
import type { JobState, WorkingState } from '../shared/jobs/state.ts';
import type { Lane } from '../shared/pacing/allocation.ts';
import type { Pace, Signals } from '../shared/pacing/pace.ts';
import type { Spans } from '../shared/records/spans.ts';
import type { CauseCount } from '../shared/records/tally.ts';

import { big, bytea, counter, schema, time } from './columns.ts';

// The migrations define these tables, with their keys and indexes; a test holds the two together.
export const ledger = schema.table('ledger', { id: uuid('id').primaryKey() });

export const jobs = schema.table('jobs', {
  id: uuid('id').primaryKey(),
  number: big('number').generatedAlwaysAsIdentity(),
  store: text('store').notNull(),
  bucket: text('bucket').notNull(),
  location: text('location').notNull(),
  /** A resume allows the next task to find the store at another endpoint. */
  mayChangeLocation: boolean('may_change_location').notNull().default(false),
  request: json('request').$type<JobRequest>().notNull(),
  manifestId: uuid('manifest_id'),
  parentId: uuid('parent_id'),
  priority: integer('priority').notNull(),
  batchSize: integer('batch_size').notNull(),
  keysPerSecond: doublePrecision('keys_per_second'),
  idempotencyKey: text('idempotency_key'),
  requestDigest: text('request_digest'),
  state: text('state').$type<JobState>().notNull(),
  resumeState: text('resume_state').$type<WorkingState | 'scheduled'>(),
  error: json('error').$type<JobError>(),
  versioning: text('versioning').$type<BucketVersioning>(),
  onlyIfUnchanged: boolean('only_if_unchanged'),
  needsSecondPerson: boolean('needs_second_person').notNull().default(false),
  found: counter('found'),
  /** What planning has listed, and what its splits may have wasted, both in entries. */
  pages: counter('pages'),
  splits: counter('splits'),
  includeHits: integer('include_hits').notNull().default(0),
  excludeHits: integer('exclude_hits').notNull().default(0),
  stages: integer('stages').array().notNull().default([]),
  planDigest: text('plan_digest'),
  overview: json('overview').$type<Overview>(),
  planned: counter('planned'),
  deleted: counter('deleted'),
  marked: counter('marked'),
  failed: counter('failed'),
  skipped: counter('skipped'),
  plannedBytes: big('planned_bytes'),
  deletedBytes: counter('deleted_bytes'),
  remaining: json('remaining').$type<Remaining>(),
  resumes: integer('resumes').notNull().default(0),
  succeededBefore: counter('succeeded_before'),
  failedBefore: counter('failed_before'),
  failingSince: time('failing_since'),
  bookedUntil: time('booked_until').notNull().defaultNow(),
  createdBy: text('created_by').notNull(),
  approvedBy: text('approved_by'),
  createdAt: time('created_at').notNull().defaultNow(),
  plannedAt: time('planned_at'),
  approvalExpiresAt: time('approval_expires_at'),
  approvedAt: time('approved_at'),
  startedAt: time('started_at'),
  lastProgressAt: time('last_progress_at'),
  finishedAt: time('finished_at'),
  purgedAt: time('purged_at'),
  certificate: json('certificate').$type<Certificate>(),
  approvedVersioning: text('approved_versioning').$type<BucketVersioning>(),
  author: text('author').notNull(),
  plannedFromMs: big('planned_from_ms').notNull(),
  originId: uuid('origin_id').notNull(),
  followsId: uuid('follows_id'),
  leftBehind: big('left_behind'),
  lane: text('lane').$type<Lane>().notNull().default('unsized'),
  selection: json('selection').$type<Selection>(),
  keepManifests: uuid('keep_manifests').array(),
  referencesTurn: integer('references_turn').notNull().default(0),
  policy: json('policy').$type<PolicyMark>(),
  groupId: uuid('group_id'),
  groupIndex: integer('group_index'),
  approvalLimit: big('approval_limit'),
  scheduledFor: time('scheduled_for'),
  erasureId: uuid('erasure_id'),
});

export type JobRow = typeof jobs.$inferSelect;

export const labels = schema.table('labels', {
  label: text('label').notNull(),
  jobNumber: big('job_number').notNull(),
});

export const groups = schema.table('groups', {
  id: uuid('id').primaryKey(),
  number: big('number').generatedAlwaysAsIdentity(),
  stores: text('stores').array().notNull(),
  approval: text('approval').$type<JobRequest['approval']>().notNull(),
  dryRun: boolean('dry_run').notNull(),
  reason: text('reason'),
  labels: json('labels').$type<Record<string, string>>().notNull(),
  maxKeys: big('max_keys'),
  maxBytes: big('max_bytes'),
  policy: json('policy').$type<PolicyMark>(),
  idempotencyKey: text('idempotency_key'),
  requestDigest: text('request_digest'),
  state: text('state').$type<JobState>().notNull(),
  error: json('error').$type<JobError>(),
  stoppedBy: integer('stopped_by'),
  planDigest: text('plan_digest'),
  needsSecondPerson: boolean('needs_second_person').notNull().default(false),
  createdBy: text('created_by').notNull(),
  approvedBy: text('approved_by'),
  createdAt: time('created_at').notNull().defaultNow(),
  plannedAt: time('planned_at'),
  approvalExpiresAt: time('approval_expires_at'),
  approvedAt: time('approved_at'),
  startedAt: time('started_at'),
  finishedAt: time('finished_at'),
  certifyAt: time('certify_at'),
  certificate: json('certificate').$type<GroupCertificate>(),
});

export type GroupRow = Omit<typeof groups.$inferSelect, 'certificate'>;

export const groupHistory = schema.table('group_history', {
  id: big('id').generatedAlwaysAsIdentity(),
  groupId: uuid('group_id').notNull(),
  at: time('at').notNull().defaultNow(),
  action: text('action').notNull(),
  actor: text('actor'),
  reason: text('reason'),
});

export const groupChanges = schema.table('group_changes', { groupId: uuid('group_id').notNull() });

export const causes = schema.table('causes', {
  jobId: uuid('job_id').notNull(),
  outcome: text('outcome').$type<CauseCount['outcome']>().notNull(),
  cause: text('cause').$type<Cause>().notNull(),
  code: text('code').notNull(),
  message: text('message').notNull(),
  count: big('count').notNull(),
});

export const warnings = schema.table('warnings', {
  id: big('id').generatedAlwaysAsIdentity(),
  jobId: uuid('job_id').notNull(),
  code: text('code').notNull(),
  detail: text('detail').notNull(),
  namesKeys: boolean('names_keys').notNull(),
});

export const history = schema.table('history', {
  id: big('id').generatedAlwaysAsIdentity(),
  jobId: uuid('job_id').notNull(),
  at: time('at').notNull().defaultNow(),
  action: text('action').notNull(),
  actor: text('actor'),
  reason: text('reason'),
});

export const manifests = schema.table('manifests', {
  id: uuid('id').primaryKey(),
  createdBy: text('created_by').notNull(),
  createdAt: time('created_at').notNull().defaultNow(),
  expiresAt: time('expires_at').notNull(),
  summary: json('summary').$type<ManifestFacts>(),
  run: big('run'),
});

export const pieces = schema.table('pieces', {
  owner: uuid('owner').notNull(),
  kind: text('kind').$type<'source' | 'sample' | 'named' | 'plan' | 'spared'>().notNull(),
  run: big('run').notNull(),
  seq: integer('seq').notNull(),
  firstKey: bytea('first_key').notNull(),
  size: integer('size').notNull(),
  entries: text('entries').notNull(),
  facts: text('facts'),
  lastKey: bytea('last_key'),
});

export const spared = schema.table('spared', {
  jobId: uuid('job_id').notNull(),
  firstKey: bytea('first_key').notNull(),
  lastKey: bytea('last_key').notNull(),
  folders: text('folders').notNull(),
});

export const figures = schema.table('figures', {
  jobId: uuid('job_id').notNull(),
  folder: bytea('folder'),
  figures: text('figures').notNull(),
  outside: json('outside'),
});

export const freed = schema.table('freed', {
  day: date('day').notNull(),
  store: text('store').notNull(),
  bucket: text('bucket').notNull(),
  shard: integer('shard').notNull(),
  objects: big('objects').notNull(),
  bytes: big('bytes').notNull(),
  unsized: big('unsized').notNull(),
});

export const prefixes = schema.table('prefixes', {
  jobId: uuid('job_id').notNull(),
  seq: integer('seq').notNull(),
  firstKey: bytea('first_key').notNull(),
  piece: text('piece').notNull(),
  keys: big('keys').array().notNull(),
  bytes: big('bytes').array().notNull(),
});

export const retained = schema.table('retained', {
  jobId: uuid('job_id').notNull(),
  seq: integer('seq').notNull(),
  units: text('units').notNull(),
});

export const batches = schema.table('batches', {
  jobId: uuid('job_id').notNull(),
  seq: integer('seq').notNull(),
  stage: integer('stage').notNull(),
  firstKey: bytea('first_key').notNull(),
  lastKey: bytea('last_key').notNull(),
  size: integer('size').notNull(),
  entries: text('entries').notNull(),
});

const stepOfBatch = () => ({
  jobId: uuid('job_id').notNull(),
  seq: integer('seq').notNull(),
  step: integer('step').notNull(),
  at: time('at').notNull().defaultNow(),
});

export const attempts = schema.table('attempts', {
  ...stepOfBatch(),
  sent: json('sent').$type<Spans>().notNull(),
  location: text('location'),
  sentAtMs: big('sent_at_ms'),
  onlyHidden: json('only_hidden').$type<Spans>(),
});

export const results = schema.table('results', {
  ...stepOfBatch(),
  settled: integer('settled').notNull(),
  outcomes: text('outcomes').array().notNull(),
  findings: text('findings').notNull(),
});

export const leftovers = schema.table('leftovers', {
  jobId: uuid('job_id').notNull(),
  key: bytea('key').notNull(),
  versionId: bytea('version_id').notNull(),
  entry: text('entry').notNull(),
});

export const tasks = schema.table('tasks', {
  id: big('id').generatedAlwaysAsIdentity(),
  jobId: uuid('job_id').notNull(),
  stage: integer('stage').notNull(),
  position: integer('position').notNull().default(0),
  batchSeq: integer('batch_seq'),
  state: json('state'),
  status: text('status').$type<'idle' | 'queued' | 'leased' | 'ended'>().notNull().default('idle'),
  ticket: integer('ticket').notNull().default(0),
  lease: uuid('lease'),
  setbacks: integer('setbacks').notNull().default(0),
  dueAt: time('due_at').notNull().defaultNow(),
  leasedAt: time('leased_at').notNull().defaultNow(),
});

export const paces = schema.table('paces', {
  store: text('store').notNull(),
  bucket: text('bucket').notNull(),
  version: counter('version'),
  pace: json('pace').$type<Pace>(),
  signals: json('signals').$type<Partial<Signals>>().array().notNull().default([]),
  bookedUntil: time('booked_until').notNull().defaultNow(),
  answered: counter('answered'),
  throttled: counter('throttled'),
  failures: counter('failures'),
});

export const workers = schema.table('workers', {
  id: uuid('id').primaryKey(),
  concurrency: integer('concurrency').notNull(),
  seenAt: time('seen_at').notNull().defaultNow(),
});

export const publicKeys = schema.table('public_keys', {
  id: text('id').primaryKey(),
  pem: text('pem').notNull(),
  createdAt: time('created_at').notNull().defaultNow(),
});

export const deliveries = schema.table('deliveries', {
  id: uuid('id').primaryKey().defaultRandom(),
  jobId: uuid('job_id'),
  groupId: uuid('group_id'),
  event: text('event').notNull(),
  at: time('at').notNull().defaultNow(),
  webhook: text('webhook'),
  body: text('body'),
  attempts: integer('attempts').notNull().default(0),
  dueAt: time('due_at').notNull().defaultNow(),
});
