import { z } from 'zod';
import { CAUSES, OUTCOMES } from '../jobs/outcome.ts';
import { type Entry, heldOutcome } from '../plan/entry.ts';
import type { Finding } from './finding.ts';
import { fromSpans, type Spans } from './spans.ts';

export const recordSchema = z.strictObject({
  key: z.string(),
  versionId: z.string().nullable(),
  uploadId: z.string().nullable().describe('Set when the entry is an unfinished upload, not an object.'),
  outcome: z.enum(OUTCOMES),
  deleteMarker: z.boolean().describe('A marker was made (`marked`), or the entry is itself a marker.'),
  deleteMarkerVersionId: z.string().nullable(),
  existed: z.boolean().nullable().describe('Null unless the store was seen to hold it, or not to.'),
  size: z.int().nullable(),
  cause: z.enum(CAUSES).nullable(),
  code: z.string().nullable().describe('The store’s own error code.'),
  message: z.string().nullable(),
  attempts: z.int(),
  requestId: z.string().nullable(),
  at: z.iso.datetime().nullable(),
  verified: z.boolean().nullable(),
});

export type KeyRecord = z.output<typeof recordSchema>;

/** Everything that the ledger holds on one batch. A step's attempt, if it made one, comes before its findings. */
export interface BatchLedger {
  seq: number;
  entries: Entry[];
  attempts: (RecordedAttempt & { at: string })[];
  results: { step: number; at: string; findings: Finding[] }[];
}

/** A request that was about to be sent. Format 1 recorded only its step and its entries. */
export interface RecordedAttempt {
  step: number;
  sent: Spans;
  /** The endpoint that it was for. */
  location: string | null;
  /** The time from which its effect is to be looked for, by the store's clock. */
  sentAtMs: number | null;
  /** The entries that were seen to have no null version, on a suspended bucket. */
  onlyHidden: Spans | null;
}

export function toRecords({ entries, attempts, results }: BatchLedger): KeyRecord[] {
  const records = entries.map(plannedRecord);
  const steps = [...attempts, ...results].sort((a, b) => a.step - b.step);
  for (const step of steps) {
    if ('sent' in step) {
      for (const position of fromSpans(step.sent)) noteAttempt(records[position] as KeyRecord, step.at);
      continue;
    }
    for (const finding of step.findings) {
      fromSpans(finding.at).forEach((position, index) => {
        noteFinding(records[position] as KeyRecord, finding, finding.markerIds?.[index] ?? null, step.at);
      });
    }
  }
  return records;
}

function plannedRecord(entry: Entry): KeyRecord {
  return {
    key: entry.key,
    versionId: entry.versionId ?? null,
    uploadId: entry.uploadId ?? null,
    outcome: entry.held ? heldOutcome(entry.held) : 'pending',
    deleteMarker: entry.marker ?? false,
    deleteMarkerVersionId: entry.marker ? (entry.versionId ?? null) : null,
    existed: entry.existed ?? null,
    size: entry.size ?? null,
    cause: entry.held ?? null,
    code: null,
    message: null,
    attempts: 0,
    requestId: null,
    at: null,
    verified: null,
  };
}

function noteAttempt(record: KeyRecord, at: string): void {
  record.attempts++;
  record.cause = 'unconfirmed';
  record.at = at;
}

function noteFinding(record: KeyRecord, finding: Finding, markerId: string | null, at: string): void {
  if (finding.verified !== undefined) record.verified = finding.verified;
  if (finding.outcome === undefined) return;
  record.outcome = finding.outcome;
  record.cause = finding.cause ?? null;
  record.code = finding.code ?? null;
  record.message = finding.message ?? null;
  record.requestId = finding.requestId ?? record.requestId;
  record.existed = finding.existed ?? record.existed;
  record.deleteMarker ||= finding.deleteMarker ?? false;
  record.deleteMarkerVersionId = markerId ?? record.deleteMarkerVersionId;
  record.at = at;
}
