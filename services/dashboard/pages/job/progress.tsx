import type { VNode } from 'preact';
import type { Job, Remaining } from '../../../../shared/jobs/job.ts';
import { isFinal, isWorking } from '../../../../shared/jobs/state.ts';
import { Facts } from '../../components/facts.tsx';
import { Panel } from '../../components/panel.tsx';
import { Ago } from '../../components/time.tsx';
import { countOf, formatBytes, formatCount, formatDuration, formatRate } from '../../text/format.ts';
import { describeSettled, MarkedNotice, Outcomes } from '../control/figures.tsx';

export function Progress({ job }: { job: Job }): VNode {
  const { counts, bytes, startedAt, finishedAt, keysPerSecond, etaSeconds } = job;
  return (
    <Panel title="Progress" aside={describeSettled(counts)}>
      <Outcomes counts={counts} restores={job.restores} />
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
            Erased: !job.restores && bytes && formatBytes(bytes.deleted),
            'Last progress': !finishedAt && job.lastProgressAt && <Ago at={job.lastProgressAt} />,
          }}
        />
      </div>
      <MarkedNotice jobs={[job]} kind="job" />
      {job.remaining && <p class="muted">{describeRemaining(job.remaining, job)}</p>}
    </Panel>
  );
}

function phaseOf({ state, finishedAt, inFlight, restores }: Job): string {
  if (state === 'running') return restores ? 'Restoring' : 'Deleting';
  if (state === 'scheduled') return 'Waiting for a restore';
  if (isWorking(state)) return 'Verifying';
  if (isFinal(state)) return finishedAt ? 'Finished' : 'Stopping';
  return inFlight > 0 ? 'Pausing' : 'Paused';
}

function describeRemaining({ objects, versions, markers, bytes, truncated }: Remaining, { request }: Job): string {
  const [place, was] = request.source.type === 'prefixes' ? ['the prefixes', 'were'] : ['the prefix', 'was'];
  if (objects === 0 && versions === 0 && markers === 0 && !truncated)
    return `Checked afterwards: ${place} ${was} empty.`;
  const held =
    versions === null || markers === null
      ? `${countOf(objects, 'object')}, not counting older versions`
      : `${countOf(objects, 'object')}, ${countOf(versions, 'noncurrent version')} and ${countOf(markers, 'marker')}`;
  return `Checked afterwards: ${place} still held ${truncated ? 'at least ' : ''}${held} (${formatBytes(bytes)}).`;
}
