import type { VNode } from 'preact';
import { restoreResult } from '../../../shared/jobs/linked.ts';
import { CAUSE_ADVICE } from '../../../shared/jobs/outcome.ts';
import type { KeyRecord } from '../../../shared/records/record.ts';
import { countOf, formatCode } from '../text/format.ts';
import { OUTCOME_WORDS } from '../text/job-words.ts';
import { Badge } from './badges.tsx';
import { ExactText, Prose } from './exact-text.tsx';

type Props = { record: KeyRecord };

/** Which version, marker or upload of the key the record is about. */
export function RecordVersion({ record: { versionId, uploadId, deleteMarker } }: Props): VNode | null {
  const id = uploadId ?? versionId;
  if (id === null) return null;
  return (
    <small>
      {uploadId !== null ? 'Unfinished upload' : deleteMarker ? 'Delete marker' : 'Version'} <ExactText text={id} />
    </small>
  );
}

const RESTORE_RESULTS = {
  restored: { label: 'Restored', tone: 'good' },
  'still hidden': { label: 'Still hidden', tone: 'warn' },
  'marker removed': { label: 'Marker removed', tone: 'warn' },
} as const;

export function RecordOutcome({ record, restores }: Props & { restores: boolean }): VNode {
  const { label, tone } =
    restores && record.outcome === 'deleted' ? RESTORE_RESULTS[restoreResult(record)] : OUTCOME_WORDS[record.outcome];
  return <Badge tone={tone} label={label} />;
}

export function RecordDetail({ record }: Props): VNode {
  const { cause, code, message, outcome, attempts } = record;
  const notes = [
    outcome === 'marked' && 'Hidden, not erased',
    outcome === 'deleted' && record.existed === false && 'Did not exist',
    record.verified && 'Verified',
    attempts > 1 && countOf(attempts, 'attempt'),
  ].filter(Boolean);
  return (
    <>
      {cause && <span title={CAUSE_ADVICE[cause]}>{formatCode(cause)}</span>}
      {(code || message) && (
        <small>
          <Prose text={[code, message].filter(Boolean).join(': ')} />
        </small>
      )}
      {notes.length > 0 && <small>{notes.join(' · ')}</small>}
    </>
  );
}
