import type { VNode } from 'preact';
import type { Counts } from '../../../shared/jobs/outcome.ts';
import { OUTCOME_WORDS } from '../text/job-words.ts';

const SETTLED = ['deleted', 'marked', 'skipped', 'failed'] as const;
/** One failure among millions must still show. */
const LEAST_PERCENT = 0.5;

export function OutcomeBar({ counts }: { counts: Counts }): VNode {
  const percentOf = (count: number): number =>
    count === 0 ? 0 : Math.max(LEAST_PERCENT, (count * 100) / counts.planned);
  const widths = SETTLED.map((outcome) => percentOf(counts[outcome]));
  const sum = (parts: number[]): number => parts.reduce((a, b) => a + b, 0);
  return (
    <div
      class="bar"
      role="progressbar"
      aria-label="Entries with an outcome"
      aria-valuemax={counts.planned}
      aria-valuenow={counts.planned - counts.pending}
    >
      <svg
        viewBox={`0 0 ${sum(widths) + percentOf(counts.pending) || 1} 1`}
        preserveAspectRatio="none"
        aria-hidden="true"
      >
        {SETTLED.map((outcome, place) => (
          <rect
            key={outcome}
            class={`tone-${OUTCOME_WORDS[outcome].tone}`}
            x={sum(widths.slice(0, place))}
            width={widths[place]}
            height="1"
          />
        ))}
      </svg>
    </div>
  );
}
