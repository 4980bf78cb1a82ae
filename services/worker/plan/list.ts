import {
  type PlanStanding,
  type PlanStep,
  planPiece,
  readPlanStanding,
  reserveWaste,
  savePlanStep,
} from '../../../db/ledger/plan.ts';
import type { Next } from '../../../db/work/tasks.ts';
import { lister } from '../../../shared/deletion/scan.ts';
import type { Item } from '../../../shared/keys/item.ts';
import { compareKeys } from '../../../shared/keys/key.ts';
import { allowance, costOf, PAGE } from '../../../shared/ranges/allowance.ts';
import { type Range, withAnswers } from '../../../shared/ranges/range.ts';
import { splitRange } from '../../../shared/ranges/split.ts';
import { scopePrefix } from '../../../shared/selection/scope.ts';
import type { OpenKey } from '../../../shared/selection/version-selector.ts';
import { StoreError } from '../../../shared/storage/error.ts';
import type { FolderPage } from '../../../shared/storage/types.ts';
import { type StoreContext, TURN_MS } from '../context.ts';
import { PageChooser } from './choose-listed.ts';

/** A range, and how far it has been listed. */
export interface RangeState extends Range {
  listing: 'listObjects' | 'listVersions';
  /** One of the job's many. */
  prefix?: string;
  cursor?: string;
  open?: OpenKey;
}

/** Some stores read every key of a folder to roll it up. A page does not wait longer than this for them. */
const FOLDERS_MS = 3000;
/** Ranges whose pages come back together compete for the allowance. */
const SPLIT_TRIES = 3;

/** Lists one range a page at a time. Each page commits its entries, its checkpoint and any ranges split off. */
export async function listRange(context: StoreContext<RangeState>): Promise<void> {
  const { db, task } = context;
  const { request } = task.job;
  let range = task.state as RangeState;
  const { listing, prefix = scopePrefix(request) } = range;
  const list = lister(context.reader, listing);
  const chooser = new PageChooser(context, listing, range.open);
  const turnEndsMs = performance.now() + TURN_MS;
  let standing: PlanStanding | undefined;

  // A function of its own, so that a page is garbage before the waits for Postgres and for the next page.
  const readPage = async (): Promise<PlanStep> => {
    const { upTo, cursor, after, pages: seq } = range;
    const [page, answers] = await Promise.all([
      list({ prefix, ...(cursor ? { cursor } : { after }) }),
      askForFolders(context, range),
    ]);
    const overshoots = upTo !== undefined && compareKeys(page.items.at(-1)?.key ?? '', upTo) > 0;
    const items = overshoots ? page.items.filter((item) => compareKeys(item.key, upTo) <= 0) : page.items;
    const beyond = page.items[items.length];
    // The next range starts from a marker that was made up, and must find what this one stopped at.
    if (beyond && upTo !== undefined) {
      const seam = { prefix, after: upTo };
      await context.reader.trialOf?.(listing).checkSeam(list, seam, beyond, items.at(-1)?.key);
    }
    const ended = overshoots || !page.next;
    const chosen = chooser.choose(items, ended);

    range = { ...withAnswers(range, answers), cursor: page.next, pages: seq + 1, open: chooser.open };
    const [own, ...others] = ended ? [] : await split(context, range, items, standing);
    range = { ...range, ...own };
    const goesOn = performance.now() < turnEndsMs && standing?.mayRun !== false;
    const next: Next = ended ? { task: 'done' } : { task: goesOn ? 'continue' : 'release', state: range };
    return {
      // The select stage numbers its runs upward from 0.
      piece: planPiece(-task.id, seq, chosen),
      ...chooser.takeNotes(),
      ranges: others.map((other): RangeState => ({ listing, prefix: range.prefix, ...other })),
      hits: chooser.hits,
      listed: ended ? items.length : PAGE,
      refund: ended ? items.length : 0,
      signals: { reads: 1 },
      next,
    };
  };
  const save = async (step: PlanStep): Promise<boolean> => {
    standing = await savePlanStep(db, task, step);
    if (step.ranges.length > 0) context.wake();
    chooser.checkFound(standing.found);
    return step.next.task === 'continue';
  };
  for (let goesOn = true; goesOn; ) goesOn = await readPage().then(save);
}

/** Folders only show where to split, so a job goes on without them. Any fault that matters also meets its pages. */
function askForFolders(
  { store, bucket, hold, log, task }: StoreContext,
  { ask = [], listing }: RangeState,
): Promise<(FolderPage | undefined)[]> {
  return Promise.all(
    ask.map(async (query) => {
      const late = AbortSignal.timeout(FOLDERS_MS);
      const signal = AbortSignal.any([hold.interrupt, late]);
      try {
        return await store.client.listFolders(bucket, { ...query, versions: listing === 'listVersions' }, { signal });
      } catch (error) {
        if (!(error instanceof StoreError) && error !== late.reason) throw error;
        log.debug({ jobId: task.job.id, err: error }, 'the store did not list folders');
        return undefined;
      }
    }),
  );
}

/** The ranges that the rest of this one becomes, its own first; none if it stays as it is. */
async function split(
  { db, task, config }: StoreContext,
  range: RangeState,
  items: Item[],
  lastSeen: PlanStanding | undefined,
): Promise<Range[]> {
  if (items.length === 0) return [];
  const { pace, job } = task;
  const slots = pace?.cautious ? pace.readWindow + 1 : Math.max(config.worker.concurrency, pace?.readWindow ?? 0);
  const page = { prefix: range.prefix ?? scopePrefix(job.request), keys: items.map((item) => item.key) };
  // While slots are idle, the standing changes too fast for the one from the page before.
  let standing = lastSeen && lastSeen.ranges >= slots ? lastSeen : undefined;
  for (let tries = 0; tries < SPLIT_TRIES; tries++, standing = undefined) {
    standing ??= await readPlanStanding(db, job.id);
    const listed = standing.listed + PAGE;
    const ranges = splitRange(range, page, { ...standing, listed, slots });
    const cost = costOf(ranges);
    if (cost === 0 || (await reserveWaste(db, job.id, cost, allowance(listed)))) return ranges;
  }
  return [];
}
