import { planPiece, type Start, saveStart } from '../../../db/ledger/plan.ts';
import { readSourcePiece } from '../../../db/sorting/pieces.ts';
import { PIECE_ENTRIES } from '../../../db/sorting/run-writer.ts';
import { rulesOf } from '../../../shared/deletion/guards.ts';
import { Halt } from '../../../shared/jobs/halt.ts';
import { SMALL_JOB_KEYS } from '../../../shared/pacing/allocation.ts';
import type { Entry } from '../../../shared/plan/entry.ts';
import { compileFilter } from '../../../shared/selection/filter.ts';
import { isSifted } from '../../../shared/selection/scope.ts';
import type { StoreContext } from '../context.ts';
import { checkList } from './check-list.ts';
import { EntryMaker } from './entries.ts';
import { resolveList } from './resolve-list.ts';
import { seal } from './seal.ts';

/**
 * Takes a short list through the steps of any list, but within the first task: storing each step would cost more
 * than doing them all again after a crash. Returns false if the job has to go task by task.
 */
export async function planShortList(unstarted: StoreContext, seen: Start): Promise<boolean> {
  const { db, task } = unstarted;
  const { id, request } = task.job;
  const { source } = request;
  if (source.type !== 'keys' || source.count > PIECE_ENTRIES || isSifted(request)) return false;
  await saveStart(db, task, seen);
  const context = started(unstarted, seen);
  const run = { owner: id, run: 0 };
  const listed = await readSourcePiece(db, run, 0);
  if (!listed) return false;
  await checkList(context, run);

  const filter = compileFilter(request.filter, seen.plannedFromMs);
  const maker = new EntryMaker(context, false);
  let entries: Entry[] = [];
  for await (const chosen of resolveList(context, listed.filter(filter.matches))) {
    entries = entries.concat(maker.make(chosen));
    // A few keys can have any number of versions.
    if (entries.length > SMALL_JOB_KEYS) return false;
  }
  const { include: includeHits, exclude: excludeHits } = filter.hits;
  const piece = { ...planPiece(0, 0, entries), kind: 'plan', facts: maker.takeNotes().facts ?? null } as const;
  const sealing = { ...context.task, state: null, job: { ...context.task.job, excludeHits } };
  try {
    await seal({ ...context, task: sealing }, { piece, unsaved: { found: entries.length, includeHits, excludeHits } });
    return true;
  } catch (error) {
    // A plan that is refused has still to show what was found, which this commit would have stored.
    if (error instanceof Halt) return false;
    throw error;
  }
}

/** As the next task would find it. */
function started(context: StoreContext, { versioning, plannedFromMs }: Start): StoreContext {
  const { task, store } = context;
  const job = {
    ...task.job,
    versioning,
    guards: { ...task.job.guards, approvedVersioning: versioning, plannedFromMs },
  };
  return { ...context, task: { ...task, job, setbacks: 0 }, rules: rulesOf(job, store) };
}
