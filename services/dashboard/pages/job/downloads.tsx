import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Job } from '../../../../shared/jobs/job.ts';
import type { Outcome } from '../../../../shared/jobs/outcome.ts';
import { withQuery } from '../../api/client.ts';
import { type Download, downloadLarge, downloadSmall, streamsToDisk } from '../../api/download.ts';
import { ErrorNotice } from '../../components/notice.tsx';
import { Panel } from '../../components/panel.tsx';
import { useTask } from '../../hooks/use-task.ts';
import { formatBytes } from '../../text/format.ts';
import { OutcomeSelect } from './outcome-select.tsx';

type Target = Pick<Download, 'path' | 'fileName' | 'leastLines'>;

/** Some hundreds of megabytes, which a browser that cannot stream may fail to hold. */
const LARGE_REPORT_ENTRIES = 1_000_000;

export function Downloads({ job }: { job: Job }): VNode | null {
  const [outcome, setOutcome] = useState('');
  const [status, setStatus] = useState({ bytes: 0, saved: '' });
  const stop = useRef<AbortController | undefined>(undefined);
  const task = useTask();
  // A download that outlived this panel could fail with nobody told.
  useEffect(() => () => stop.current?.abort(), []);
  const hasReport = job.planDigest !== null && !job.purgedAt;
  if (!hasReport && !job.finishedAt) return null;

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
      {hasReport && <OutcomeSelect label="Report of" value={outcome} onChange={setOutcome} />}
      <div class="buttons">
        {hasReport && button('NDJSON', downloadLarge, report(job, 'ndjson', outcome as Outcome | ''))}
        {hasReport && button('CSV', downloadLarge, report(job, 'csv', outcome as Outcome | ''))}
        {job.finishedAt && button('Certificate', downloadSmall, certificate(job))}
      </div>
      {!job.finishedAt && <small>Until the job ends its report is interim, and there is no certificate.</small>}
      {hasReport && !streamsToDisk() && job.counts.planned > LARGE_REPORT_ENTRIES && (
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

function report({ id, counts, finishedAt }: Job, format: 'ndjson' | 'csv', outcome: Outcome | ''): Target {
  // The number of entries with one outcome can still change while the job is at work.
  const records = outcome && !finishedAt ? 0 : counts[outcome || 'planned'];
  return {
    path: withQuery(`v1/jobs/${id}/report`, { format, outcome }),
    fileName: `${['bucketsweep', id, outcome, !finishedAt && 'interim'].filter(Boolean).join('-')}.${format}`,
    leastLines: records + (format === 'csv' ? 1 : 0),
  };
}

function certificate({ id }: Job): Target {
  return { path: `v1/jobs/${id}/certificate`, fileName: `bucketsweep-${id}-certificate.json`, leastLines: 0 };
}
