import type { VNode } from 'preact';
import { formatBytes, formatCount } from '../text/format.ts';

interface Bar {
  /** What the axis calls it. */
  name: string;
  value: number;
  /** Shown on hover. */
  title: string;
}

interface Props {
  bars: Bar[];
  /** The chart in one sentence. */
  label: string;
  inBytes?: boolean;
  color?: string;
}

/** A few bars are narrow ones, and not a wall. */
const LEAST_SLOTS = 12;
const MOST_NAMES = 5;
/** One object among millions must still show. */
const LEAST_PERCENT = 2;

export function BarChart({ bars, label, inBytes, color = 'var(--accent)' }: Props): VNode {
  const top = roundedUp(Math.max(2, ...bars.map(({ value }) => value)), inBytes);
  const slots = Math.max(LEAST_SLOTS, bars.length);
  // Counted back from the last bar, which is the present.
  const step = Math.ceil((slots - 1) / (MOST_NAMES - 1));
  const named = bars.flatMap(({ name }, place) =>
    (bars.length - 1 - place) % step === 0 ? [{ name, at: (100 * (place + 0.5)) / slots }] : [],
  );
  return (
    <div class="chart" style={{ '--tone': color }}>
      <div class="scale" aria-hidden="true">
        {[top, top / 2, 0].map((level) => (
          <span key={level}>{inBytes ? formatBytes(level) : formatCount(level)}</span>
        ))}
      </div>
      <svg viewBox={`0 0 ${slots} 100`} preserveAspectRatio="none" role="img" aria-label={label}>
        <path d={`M0 0H${slots}M0 50H${slots}M0 100H${slots}`} />
        {bars.map(({ value, title }, place) => {
          const height = value === 0 ? 0 : Math.max(LEAST_PERCENT, (value * 100) / top);
          return (
            <rect key={place} x={place + 0.14} y={100 - height} width="0.72" height={height}>
              <title>{title}</title>
            </rect>
          );
        })}
      </svg>
      <div class="axis" aria-hidden="true">
        {named.map(({ name, at }) => (
          // Shifted by as much of its own width, so that a name at either end stays inside.
          <span key={at} style={{ left: `${at}%`, translate: `-${at < 12 || at > 88 ? at : 50}%` }}>
            {name}
          </span>
        ))}
      </div>
    </div>
  );
}

/** The next round figure whose half is round too. */
function roundedUp(peak: number, inBytes?: boolean): number {
  const unit = inBytes ? 1024 ** Math.floor(Math.log2(peak / 2) / 10) : 1;
  const step = 2 * unit * 10 ** Math.floor(Math.log10(peak / unit / 2));
  return Math.ceil(peak / step) * step;
}
