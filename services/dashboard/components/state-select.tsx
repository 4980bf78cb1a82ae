import type { VNode } from 'preact';
import { JOB_STATES, type JobState } from '../../../shared/jobs/state.ts';
import { STATES } from '../text/job-words.ts';
import { Select } from './fields.tsx';

const CHOICES = JOB_STATES.map((state) => [state, STATES[state].label] as const);

export function stateIn(query: URLSearchParams): JobState | undefined {
  return JOB_STATES.find((state) => state === query.get('state'));
}

export function StateSelect({ value, onChange }: { value?: JobState; onChange: (state: string) => void }): VNode {
  return <Select value={value ?? ''} onChange={onChange} label="State" choices={[['', 'Any state'], ...CHOICES]} />;
}
