import type { Cause, Outcome } from '../jobs/outcome.ts';
import { type Spans, toSpans } from './spans.ts';

/** What one step learnt about one entry of a batch. */
export interface Verdict {
  /** Absent when a verification only confirms the outcome. */
  outcome?: Outcome;
  cause?: Cause;
  code?: string;
  message?: string;
  requestId?: string;
  deleteMarker?: boolean;
  markerId?: string;
  existed?: boolean;
  verified?: boolean;
}

/** The stored form: entries with the same verdict share one finding. */
export interface Finding extends Omit<Verdict, 'markerId'> {
  at: Spans;
  /** One for each position in `at`. */
  markerIds?: (string | null)[];
}

export type Verdicts = Map<number, Verdict>;

const MAX_MESSAGE_LENGTH = 500;

/** Text from a store, made safe to keep: bounded, and without what Postgres text cannot hold. */
export function storeText(text: string): string {
  return text.slice(0, MAX_MESSAGE_LENGTH).toWellFormed().replaceAll('\0', '\ufffd');
}

export function toFindings(verdicts: Verdicts): Finding[] {
  const groups = new Map<string, { shared: Verdict; positions: number[]; markerIds: (string | null)[] }>();
  let previous: Verdict | undefined;
  let group: ReturnType<typeof groups.get>;
  for (const position of [...verdicts.keys()].sort((a, b) => a - b)) {
    const verdict = verdicts.get(position) as Verdict;
    if (verdict !== previous || !group) {
      const { markerId: _, ...shared } = verdict;
      const name = JSON.stringify(shared);
      group = groups.get(name) ?? { shared, positions: [], markerIds: [] };
      groups.set(name, group);
      previous = verdict;
    }
    group.positions.push(position);
    group.markerIds.push(verdict.markerId ?? null);
  }
  return [...groups.values()].map(({ shared, positions, markerIds }) => ({
    at: toSpans(positions),
    ...shared,
    markerIds: markerIds.some((id) => id !== null) ? markerIds : undefined,
  }));
}
