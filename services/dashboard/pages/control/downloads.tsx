import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Job } from '../../../../shared/jobs/job.ts';
import type { Outcome } from '../../../../shared/jobs/outcome.ts';
import { type Download, downloadLarge, downloadSmall, streamsToDisk } from '../../api/download.ts';
import { ErrorNotice } from '../../components/notice.tsx';
import { Panel } from '../../components/panel.tsx';
import { useTask } from '../../hooks/use-task.ts';
import { formatBytes } from '../../text/format.ts';
import { callsOn, type Subject } from './action.ts';
import { OutcomeSelect } from './outcome-select.tsx';

type Target = Pick<Download, 'read' | 'fileName'>;

/** Some hundreds of megabytes, which a browser that cannot stream may fail to hold. */
const LARGE_REPORT_ENTRIES = 1_000_000;

interface Props {
  subject: Subject;
  of: Pick<Job, 'counts' | 'finishedAt'> & { restores?: boolean };
  hasReport: boolean;
}

export function Downloads({ subject, of, hasReport }: Props): VNode | null {
  const [outcome, setOutcome] = useState<Outcome>();
  const [status, setStatus] = useState({ bytes: 0, saved: '' });
  const stop = useRef<AbortController | undefined>(undefined);
  const task = useTask();
  // A download that outlived this panel could fail with nobody told.
  useEffect(() => () => stop.current?.abort(), []);
  if (!hasReport && !of.finishedAt) return null;

  const button = (label: string, save: typeof downloadLarge, target: Target): VNode => {
    async function start(): Promise<void> {
      stop.current = new AbortController();
      const onProgress = (bytes: number): void => setStatus({ bytes, saved: '' });
      onProgress(0);
      await save({ ...target, signal: stop.current.signal, onProgress });
      setStatus({ bytes: 0, saved: `${label} downloaded.` });
    }
    return (
      <button type="button" aria-disabled={task.busy} onClick={() => task.run(start)}>
        {label}
      </button>
    );
  };
  return (
    <Panel title="Downloads">
      {hasReport && <OutcomeSelect label="Report of" restores={of.restores} value={outcome} onChange={setOutcome} />}
      <div class="buttons">
        {hasReport && button('NDJSON', downloadLarge, report(subject, of, 'ndjson', outcome))}
        {hasReport && button('CSV', downloadLarge, report(subject, of, 'csv', outcome))}
        {of.finishedAt && button('Certificate', downloadSmall, certificate(subject))}
      </div>
      {!of.finishedAt && (
        <small>Until the {subject.kind} ends its report is interim, and there is no certificate.</small>
      )}
      {hasReport && !streamsToDisk() && of.counts.planned > LARGE_REPORT_ENTRIES && (
        <small>
          This browser must hold a whole report before it saves it. <code>bucketsweep report</code> streams one of any
          size.
        </small>
      )}
      {task.busy && (
        <small>
          Received {formatBytes(status.bytes)}. Stay on this page.{' '}
          <button type="button" class="link" onClick={() => stop.current?.abort()}>
            Stop
          </button>
        </small>
      )}
      {status.saved && <small role="status">{status.saved}</small>}
      <ErrorNotice error={task.error} />
    </Panel>
  );
}

function report(
  subject: Subject,
  { finishedAt }: Props['of'],
  format: 'ndjson' | 'csv',
  outcome: Outcome | undefined,
): Target {
  return {
    read: (signal) => callsOn(subject).report(subject.id, { format, outcome, signal }),
    fileName: `${['bucketsweep', subject.id, outcome, !finishedAt && 'interim'].filter(Boolean).join('-')}.${format}`,
  };
}

function certificate(subject: Subject): Target {
  return {
    async *read(signal) {
      yield new TextEncoder().encode(JSON.stringify(await callsOn(subject).certificate(subject.id, { signal })));
    },
    fileName: `bucketsweep-${subject.id}-certificate.json`,
  };
}
