import { addWarnings } from '../../../db/ledger/jobs.ts';
import { planPiece, savePlanStep } from '../../../db/ledger/plan.ts';
import { addPrefixPiece, prefixListOf } from '../../../db/ledger/prefixes.ts';
import { changeSelection } from '../../../db/ledger/selection.ts';
import { dropRuns, type Run, readSourcePiece } from '../../../db/sorting/pieces.ts';
import { addTasks, commitStep, type NewTask, type Next } from '../../../db/work/tasks.ts';
import { PREFIXES_PER_STRETCH, scanPrefixes } from '../../../shared/deletion/scan-prefixes.ts';
import { refuse, type Warning } from '../../../shared/jobs/problem.ts';
import { checkListedPrefixes } from '../../../shared/jobs/request-rules.ts';
import type { Item } from '../../../shared/keys/item.ts';
import { STAGE } from '../../../shared/plan/stage.ts';
import { type Named, outermost, type PrefixPiece, withinNext } from '../../../shared/selection/prefix-list.ts';
import { type StoreContext, TURN_MS } from '../context.ts';
import { checkEmptyPrefixes } from './check-prefixes.ts';
import { PageChooser } from './choose-listed.ts';
import type { RangeState } from './list.ts';

/** The piece of a sorted list of prefixes that is to be stored next. Without a `listing`, nothing could match. */
export interface StoringState {
  prefixesFrom: Run;
  listing?: RangeState['listing'];
  seq: number;
  within: Named[];
  hasOverlap?: boolean;
}

/** So many of the outermost prefixes, from this one on. */
export interface StretchState {
  listing: RangeState['listing'];
  first: string;
  count: number;
  /** How many pieces of the plan it has written. */
  seq: number;
}

/** Stores a job's prefixes where they last as long as its records, and lays out the tasks that list them. */
export async function storePrefixes({ db, task, hold }: StoreContext<StoringState>): Promise<void> {
  const { id, request } = task.job;
  const { source } = request;
  const turnEndsMs = performance.now() + TURN_MS;
  let state = task.state as StoringState;
  const { prefixesFrom: run, listing } = state;
  let listed = await readSourcePiece(db, run, state.seq);
  for (let goesOn = true; goesOn; ) {
    hold.interrupt.throwIfAborted();
    const { seq, within } = state;
    if (!listed) throw new Error(`Piece ${seq} of the prefixes is missing.`);
    checkListedPrefixes(listed, source.type === 'prefixes' && source.partial);
    const following = await readSourcePiece(db, run, seq + 1);
    const piece: PrefixPiece = { seq, prefixes: listed.map(({ key }) => key), within, next: following?.[0]?.key };
    const outer = outermost(piece);
    const inner = state.hasOverlap ? undefined : piece.prefixes.find((prefix, index) => prefix !== outer[index]);
    if (inner && request.retain)
      refuse('retain', `counts within each prefix, but ${JSON.stringify(inner)} lies within another; drop one`);

    state = { ...state, seq: seq + 1, within: withinNext(piece), hasOverlap: state.hasOverlap || inner !== undefined };
    listed = following;
    goesOn = following !== undefined && performance.now() < turnEndsMs;
    const next: Next = following ? { task: goesOn ? 'continue' : 'release', state } : { task: 'done' };
    await commitStep(db, task, next, async (tx) => {
      await addPrefixPiece(tx, id, piece);
      if (inner) await addWarnings(tx, id, [overlapWarning(piece, inner)], true);
      await addTasks(tx, id, listing ? stretchTasks(listing, outer) : []);
      await changeSelection(tx, id, (selection) => {
        selection.prefixes += piece.prefixes.length;
      });
      // A job's own runs are what it will plan from.
      if (!following && run.owner === id) await dropRuns(tx, id, run.run, run.run);
    });
  }
}

/** A row that has lost its id names the folder of all the others. */
function overlapWarning({ within, prefixes }: PrefixPiece, inner: string): Warning {
  const outer = within[0]?.prefix ?? prefixes.find((prefix) => inner.startsWith(prefix));
  const said = `The prefix ${JSON.stringify(outer)} takes in ${JSON.stringify(inner)} and all beside it`;
  return { code: 'overlapping_prefixes', detail: `${said}. Check that it has not lost its end.` };
}

function stretchTasks(listing: RangeState['listing'], prefixes: string[]): NewTask[] {
  return prefixes.flatMap((first, index): NewTask[] => {
    const state: StretchState = {
      listing,
      first,
      count: Math.min(PREFIXES_PER_STRETCH, prefixes.length - index),
      seq: 0,
    };
    return index % PREFIXES_PER_STRETCH === 0 ? [{ stage: STAGE.list, state }] : [];
  });
}

/** Plans what the small prefixes of a stretch hold, and makes each large one a range, which can be split. */
export async function listStretch(context: StoreContext<StretchState>): Promise<void> {
  const { db, task, reader } = context;
  const turnEndsMs = performance.now() + TURN_MS;
  const { listing, first, count } = task.state as StretchState;
  let { seq } = task.state as StretchState;
  const later = count > 1 ? await prefixListOf(db, task.job.id).outermostAfter(first) : [];
  const ahead = [first, ...later.slice(0, count - 1)];
  const chooser = new PageChooser(context, listing);

  for (let goesOn = true; goesOn; ) {
    const scanned = await scanPrefixes(reader, listing, ahead);
    await checkEmptyPrefixes(context, listing, scanned);
    let items: Item[] = [];
    let ranges: RangeState[] = [];
    for (const [index, own] of scanned.entries()) {
      ahead.shift();
      if (own.items) for (const item of own.items) items.push(item);
      else ranges.push({ listing, prefix: own.prefix, pages: 0 });
      // A piece may not reach round a range, whose own pieces would then be out of order.
      const following = scanned[index + 1];
      if (following && !(ranges.length > 0 && following.items?.length)) continue;

      const piece = planPiece(-task.id, seq++, chooser.choose(items, true));
      const state = { listing, first: ahead[0], count: ahead.length, seq };
      goesOn = ahead.length > 0 && (following !== undefined || performance.now() < turnEndsMs);
      const next: Next = ahead.length > 0 ? { task: goesOn ? 'continue' : 'release', state } : { task: 'done' };
      const step = { piece, ranges, hits: chooser.hits, listed: items.length, signals: { reads: 1 }, next };
      chooser.checkFound((await savePlanStep(db, task, { ...step, ...chooser.takeNotes() })).found);
      [items, ranges] = [[], []];
    }
  }
}
