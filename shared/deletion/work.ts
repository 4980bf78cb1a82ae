import type { BucketVersioning } from '../jobs/job.ts';
import type { Results } from '../records/finding.ts';
import { fromSpans, toSpans } from '../records/spans.ts';
import { entriesAt, nextSentAt, type Part, type Placed, type Progress, partOf } from './progress.ts';

/** What one round of a batch takes on. */
export interface Work {
  entries: Placed[];
  /** How they have fared so far. */
  part: Part;
  /** The bucket's versioning now. */
  versioning: BucketVersioning;
  /** See `Progress`. */
  onlyHidden: Set<number>;
  /** The batch's progress without these entries, under this round's step. */
  rest: Progress;
}

/** A request that is about to be sent. Its `entries` are those that it carries. */
export interface Attempt extends Work {
  /** The part's `sentAtMs`, should no sure reply come. */
  sentAtMs: number;
  /** From which a successor would carry on, should this worker die now. */
  progress: Progress;
}

/** Takes the first entries of the first part, as many as `limit` allows. */
export function takeWork(
  batch: Placed[],
  progress: Progress,
  limit: (part: Part, entries: Placed[]) => number,
): Omit<Work, 'versioning'> {
  const [part, ...later] = progress.parts;
  if (!part) throw new Error('A delete task has no entries left.');
  const entries = entriesAt(batch, part.at);
  const waiting = partOf(part, entries.splice(limit(part, entries)));
  const rest = { ...progress, step: progress.step + 1, parts: [...waiting, ...later] };
  return { entries, part, onlyHidden: new Set(fromSpans(progress.onlyHidden ?? [])), rest };
}

export function beginAttempt(
  work: Work,
  decision: { settled: Results; toSend: Placed[]; onlyHidden: Placed[] },
  storeNowMs: number,
): Attempt {
  const decided = work.entries.filter(({ position }) => decision.settled.has(position));
  const resent = new Set(work.onlyHidden.size > 0 ? decision.toSend.map(({ position }) => position) : []);
  const positions = [
    ...[...work.onlyHidden].filter((position) => !resent.has(position)),
    ...decision.onlyHidden.map(({ position }) => position),
  ].sort((a, b) => a - b);
  const rest = { ...work.rest, onlyHidden: positions.length > 0 ? toSpans(positions) : undefined };
  const sentAtMs = nextSentAt(work.part.sentAtMs, storeNowMs);
  const part = { ...work.part, firstSentAtMs: work.part.firstSentAtMs ?? work.part.sentAtMs };
  // What was decided is committed only with the reply, so a successor decides it again.
  const parts = [...partOf({ ...part, sentAtMs }, decision.toSend), ...partOf(work.part, decided), ...rest.parts];
  return {
    ...work,
    entries: decision.toSend,
    part,
    onlyHidden: new Set(positions),
    rest,
    sentAtMs,
    progress: { ...rest, parts },
  };
}
