import type { Db } from '../../../db/connection/database.ts';
import { addWarnings } from '../../../db/ledger/jobs.ts';
import {
  type SealingJob,
  type SealStep,
  saveSealStep,
  type TakenPiece,
  takePlanPieces,
} from '../../../db/ledger/plan.ts';
import { countUnderPrefixes, readScopeFolder } from '../../../db/ledger/prefixes.ts';
import type { JobRow } from '../../../db/schema.ts';
import type { NewTask, Next } from '../../../db/work/tasks.ts';
import { markerWarnings } from '../../../shared/deletion/warnings.ts';
import { Halt } from '../../../shared/jobs/halt.ts';
import { erasesLater } from '../../../shared/jobs/later.ts';
import { idleExclusionTest } from '../../../shared/misreading/exclusions.ts';
import { decodeEntries, type Entry, heldOutcome, isBareKey } from '../../../shared/plan/entry.ts';
import { type Batch, Sealer, type SealerCheckpoint } from '../../../shared/plan/sealer.ts';
import { interleave, isDeleteStage, STAGE } from '../../../shared/plan/stage.ts';
import { count, emptyTally } from '../../../shared/records/tally.ts';
import { earlyDeletionWarnings } from '../../../shared/review/alarms.ts';
import { seesWhatStays } from '../../../shared/review/spared.ts';
import { Survey, type SurveyCheckpoint } from '../../../shared/review/survey.ts';
import { fitBatch } from '../../../shared/storage/batch-size.ts';
import { type StoreContext, TURN_MS } from '../context.ts';
import { checkPlan } from './check-plan.ts';
import { conclude } from './conclude.ts';

interface SealState extends SealerCheckpoint {
  /** A plan that an earlier release began has none, since it did not count what it dropped. */
  survey?: SurveyCheckpoint;
}

/** A whole plan that was never stored, with what its earlier steps would have written on the job. */
interface InHand {
  piece: TakenPiece;
  unsaved: Pick<JobRow, 'found' | 'includeHits' | 'excludeHits'>;
}

/** Cuts the plan into its batches, a few pieces to a transaction, and then decides what the job does next. */
export async function seal(context: StoreContext<SealState>, inHand?: InHand): Promise<void> {
  const { db, task, store, hold } = context;
  const sealer = new Sealer(task.job.request, (entries) => fitBatch(store.provider, entries), task.state ?? undefined);
  const misreadAs = idleExclusionTest(task.job.request, task.job.excludeHits);
  const { id, request } = task.job;
  const hasPrefixes = request.source.type === 'prefixes';
  const root = hasPrefixes ? await readScopeFolder(db, id, request) : undefined;
  const survey = task.state && !task.state.survey ? undefined : new Survey(task.state?.survey);
  const read = ({ kind, firstKey, text, facts }: TakenPiece): Entry[] => {
    const entries = kind === 'plan' ? decodeEntries(text) : [];
    if (kind === 'plan') survey?.addPlanned(firstKey.toString(), entries, facts);
    else survey?.addSpared(firstKey.toString(), text);
    return entries;
  };
  const cut = (entries: Entry[]): Batch[] => {
    const detail = misreadAs?.(entries);
    if (detail) throw new Halt('failed', { code: 'misread_source', detail });
    return sealer.push(entries, root);
  };
  const turnEndsMs = performance.now() + TURN_MS;

  for (let goesOn = true; goesOn; ) {
    hold.interrupt.throwIfAborted();
    goesOn = await db.transaction(async (tx) => {
      const { pieces: taken, ended } = inHand ? { pieces: [inHand.piece], ended: true } : await takePlanPieces(tx, id);
      const pieces = taken.map(read);
      const surveyed = (ended ? survey?.end(seesWhatStays(request)) : survey?.take()) ?? { folders: [] };
      const batches = pieces.flatMap(cut).concat(ended ? sealer.end() : []);
      const hasTime = performance.now() < turnEndsMs;
      const next: Next = ended
        ? { task: 'done' }
        : { task: hasTime ? 'continue' : 'release', state: { ...sealer.checkpoint(), survey: survey?.checkpoint() } };
      const job = { ...(await storeBatches(tx, context, { batches, surveyed, next })), ...inHand?.unsaved };
      if (hasPrefixes) await countUnderPrefixes(tx, id, pieces.flat());
      if (ended) await conclude(tx, context, job, await checkPlan(tx, context, job, sealer), inHand?.unsaved);
      return next.task === 'continue';
    });
  }
}

async function storeBatches(
  tx: Db,
  { task, store }: StoreContext,
  step: Pick<SealStep, 'batches' | 'surveyed' | 'next'>,
): Promise<SealingJob> {
  const { id, request, versioning } = task.job;
  const { batches, surveyed, next } = step;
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
  const job = await saveSealStep(tx, task, { ...step, tally, bytes, tasks: request.dryRun ? [] : tasks });
  const { eraseAfter, responseMode } = request;
  const warnings = eraseAfter ? [erasesLater(eraseAfter)] : markerWarnings(versioning, responseMode === 'quiet');
  const fees = surveyed.summary ? earlyDeletionWarnings(surveyed.summary, store.provider, versioning) : [];
  await addWarnings(tx, id, [...(addsMarkers ? warnings : []), ...fees]);
  return job;
}
