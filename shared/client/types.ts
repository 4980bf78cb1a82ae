// Every shape comes from the schema that the API checks it with. Only types are imported, so zod is never loaded.
import type { z } from 'zod';
import type { groupSubmissionSchema } from '../jobs/group.ts';
import type * as parameters from '../jobs/parameters.ts';
import type { policyRunBody } from '../jobs/policy.ts';
import type * as replies from '../jobs/replies.ts';
import type { restoreBodySchema, submissionSchema } from '../jobs/request.ts';
import type { manifestParams } from '../manifests/params.ts';

export type { Certificate } from '../jobs/certificate.ts';
export type { Group, GroupCertificate, GroupSummary } from '../jobs/group.ts';
export type { HistoryEvent, Job } from '../jobs/job.ts';
export type { Manifest } from '../jobs/manifest.ts';
export type { Outcome } from '../jobs/outcome.ts';
export type { Policy, PolicyRun } from '../jobs/policy.ts';
export type { Alarm, Breakdown, Freed, Review, Unchecked } from '../jobs/review.ts';
export type { PrefixCount, Retained } from '../jobs/selection.ts';
export type { JobState } from '../jobs/state.ts';
export type { StoreCheck, StoreSummary } from '../jobs/store.ts';
export type { KeyRecord } from '../records/record.ts';

export type JobInput = z.input<typeof submissionSchema>;
export type GroupInput = z.input<typeof groupSubmissionSchema>;
export type ReasonInput = z.input<typeof parameters.reasonBody>;
export type ApprovalInput = z.input<typeof parameters.approvalBody>;
export type RestoreInput = z.input<typeof restoreBodySchema>;
export type PolicyRunInput = z.input<typeof policyRunBody>;

export type PageQuery = z.input<z.ZodObject<typeof parameters.pageQuery>>;
export type WaitQuery = z.input<typeof parameters.waitQuery>;
export type JobsQuery = z.input<typeof parameters.jobsQuery>;
export type GroupsQuery = z.input<typeof parameters.groupsQuery>;
export type RecordsQuery = z.input<typeof parameters.recordsQuery>;
export type ReportQuery = z.input<typeof parameters.reportQuery>;
export type BreakdownQuery = z.input<typeof parameters.breakdownQuery>;
export type FreedQuery = z.input<typeof parameters.freedQuery>;
export type AuditQuery = z.input<typeof parameters.auditQuery>;
export type StoreCheckQuery = z.input<typeof parameters.storeCheckQuery>;
export type ManifestQuery = z.input<typeof manifestParams>;

export type AuditRecord = z.output<typeof replies.auditSchema>;
export type Rate = z.output<typeof replies.rateSchema>;
export type SigningKey = z.output<typeof replies.signingKeySchema>;
export type Identity = z.output<typeof replies.identitySchema>;
export type Readiness = z.output<typeof replies.readinessSchema>;

export interface Abortable {
  /** Ends the call, which rejects with the signal's reason. It never stops a job: `cancel` does. */
  signal?: AbortSignal | undefined;
}

export interface Repeatable extends Abortable {
  /** One is made for each call. Give your own to make a repeat safe across restarts of your program too. */
  idempotencyKey?: string | undefined;
}
