import type { Entry } from '../plan/entry.ts';
import { type Folder, FolderTree, LARGE_FOLDER, partsOf, type TreeCheckpoint } from './folder-tree.ts';
import { decodeSpared } from './spared.ts';
import { Summarizer, type Summary } from './summary.ts';

export interface SurveyCheckpoint {
  tree: TreeCheckpoint;
  summary: Summary;
}

/** What is to be stored of the figures. */
export interface Surveyed {
  folders: Folder[];
  summary?: Summary;
}

/** Adds up a plan while it is sealed, from its pieces in the order of their first keys. */
export class Survey {
  readonly #tree: FolderTree;
  readonly #summarizer: Summarizer;

  constructor(checkpoint?: SurveyCheckpoint) {
    this.#tree = new FolderTree(checkpoint?.tree);
    this.#summarizer = new Summarizer(checkpoint?.summary);
  }

  addPlanned(firstKey: string, entries: Entry[], facts: string | null): void {
    const going = entries.filter(({ held }) => !held);
    this.#tree.add(firstKey, partsOf(going));
    this.#summarizer.addGoing(going);
    if (facts) this.#summarizer.addFacts(JSON.parse(facts));
  }

  addSpared(firstKey: string, text: string): void {
    const { parts, uploads } = decodeSpared(text);
    this.#tree.add(firstKey, parts);
    this.#summarizer.addStaying(parts, uploads);
  }

  take(): Surveyed {
    return { folders: this.#tree.takeLarge() };
  }

  /** A short list of bare keys has no summary, since its batches tell as much. */
  end(seesWhatStays: boolean): Surveyed {
    this.#tree.end();
    const { summary } = this.#summarizer;
    const tellsMore = seesWhatStays || summary.months.length + summary.classes.length > 0;
    return { ...this.take(), summary: tellsMore || summary.goes.keys >= LARGE_FOLDER ? summary : undefined };
  }

  checkpoint(): SurveyCheckpoint {
    return { tree: this.#tree.checkpoint(), summary: this.#summarizer.summary };
  }
}
