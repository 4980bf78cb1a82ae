import type { VNode } from 'preact';
import type { Job } from '../../../../shared/jobs/job.ts';
import { isWorking } from '../../../../shared/jobs/state.ts';
import { api } from '../../api/api.ts';
import { Loaded } from '../../components/loaded.tsx';
import { Panel } from '../../components/panel.tsx';
import { Time } from '../../components/time.tsx';
import { useResource } from '../../hooks/use-resource.ts';
import { formatCount, formatRate, formatTime } from '../../text/format.ts';

interface Point {
  at: string;
  keysPerSecond: number;
}

const REFRESH_MS = 2000;
const MAX_BARS = 40;
/** A short job gets a few narrow bars, not a wall. */
const LEAST_SLOTS = 12;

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

function Bars({ points, isLive }: { points: Point[]; isLive: boolean }): VNode {
  // The newest bar of a live job is still filling, and would look like a slump.
  const bars = averaged(points).slice(0, isLive ? -1 : undefined);
  const peak = Math.max(0, ...bars.map((bar) => bar.keysPerSecond));
  const [first, last] = [bars[0], bars.at(-1)];
  if (!first || !last || peak === 0) return <p class="empty">No rate to show.</p>;
  const step = 2 * 10 ** Math.floor(Math.log10(peak / 2));
  const top = Math.ceil(peak / step) * step;
  const slots = Math.max(LEAST_SLOTS, bars.length);
  return (
    <div class="chart">
      <div class="scale" aria-hidden="true">
        {[top, top / 2, 0].map((level) => (
          <span key={level}>{formatCount(level)}</span>
        ))}
      </div>
      <svg
        viewBox={`0 0 ${slots} 100`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`Rate over time, at most ${formatRate(peak)}`}
      >
        <path d={`M0 0H${slots}M0 50H${slots}M0 100H${slots}`} />
        {bars.map(({ at, keysPerSecond }, place) => {
          const height = (keysPerSecond * 100) / top;
          return (
            <rect key={at} x={place + 0.14} y={100 - height} width="0.72" height={height}>
              <title>{`${formatRate(keysPerSecond)} at ${formatTime(at)}`}</title>
            </rect>
          );
        })}
      </svg>
      <div class="span">
        <Time at={first.at} />
        {bars.length === slots && <Time at={last.at} />}
      </div>
    </div>
  );
}

/** Batches land in bursts, so fine slots show noise rather than a rate. */
function averaged(points: Point[]): Point[] {
  const size = Math.ceil(points.length / MAX_BARS);
  return points.flatMap(({ at }, start) => {
    if (start % size !== 0) return [];
    const group = points.slice(start, start + size);
    return [{ at, keysPerSecond: group.reduce((sum, point) => sum + point.keysPerSecond, 0) / group.length }];
  });
}
