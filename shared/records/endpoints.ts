import type { Endpoint } from '../jobs/certificate.ts';
import type { BatchLedger, KeyRecord } from './record.ts';
import { fromSpans } from './spans.ts';

/** What one batch sent to each endpoint, and what came of it. */
export function endpointsOf({ attempts }: BatchLedger, records: KeyRecord[]): Endpoint[] {
  const inOrder = attempts.toSorted((a, b) => a.step - b.step);
  const lastSentTo = new Array<string | null>(records.length);
  for (const { sent, location } of inOrder)
    for (const [first, last] of sent) lastSentTo.fill(location, first, last + 1);
  return [...new Set(inOrder.map(({ location }) => location))].map((location) => {
    const spans = inOrder.filter((attempt) => attempt.location === location).flatMap(({ sent }) => sent);
    const endpoint = { location, sent: new Set(fromSpans(spans)).size, deleted: 0, marked: 0 };
    records.forEach(({ outcome }, position) => {
      if (lastSentTo[position] === location && (outcome === 'deleted' || outcome === 'marked')) endpoint[outcome]++;
    });
    return endpoint;
  });
}

export function sumEndpoints(endpoints: Endpoint[]): Endpoint[] {
  const sums = new Map<string | null, Endpoint>();
  for (const { location, sent, deleted, marked } of endpoints) {
    const sum = sums.get(location) ?? { sent: 0, deleted: 0, marked: 0 };
    sums.set(location, {
      location,
      sent: sum.sent + sent,
      deleted: sum.deleted + deleted,
      marked: sum.marked + marked,
    });
  }
  return [...sums.values()];
}
