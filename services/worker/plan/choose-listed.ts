import type { StepNotes } from '../../../db/ledger/plan.ts';
import type { JobRequest } from '../../../shared/jobs/request.ts';
import type { Item } from '../../../shared/keys/item.ts';
import type { Entry } from '../../../shared/plan/entry.ts';
import { compileFilter, type ItemFilter, nameFilter, type PatternHits } from '../../../shared/selection/filter.ts';
import { isSifted } from '../../../shared/selection/scope.ts';
import { type OpenKey, VersionSelector } from '../../../shared/selection/version-selector.ts';
import type { StoreContext } from '../context.ts';
import { checkMaxKeys, EntryMaker } from './entries.ts';

/** Makes entries of a listing's pages: those of the plan, or for a job that is sifted, all that sifting must see. */
export class PageChooser {
  readonly #request: JobRequest;
  readonly #filter: ItemFilter;
  readonly #selector: VersionSelector | undefined;
  readonly #maker: EntryMaker;

  constructor(context: StoreContext, listing: 'listObjects' | 'listVersions', open?: OpenKey) {
    const { request, guards } = context.task.job;
    const ofVersions = listing === 'listVersions';
    this.#request = request;
    this.#filter = compileFilter(request.filter, guards.plannedFromMs);
    this.#maker = new EntryMaker(context, true);
    if (isSifted(request)) {
      if (request.keep || request.retain) this.#filter = nameFilter(undefined);
      else if (ofVersions) this.#filter = nameFilter(request.filter);
    } else {
      this.#selector = ofVersions ? new VersionSelector(request, this.#filter.matches, open) : undefined;
    }
  }

  get hits(): PatternHits {
    return this.#filter.hits;
  }

  get open(): OpenKey | undefined {
    return this.#selector?.open;
  }

  /** `ended` says that the last key has no more entries. */
  choose(items: Item[], ended: boolean): Entry[] {
    const selector = this.#selector;
    const waited = [...(this.open?.waiting ?? [])];
    const chosen = selector
      ? selector.push(items).concat(ended ? selector.end() : [])
      : items.filter(this.#filter.matches);
    // What waits for the rest of its key counts with the page that settles it.
    this.#maker.spare(waited.concat(items), chosen.concat(this.open?.waiting ?? []));
    if (isSifted(this.#request)) return chosen.map((item) => Object.assign(item, { existed: true }));
    return this.#maker.make(chosen);
  }

  takeNotes(): StepNotes {
    return this.#maker.takeNotes();
  }

  /** Stops the job as soon as its plan is sure to be too large. */
  checkFound(found: number): void {
    if (!isSifted(this.#request)) checkMaxKeys(this.#request, found);
  }
}
