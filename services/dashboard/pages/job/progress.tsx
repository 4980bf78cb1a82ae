import type { VNode } from 'preact';
import type { Job, Remaining } from '../../../../shared/jobs/job.ts';
import type { Outcome } from '../../../../shared/jobs/outcome.ts';
import { isFinal, isWorking } from '../../../../shared/jobs/state.ts';
import { Facts } from '../../components/facts.tsx';
import { Notice } from '../../components/notice.tsx';
import { OutcomeBar } from '../../components/outcome-bar.tsx';
import { Panel } from '../../components/panel.tsx';
import { Ago } from '../../components/time.tsx';
import {
  countOf,
  formatBytes,
  formatCount,
  formatDuration,
  formatEntries,
  formatRate,
  formatShare,
} from '../../text/format.ts';
import { OUTCOME_WORDS } from '../../text/job-words.ts';

export function Progress({ job }: { job: Job }): VNode {
  const { counts, bytes, startedAt, finishedAt, keysPerSecond, etaSeconds } = job;
  const settled = counts.planned - counts.pending;
  const share = `${formatCount(settled)} of ${formatEntries(counts.planned)} · ${formatShare(settled, counts.planned)}`;
  return (
    <Panel title="Progress" aside={counts.planned > 0 ? share : 'Nothing matched, so nothing was deleted'}>
      <OutcomeBar counts={counts} />
      <dl class="outcomes">
        {(Object.keys(OUTCOME_WORDS) as Outcome[]).map((outcome) => {
          const { label, meaning, tone } = wordsFor(job, outcome);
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
      <div class="ruled">
        <Facts
          layout="figures"
          facts={{
            Phase: phaseOf(job),
            [finishedAt ? 'Average rate' : 'Rate']: keysPerSecond !== null && formatRate(keysPerSecond),
            'Time left':
              job.state === 'running' && (etaSeconds === null ? 'Not known yet' : formatDuration(etaSeconds)),
            Took: startedAt && finishedAt && formatDuration((Date.parse(finishedAt) - Date.parse(startedAt)) / 1000),
            'Left behind': job.leftBehind !== null && job.leftBehind > 0 && formatCount(job.leftBehind),
            Erased: bytes && formatBytes(bytes.deleted),
            'Last progress': !finishedAt && job.lastProgressAt && <Ago at={job.lastProgressAt} />,
          }}
        />
      </div>
      {counts.marked > 0 && (
        <Notice tone="marked" title="Marked is not deleted">
          This job hid {countOf(counts.marked, 'object')} behind delete markers. The versions behind them are still
          stored and billed; to erase those, run a job on all versions.
        </Notice>
      )}
      {job.remaining && <p class="muted">{describeRemaining(job.remaining)}</p>}
    </Panel>
  );
}

function wordsFor(job: Job, outcome: Outcome): (typeof OUTCOME_WORDS)[Outcome] {
  const words = OUTCOME_WORDS[outcome];
  const restores = outcome === 'deleted' && job.request.source.type === 'restore';
  return restores ? { ...words, label: 'Markers removed', meaning: 'No data was erased' } : words;
}

function phaseOf({ state, finishedAt, inFlight, request }: Job): string {
  if (state === 'running') return request.source.type === 'restore' ? 'Restoring' : 'Deleting';
  if (isWorking(state)) return 'Verifying';
  if (isFinal(state)) return finishedAt ? 'Finished' : 'Stopping';
  return inFlight > 0 ? 'Pausing' : 'Paused';
}

function describeRemaining({ objects, versions, markers, bytes, truncated }: Remaining): string {
  if (objects === 0 && versions === 0 && markers === 0 && !truncated)
    return 'Checked afterwards: the prefix was empty.';
  const held =
    versions === null || markers === null
      ? `${countOf(objects, 'object')}, not counting older versions`
      : `${countOf(objects, 'object')}, ${countOf(versions, 'noncurrent version')} and ${countOf(markers, 'marker')}`;
  return `Checked afterwards: the prefix still held ${truncated ? 'at least ' : ''}${held} (${formatBytes(bytes)}).`;
}
