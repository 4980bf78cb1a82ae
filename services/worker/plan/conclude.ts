import type { Db } from '../../../db/connection/database.ts';
import { hoursFromNow, type JobChange, NOW } from '../../../db/ledger/jobs.ts';
import type { SealingJob } from '../../../db/ledger/plan.ts';
import { releaseJob } from '../../../db/ledger/schedule.ts';
import { moveJob, moveJobs } from '../../../db/ledger/states.ts';
import { guardsChanges } from '../../../shared/selection/scope.ts';
import type { StoreContext } from '../context.ts';
import type { CheckedPlan } from './check-plan.ts';

/** Decides what a job does once its plan is sealed: end as a dry run, wait for its group, approval or time, or run. */
export async function conclude(
  tx: Db,
  { task, store, config, log }: StoreContext,
  job: SealingJob,
  { digest, overview, total }: CheckedPlan,
  unsaved?: JobChange,
): Promise<void> {
  const { id, request, groupId } = task.job;
  const { planned } = job;
  const hasWork = planned > job.failed + job.skipped;
  const isOverLimit = hasWork && total > (store.requireApprovalOver ?? Number.POSITIVE_INFINITY);
  const needsSecondPerson = job.needsSecondPerson || isOverLimit;
  const hasGrown = planned > (task.job.approvalOver ?? planned);
  // The approval of the job that marked covers its erasure.
  const needsApproval =
    request.source.type !== 'erasure' && (needsSecondPerson || hasGrown || request.approval === 'manual');
  // A member cannot know how long the others will take.
  const waits = groupId !== null || (hasWork && needsApproval);
  const sealed = {
    ...unsaved,
    planDigest: digest,
    overview,
    plannedAt: NOW,
    onlyIfUnchanged: guardsChanges(request, waits),
    needsSecondPerson,
    ...(groupId !== null && { approvalLimit: store.requireApprovalOver ?? null }),
  };
  const covers = request.eraseAfter ? `; it and any approval cover the erasure after ${request.eraseAfter}` : '';
  const action = { action: 'planned', reason: `${planned} entries, digest ${digest}${covers}` };
  log.info({ jobId: id, planned }, 'plan sealed');
  if (request.dryRun) return moveJob(tx, id, 'planned', action, sealed);
  if (groupId !== null) return moveJobs(tx, [{ id }], 'awaiting_approval', action, sealed);
  if (!waits) return releaseJob(tx, { id, hasTime: hasWork && request.notBefore !== undefined }, action, sealed);
  const approvalExpiresAt = hoursFromNow(config.approvalExpiryHours);
  return moveJob(tx, id, 'awaiting_approval', action, { ...sealed, approvalExpiresAt });
}
