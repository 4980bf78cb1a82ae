// The counts of a job, or the summed ones of a group.
import type { VNode } from 'preact';
import type { Job } from '../../../../shared/jobs/job.ts';
import type { Counts, Outcome } from '../../../../shared/jobs/outcome.ts';
import { Facts } from '../../components/facts.tsx';
import { Notice } from '../../components/notice.tsx';
import { OutcomeBar } from '../../components/outcome-bar.tsx';
import { countOf, formatBytes, formatCount, formatEntries, formatShare } from '../../text/format.ts';
import { outcomeWords } from '../../text/job-words.ts';
import type { Subject } from './action.ts';

export function PlanFigures({
  counts,
  bytes,
  restores,
}: Pick<Job, 'counts' | 'bytes'> & { restores?: boolean }): VNode {
  return (
    <Facts
      layout="figures"
      facts={{
        [restores ? 'Markers to remove' : 'Entries to delete']: formatCount(counts.pending),
        Size: bytes ? formatBytes(bytes.planned) : 'Not known',
        Skipped: formatCount(counts.skipped),
        'Cannot be deleted': counts.failed > 0 && formatCount(counts.failed),
      }}
    />
  );
}

export function describeSettled({ planned, pending }: Counts): string {
  if (planned === 0) return 'Nothing matched, so nothing was deleted';
  return `${formatCount(planned - pending)} of ${formatEntries(planned)} · ${formatShare(planned - pending, planned)}`;
}

export function Outcomes({ counts, restores }: { counts: Counts; restores?: boolean }): VNode {
  const words = outcomeWords(restores);
  return (
    <>
      <OutcomeBar counts={counts} />
      <dl class="outcomes">
        {(Object.keys(words) as Outcome[]).map((outcome) => {
          const { label, meaning, tone } = words[outcome];
          return (
            <div key={outcome} class={`tone-${tone}`}>
              <dt>{label}</dt>
              <dd class={counts[outcome] === 0 ? 'figure muted' : 'figure'}>{formatCount(counts[outcome])}</dd>
              <dd>
                <small>{meaning}</small>
              </dd>
            </div>
          );
        })}
      </dl>
    </>
  );
}

export function MarkedNotice({
  jobs,
  kind,
}: {
  jobs: Pick<Job, 'counts' | 'request' | 'erasure' | 'finishedAt'>[];
  kind: Subject['kind'];
}): VNode | null {
  // What an erasure is to take, or has taken, is told of where the erasure is.
  const staying = jobs.filter(({ request, erasure, finishedAt }) =>
    erasure ? erasure.state === 'cancelled' : request.eraseAfter === undefined || finishedAt !== null,
  );
  const marked = staying.reduce((sum, { counts }) => sum + counts.marked, 0);
  if (marked === 0) return null;
  return (
    <Notice tone="marked" title="Marked is not deleted">
      This {kind} hid {countOf(marked, 'object')} behind delete markers. The versions behind them are still stored and
      billed; to erase those, run a job on all versions.
    </Notice>
  );
}
