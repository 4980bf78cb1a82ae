import type { Db } from '../../../db/connection/database.ts';
import { dropPlanPieces, planPiece, savePlanStep } from '../../../db/ledger/plan.ts';
import { measureRun, type Run, readSourcePiece } from '../../../db/sorting/pieces.ts';
import { advanceTask, type NewTask, type Next } from '../../../db/work/tasks.ts';
import { erasureEntries } from '../../../shared/deletion/erasure.ts';
import { traceForRestore } from '../../../shared/deletion/linked-entries.ts';
import type { JobRequest } from '../../../shared/jobs/request.ts';
import { compareKeys } from '../../../shared/keys/key.ts';
import { type Entry, sortEntries } from '../../../shared/plan/entry.ts';
import { STAGE } from '../../../shared/plan/stage.ts';
import { compileFilter, type ItemFilter } from '../../../shared/selection/filter.ts';
import { listsPrefixes, looksAtEach } from '../../../shared/selection/scope.ts';
import { traitFields } from '../../../shared/selection/traits.ts';
import { VersionSelector } from '../../../shared/selection/version-selector.ts';
import { guardedBy, type StoreContext } from '../context.ts';
import { TraitStep } from './by-traits.ts';
import { type CheckState, checkList } from './check-list.ts';
import { checkMaxKeys, EntryMaker } from './entries.ts';
import { resolveList } from './resolve-list.ts';

/** The pieces from `seq` up to `toSeq` of a sorted run. `partial` says that some output of piece `seq` is stored. */
export interface SelectState extends Run {
  seq: number;
  toSeq: number;
  partial?: boolean;
}

const PIECES_PER_TASK = 25;
const ENTRIES_PER_PIECE = 1000;

/**
 * The store is asked about a key list while its pieces are selected, so the asking takes no time of its own.
 * With one piece, a second task would cost more than it saves.
 */
export async function listTasks(db: Db, request: JobRequest, run: Run): Promise<NewTask[]> {
  const state: CheckState = { check: run };
  const { pieces } = await measureRun(db, run);
  if (pieces === 1) return [{ stage: STAGE.select, state: { ...state, ...run, seq: 0, toSeq: 1 } }];
  return [{ stage: STAGE.select, position: -1, state }, ...tasksOver(request, run, pieces)];
}

export async function selectTasks(db: Db, request: JobRequest, run: Run): Promise<NewTask[]> {
  return tasksOver(request, run, (await measureRun(db, run)).pieces);
}

function tasksOver(request: JobRequest, run: Run, pieces: number): NewTask[] {
  // Pieces that need the store are worth spreading over as many tasks as can be.
  const step = request.versions !== 'current' || looksAtEach(request) ? 1 : PIECES_PER_TASK;
  return Array.from({ length: Math.ceil(pieces / step) }, (_, position) => {
    const state: SelectState = { ...run, seq: position * step, toSeq: Math.min(pieces, (position + 1) * step) };
    return { stage: STAGE.select, position, state };
  });
}

/** Turns pieces of a sorted source into pieces of the plan. */
export async function select(context: StoreContext<SelectState | CheckState>): Promise<void> {
  const { db, task, hold } = context;
  const { id, request } = task.job;
  const state = task.state as SelectState | CheckState;
  if ('check' in state) await checkList(context, state.check);
  if (!('seq' in state)) return void (await advanceTask(db, task, { task: 'done' }, { reads: 1 }));
  const filter = compileFilter(request.filter, task.job.guards.plannedFromMs);
  const maker = new EntryMaker(context, false);
  const traits = traitFields(request.filter).length > 0 ? new TraitStep(context) : undefined;
  if (state.partial) await guardedBy(context)((tx) => dropPlanPieces(tx, id, state.seq));

  for (let run = state.seq; run < state.toSeq; run++) {
    hold.interrupt.throwIfAborted();
    const source = await readSourcePiece(db, state, run);
    if (!source) throw new Error(`Piece ${run} of the source is missing.`);
    let entries: Entry[] = [];
    let seq = 0;
    const save = async (tx: Db, next: Next): Promise<void> => {
      const piece = planPiece(run, seq++, entries);
      entries = [];
      const standing = await savePlanStep(tx, task, {
        piece,
        ...maker.takeNotes(),
        hits: filter.hits,
        ranges: [],
        signals: { reads: 1 },
        next,
      });
      checkMaxKeys(request, standing.found);
    };
    for await (const chosen of choose(context, source, filter)) {
      if (entries.length >= ENTRIES_PER_PIECE)
        await save(db, { task: 'continue', state: { ...state, seq: run, partial: true } });
      // A source that shows what stays is chosen from in one go.
      maker.spare(source, chosen);
      const taken = traits ? await traits.take(chosen) : chosen;
      maker.spare(chosen, taken);
      entries = entries.concat(maker.make(taken));
    }
    const next: Next =
      run + 1 < state.toSeq
        ? { task: 'continue', state: { ...state, seq: run + 1, partial: false } }
        : { task: 'done' };
    await (traits ? db.transaction((tx) => save(tx, next).then(() => traits.save(tx))) : save(db, next));
  }
}

function choose(context: StoreContext, source: Entry[], filter: ItemFilter): AsyncIterable<Entry[]> | Entry[][] {
  const { request } = context.task.job;
  const { type } = request.source;
  if (type === 'retry') return [source];
  if (type === 'restore') return markersToRemove(context, source);
  if (type === 'erasure') return erasureEntries(context.reader, source, context.rules.guards.plannedFromMs);
  if (listsPrefixes(request)) return [ofPrefix(request, source, filter)];
  if (type !== 'inventory') return resolveList(context, source.filter(filter.matches));
  return [request.versions === 'current' ? source.filter(filter.matches) : inventoryVersions(request, source, filter)];
}

async function* markersToRemove({ reader, rules }: StoreContext, source: Entry[]): AsyncGenerator<Entry[]> {
  yield await traceForRestore(reader, source, rules.guards.plannedFromMs);
}

/** A prefix's uploads, and its objects or versions where they were sifted or its listing could not be split. */
function ofPrefix(request: JobRequest, source: Entry[], filter: ItemFilter): Entry[] {
  const versions = source.filter(({ versionId }) => versionId !== undefined);
  versions.sort((a, b) => compareKeys(a.key, b.key) || (a.row ?? 0) - (b.row ?? 0));
  const others = source.filter((entry) => entry.versionId === undefined && filter.matches(entry));
  return sortEntries([...others, ...inventoryVersions(request, versions, filter)]);
}

function inventoryVersions(request: JobRequest, source: Entry[], filter: ItemFilter): Entry[] {
  const selector = new VersionSelector(request, filter.matches);
  // But for `keepNewest`, which an inventory job cannot use, the selector needs no more order than that of keys.
  const chosen = selector.push(source).concat(selector.end());
  // An inventory can miss an older version, so the store is asked before any newest entry goes.
  return chosen.map((entry) =>
    entry.latest || request.versions === 'orphan-markers' ? { ...entry, last: true } : entry,
  );
}
