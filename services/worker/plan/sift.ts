import { addSiftStep } from '../../../db/ledger/selection.ts';
import type { Run } from '../../../db/sorting/pieces.ts';
import { type RunPlace, readWholeKeys } from '../../../db/sorting/run-reader.ts';
import { PieceWriter } from '../../../db/sorting/run-writer.ts';
import { addTasks, advanceTask, commitStep, type NewTask } from '../../../db/work/tasks.ts';
import type { JobRequest } from '../../../shared/jobs/request.ts';
import type { Entry } from '../../../shared/plan/entry.ts';
import { STAGE } from '../../../shared/plan/stage.ts';
import { Spared, seesWhatStays } from '../../../shared/review/spared.ts';
import { nameFilter } from '../../../shared/selection/filter.ts';
import { type StoreContext, TURN_MS } from '../context.ts';
import { selectTasks } from './select.ts';
import type { Sieve, SieveMaker } from './sieve.ts';
import { keepSieve } from './sift-keep.ts';
import { retainSieve } from './sift-retain.ts';

/** A pass that only cuts the run where keys end, which a listing's pages do not. */
const plainSieve: SieveMaker = async () => ({ take: async (entries) => entries, save: async () => undefined });

const SIEVES = { keep: keepSieve, retain: retainSieve, plain: plainSieve };

/** One pass over a sorted run, which writes what may still go to the run numbered one below. */
export interface SiftState extends RunPlace {
  /** This pass, and those that follow it. */
  passes: (keyof typeof SIEVES)[];
  input: Run;
  outputSeq: number;
  /** How many times the pass has committed. */
  steps?: number;
  /** What its sieve last saved. */
  saved?: unknown;
}

const ENTRIES_PER_STEP = 20_000;

export function siftTasks(request: JobRequest, input: Run): NewTask[] {
  const passes = (['keep', 'retain'] as const).filter((pass) => request[pass]);
  return [passTask(passes.length > 0 ? passes : ['plain'], input)];
}

function passTask(passes: SiftState['passes'], input: Run): NewTask {
  const state: SiftState = { passes, input, seq: 0, skip: 0, outputSeq: 0 };
  return { stage: STAGE.select, state };
}

/** Runs the steps of selecting that need every entry in key order, and then hands what is left to the select stage. */
export async function sift(context: StoreContext<SiftState>): Promise<void> {
  const { db, task, hold } = context;
  const { id, request } = task.job;
  const turnEndsMs = performance.now() + TURN_MS;
  let state = task.state as SiftState;
  const { input, seq, skip } = state;
  const [pass = 'plain', ...later] = state.passes;
  const output = { owner: id, run: input.run - 1 };
  const read = async function* (): ReturnType<typeof readWholeKeys> {
    for await (const stretch of readWholeKeys(db, input, { seq, skip })) {
      hold.interrupt.throwIfAborted();
      yield stretch;
    }
  };
  const sieve: Sieve = await SIEVES[pass](context, state.saved, read);
  // A pattern that matches only what is kept has still matched.
  const patterns = nameFilter(request.filter);
  const spared = seesWhatStays(request) ? new Spared() : undefined;
  let passed: Entry[] = [];
  let taken = 0;
  let reached: RunPlace = { seq, skip };

  const commit = (next: 'continue' | 'release'): Promise<void> =>
    commitStep(db, task, { task: 'continue', state: undefined }, async (tx) => {
      const writer = new PieceWriter((work) => work(tx), output, state.outputSeq);
      for (const entry of passed) if (writer.push(entry)) await writer.flush();
      await writer.end();
      const { steps = 0 } = state;
      await addSiftStep(tx, id, { hits: patterns.hits, spared: spared?.take(), run: -task.id, seq: steps });
      state = { ...state, ...reached, steps: steps + 1, outputSeq: writer.nextSeq, saved: await sieve.save(tx) };
      await advanceTask(tx, task, { task: next, state });
      [passed, taken] = [[], 0];
    });
  for await (const { entries, place } of read()) {
    for (const entry of entries) patterns.matches(entry);
    const going = await sieve.take(entries);
    spared?.add(entries, going);
    passed = passed.concat(going);
    taken += entries.length;
    reached = place;
    if (taken < ENTRIES_PER_STEP) continue;
    if (performance.now() >= turnEndsMs) return commit('release');
    await commit('continue');
  }
  // Apart from the end, so that a job which that stops still shows its counts.
  await commit('continue');
  await commitStep(db, task, { task: 'done' }, async (tx) => {
    await sieve.end?.(tx);
    await addTasks(tx, id, later.length > 0 ? [passTask(later, output)] : await selectTasks(tx, request, output));
  });
}
