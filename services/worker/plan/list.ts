import {
  type PlanStanding,
  type PlanStep,
  planPiece,
  readPlanStanding,
  reserveSplits,
  savePlanStep,
} from '../../../db/ledger/plan.ts';
import type { Next } from '../../../db/work/tasks.ts';
import { lister } from '../../../shared/deletion/scan.ts';
import type { Item } from '../../../shared/keys/item.ts';
import { compareKeys } from '../../../shared/keys/key.ts';
import { splitAllowance, splitRange } from '../../../shared/ranges/split.ts';
import { compileFilter } from '../../../shared/selection/filter.ts';
import { scopePrefix } from '../../../shared/selection/scope.ts';
import { type OpenKey, VersionSelector } from '../../../shared/selection/version-selector.ts';
import { type StoreContext, TURN_MS } from '../context.ts';
import { checkMaxKeys, entryMaker } from './entries.ts';

/** The keys in (after, upTo] under the job's prefix, and how far they have been listed. */
export interface RangeState {
  listing: 'listObjects' | 'listVersions';
  after?: string;
  upTo?: string;
  cursor?: string;
  pages: number;
  open?: OpenKey;
}

/** Lists one range a page at a time. Each page commits its entries, its checkpoint and any ranges split off. */
export async function listRange(context: StoreContext<RangeState>): Promise<void> {
  const { db, task } = context;
  const { request } = task.job;
  let range = task.state as RangeState;
  const { listing } = range;
  const list = lister(context.reader, listing);
  const filter = compileFilter(request.filter);
  const selector = listing === 'listVersions' ? new VersionSelector(request, filter.matches, range.open) : undefined;
  const toEntry = entryMaker(context, true);
  const turnEndsMs = performance.now() + TURN_MS;
  let standing: PlanStanding | undefined;

  // A function of its own, so that a page is garbage before the waits for Postgres and for the next page.
  const readPage = async (): Promise<PlanStep> => {
    const { upTo } = range;
    const page = await list({
      prefix: scopePrefix(request),
      ...(range.cursor ? { cursor: range.cursor } : { after: range.after }),
    });
    const overshoots = upTo !== undefined && compareKeys(page.items.at(-1)?.key ?? '', upTo) > 0;
    const items = overshoots ? page.items.filter((item) => compareKeys(item.key, upTo) <= 0) : page.items;
    const beyond = page.items[items.length];
    // The next range starts from a marker that was made up, and must find what this one stopped at.
    if (beyond && upTo !== undefined) {
      await context.reader.trialOf?.(listing).checkSeam(list, { prefix: scopePrefix(request), after: upTo }, beyond);
    }
    const ended = overshoots || !page.next;
    const chosen = selector ? selector.push(items).concat(ended ? selector.end() : []) : items.filter(filter.matches);

    const points = ended ? [] : await splitPoints(context, range, items, standing);
    const seq = range.pages;
    range = { ...range, upTo: points[0] ?? upTo, cursor: page.next, pages: seq + 1, open: selector?.open };
    const goesOn = performance.now() < turnEndsMs && standing?.mayRun !== false;
    const next: Next = ended ? { task: 'done' } : { task: goesOn ? 'continue' : 'release', state: range };
    return {
      // The select stage numbers its runs upward from 0.
      piece: planPiece(-task.id, seq, chosen.map(toEntry)),
      ranges: points.map((after, index): RangeState => ({ listing, after, upTo: points[index + 1] ?? upTo, pages: 0 })),
      hits: filter.hits,
      pages: 1,
      signals: { reads: 1 },
      next,
    };
  };
  const save = async (step: PlanStep): Promise<boolean> => {
    standing = await savePlanStep(db, task, step);
    checkMaxKeys(request, standing.found);
    return step.next.task === 'continue';
  };
  for (let goesOn = true; goesOn; ) goesOn = await readPage().then(save);
}

async function splitPoints(
  { db, task, config }: StoreContext,
  range: RangeState,
  items: Item[],
  known: PlanStanding | undefined,
): Promise<string[]> {
  if (items.length === 0) return [];
  const standing = known ?? (await readPlanStanding(db, task.job.id));
  const jobPages = standing.pages + 1;
  const allowance = splitAllowance(jobPages);
  const { pace } = task;
  const room = pace?.cautious ? pace.readWindow + 1 : Math.max(config.worker.concurrency, pace?.readWindow ?? 0);
  const wanted = Math.floor(Math.min(room - standing.ranges, allowance - standing.splits));
  if (wanted < 1) return [];
  const points = splitRange({
    prefix: scopePrefix(task.job.request),
    pageKeys: items.map((item) => item.key),
    upTo: range.upTo,
    rangePages: range.pages + 1,
    jobPages,
    wanted,
  });
  return points.length > 0 && (await reserveSplits(db, task.job.id, points.length, allowance)) ? points : [];
}
