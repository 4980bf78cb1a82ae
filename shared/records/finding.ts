import type { Cause, Outcome } from '../jobs/outcome.ts';
import { type Spans, toSpans } from './spans.ts';

/** What one step learnt about one entry of a batch. */
export interface Result {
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

/** The stored form: entries with the same result share one finding. */
export interface Finding extends Omit<Result, 'markerId'> {
  at: Spans;
  /** One for each position in `at`. */
  markerIds?: (string | null)[];
}

export type Results = Map<number, Result>;

const MAX_MESSAGE_LENGTH = 500;

/** Text from a store, made safe to keep: bounded, and without what Postgres text cannot hold. */
export function storeText(text: string): string {
  return text.slice(0, MAX_MESSAGE_LENGTH).toWellFormed().replaceAll('\0', '\ufffd');
}

export function toFindings(results: Results): Finding[] {
  const groups = new Map<string, { shared: Result; positions: number[]; markerIds: (string | null)[] }>();
  let previous: Result | undefined;
  let group: ReturnType<typeof groups.get>;
  for (const position of [...results.keys()].sort((a, b) => a - b)) {
    const result = results.get(position) as Result;
    if (result !== previous || !group) {
      const { markerId: _, ...shared } = result;
      const name = JSON.stringify(shared);
      group = groups.get(name) ?? { shared, positions: [], markerIds: [] };
      groups.set(name, group);
      previous = result;
    }
    group.positions.push(position);
    group.markerIds.push(result.markerId ?? null);
  }
  return [...groups.values()].map(({ shared, positions, markerIds }) => ({
    at: toSpans(positions),
    ...shared,
    markerIds: markerIds.some((id) => id !== null) ? markerIds : undefined,
  }));
}
