import type { VNode } from 'preact';
import type { JobState } from '../../../shared/jobs/state.ts';
import { STATES, type Tone } from '../text/job-words.ts';

export function Badge({ tone, label }: { tone: Tone; label: string }): VNode {
  return <span class={`badge tone-${tone}`}>{label}</span>;
}

export function StateBadge({ state }: { state: JobState }): VNode {
  return <Badge {...STATES[state]} />;
}
