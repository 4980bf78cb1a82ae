import { approveGroup, cancelGroup, pauseGroup, purgeGroup, resumeGroup } from './groups/control.ts';
import { getGroup, getGroupCertificate, getGroupHistory, getGroupReport, listGroups } from './groups/read.ts';
import { submitGroup } from './groups/submit.ts';
import { pausePolicy, resumePolicy } from './policies/control.ts';
import { getPolicy, listPolicies } from './policies/read.ts';
import { runPolicy } from './policies/run.ts';
import type { Route } from './route.ts';
import { getCertificate, listSigningKeys } from './routes/certificates.ts';
import { approveJob, cancelJob, pauseJob, purgeRecords, resumeJob } from './routes/control.ts';
import { getFreed } from './routes/freed.ts';
import { getHistory, getJob, getTimeline, listJobs, watchJob } from './routes/jobs.ts';
import { restoreJob, retryJob } from './routes/linked.ts';
import { uploadManifest } from './routes/manifests.ts';
import { getMetrics } from './routes/metrics.ts';
import { auditKey, getReport, listKeys } from './routes/records.ts';
import { getBreakdown, getReview } from './routes/review.ts';
import { listPrefixes, listRetained } from './routes/selection.ts';
import { checkStore, listStores, whoAmI } from './routes/stores.ts';
import { submitJob } from './routes/submit.ts';

/** Every route that needs a token, in the order of the reference. */
export const ROUTES: Route[] = [
  submitJob,
  listJobs,
  getJob,
  watchJob,
  approveJob,
  pauseJob,
  resumeJob,
  cancelJob,
  retryJob,
  restoreJob,
  getReview,
  getBreakdown,
  listKeys,
  listPrefixes,
  listRetained,
  getReport,
  getCertificate,
  getHistory,
  getTimeline,
  purgeRecords,
  submitGroup,
  listGroups,
  getGroup,
  approveGroup,
  pauseGroup,
  resumeGroup,
  cancelGroup,
  getGroupReport,
  getGroupCertificate,
  getGroupHistory,
  purgeGroup,
  listPolicies,
  getPolicy,
  runPolicy,
  pausePolicy,
  resumePolicy,
  auditKey,
  getFreed,
  uploadManifest,
  listStores,
  checkStore,
  listSigningKeys,
  whoAmI,
  getMetrics,
];
