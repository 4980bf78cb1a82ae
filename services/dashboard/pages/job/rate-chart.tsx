import type { VNode } from 'preact';
import type { Job, Rate } from '../../../../shared/client/index.ts';
import { isWorking } from '../../../../shared/jobs/state.ts';
import { api } from '../../api/api.ts';
import { BarChart } from '../../components/bar-chart.tsx';
import { Loaded } from '../../components/loaded.tsx';
import { Panel } from '../../components/panel.tsx';
import { useResource } from '../../hooks/use-resource.ts';
import { formatRate, formatTime } from '../../text/format.ts';

const REFRESH_MS = 2000;
const MAX_BARS = 40;
const CLOCK = new Intl.DateTimeFormat('en-GB', { timeStyle: 'medium' });
const CALENDAR = new Intl.DateTimeFormat('en-GB', {
  day: 'numeric',
  month: 'short',
  hour: 'numeric',
  minute: 'numeric',
});

export function RateChart({ job }: { job: Job }): VNode {
  const timeline = useResource((signal) => api.jobs.timeline(job.id, { signal }).page(), [job.id], {
    everyMs: isWorking(job.state) ? REFRESH_MS : undefined,
    revision: `${job.state} ${job.finishedAt}`,
  });
  return (
    <Panel title="Rate" aside="Keys per second">
      <Loaded resource={timeline}>{({ items }) => <Bars points={items} isLive={!job.finishedAt} />}</Loaded>
    </Panel>
  );
}

function Bars({ points, isLive }: { points: Rate[]; isLive: boolean }): VNode {
  // The newest bar of a live job is still filling, and would look like a slump.
  const bars = averaged(points).slice(0, isLive ? -1 : undefined);
  const peak = Math.max(0, ...bars.map((bar) => bar.keysPerSecond));
  if (peak === 0) return <p class="empty">No rate to show.</p>;
  const isOneDay = new Set(bars.map(({ at }) => new Date(at).toDateString())).size === 1;
  return (
    <BarChart
      label={`Rate over time, at most ${formatRate(peak)}`}
      bars={bars.map(({ at, keysPerSecond }) => ({
        name: (isOneDay ? CLOCK : CALENDAR).format(new Date(at)),
        value: keysPerSecond,
        title: `${formatRate(keysPerSecond)} at ${formatTime(at)}`,
      }))}
    />
  );
}

/** Batches land in bursts, so fine slots show noise rather than a rate. */
function averaged(points: Rate[]): Rate[] {
  const size = Math.ceil(points.length / MAX_BARS);
  return points.flatMap(({ at }, start) => {
    if (start % size !== 0) return [];
    const group = points.slice(start, start + size);
    return [{ at, keysPerSecond: group.reduce((sum, point) => sum + point.keysPerSecond, 0) / group.length }];
  });
}
