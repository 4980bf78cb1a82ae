import { sql } from 'drizzle-orm';
import type { Db } from '../../../db/connection/database.ts';
import { addWarnings, moveJob, NOW } from '../../../db/ledger/jobs.ts';
import { readFamily } from '../../../db/ledger/linked.ts';
import { type SealingJob, saveSealStep, takePlanPieces } from '../../../db/ledger/plan.ts';
import type { NewTask, Next } from '../../../db/work/tasks.ts';
import { markerWarnings } from '../../../shared/deletion/warnings.ts';
import { Halt } from '../../../shared/jobs/halt.ts';
import { idleExclusionTest } from '../../../shared/misreading/exclusions.ts';
import { decodeEntries, heldOutcome, isBareKey } from '../../../shared/plan/entry.ts';
import { closeOverview } from '../../../shared/plan/overview.ts';
import { type Batch, Sealer, type SealerCheckpoint } from '../../../shared/plan/sealer.ts';
import { interleave, isDeleteStage, STAGE } from '../../../shared/plan/stage.ts';
import { count, emptyTally } from '../../../shared/records/tally.ts';
import { unmatchedPatternWarnings } from '../../../shared/selection/filter.ts';
import { guardsChanges } from '../../../shared/selection/scope.ts';
import { fitBatch } from '../../../shared/storage/batch-size.ts';
import { Interrupted, type StoreContext, TURN_MS } from '../context.ts';
import { checkMaxKeys } from './entries.ts';

const PIECES_PER_STEP = 12;

/** Cuts the plan into its batches, a few pieces to a transaction, and then decides what the job does next. */
export async function seal(context: StoreContext<SealerCheckpoint>): Promise<void> {
  const { db, task, store, hold } = context;
  const sealer = new Sealer(task.job.request, (entries) => fitBatch(store.provider, entries), task.state ?? undefined);
  const misreadAs = idleExclusionTest(task.job.request, task.job.excludeHits);
  const cut = (piece: string): Batch[] => {
    const entries = decodeEntries(piece);
    const detail = misreadAs?.(entries);
    if (detail) throw new Halt('failed', { code: 'misread_source', detail });
    return sealer.push(entries);
  };
  const turnEndsMs = performance.now() + TURN_MS;

  for (let goesOn = true; goesOn; ) {
    hold.interrupt.throwIfAborted();
    goesOn = await db.transaction(async (tx) => {
      const pieces = await takePlanPieces(tx, task.job.id, PIECES_PER_STEP);
      const ended = pieces.length < PIECES_PER_STEP;
      const batches = pieces.flatMap(cut).concat(ended ? sealer.end() : []);
      const hasTime = performance.now() < turnEndsMs;
      const next: Next = ended
        ? { task: 'done' }
        : { task: hasTime ? 'continue' : 'release', state: sealer.checkpoint() };
      const job = await storeBatches(tx, context, batches, next);
      if (ended) await conclude(tx, context, job, sealer);
      return next.task === 'continue';
    });
  }
}

async function storeBatches(tx: Db, { task }: StoreContext, batches: Batch[], next: Next): Promise<SealingJob> {
  const { id, request, versioning } = task.job;
  const tally = emptyTally();
  let bytes: number | null = null;
  let addsMarkers = false;
  for (const { entries } of batches) {
    for (const entry of entries) {
      if (entry.held) count(tally, entry, { outcome: heldOutcome(entry.held), cause: entry.held });
      else if (entry.size !== undefined) bytes = (bytes ?? 0) + entry.size;
      addsMarkers ||= !entry.held && isBareKey(entry);
    }
  }
  const tasks: NewTask[] = batches
    .filter(({ stage }) => isDeleteStage(stage))
    .map(({ stage, seq }) => ({ stage, position: interleave(seq), batchSeq: seq }));
  if (next.task === 'done') tasks.push({ stage: STAGE.deleted });
  // A dry run has no delete tasks, so there is nothing that could start them.
  const job = await saveSealStep(tx, task, { batches, tally, bytes, tasks: request.dryRun ? [] : tasks, next });
  if (addsMarkers) await addWarnings(tx, id, markerWarnings(versioning, request.responseMode === 'quiet'));
  return job;
}

async function conclude(
  tx: Db,
  { task, store, config, log }: StoreContext,
  job: SealingJob,
  sealer: Sealer,
): Promise<void> {
  if (job.state !== 'planning') throw new Interrupted();
  const { id, request, originId } = task.job;
  const { planned } = job;
  if (planned !== job.found) throw new Error(`Planning found ${job.found} entries, but ${planned} were sealed.`);
  // What was left behind adds to the first job's plan, and must not get round its limits by coming second.
  const earlier = originId === id ? [] : await readFamily(tx, originId);
  const total = earlier.reduce((sum, { deleted, marked }) => sum + deleted + marked, planned);
  checkMaxKeys(request, total);
  await addWarnings(
    tx,
    id,
    unmatchedPatternWarnings(request.filter, { include: job.includeHits, exclude: job.excludeHits }),
  );

  const hasWork = planned > job.failed + job.skipped;
  const isOverLimit = hasWork && total > (store.requireApprovalOver ?? Number.POSITIVE_INFINITY);
  const needsSecondPerson = job.needsSecondPerson || isOverLimit;
  const waits = hasWork && (needsSecondPerson || request.approval === 'manual');
  const sealed = {
    planDigest: sealer.digest,
    overview: closeOverview(sealer.overview),
    plannedAt: NOW,
    onlyIfUnchanged: guardsChanges(request, waits),
    needsSecondPerson,
  };
  const action = { action: 'planned', reason: `${planned} entries, digest ${sealer.digest}` };
  log.info({ jobId: id, planned }, 'plan sealed');
  if (request.dryRun) return moveJob(tx, id, 'planned', action, sealed);
  if (!waits) return moveJob(tx, id, 'running', action, { ...sealed, startedAt: NOW });
  const approvalExpiresAt = sql`now() + ${config.approvalExpiryHours}::float8 * interval '1 hour'`;
  return moveJob(tx, id, 'awaiting_approval', action, { ...sealed, approvalExpiresAt });
}
