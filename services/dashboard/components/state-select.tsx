import type { VNode } from 'preact';
import { JOB_STATES } from '../../../shared/jobs/state.ts';
import { STATES } from '../text/job-words.ts';
import { Select } from './fields.tsx';

const CHOICES = JOB_STATES.map((state) => [state, STATES[state].label] as const);

export function StateSelect(props: { value: string; onChange: (state: string) => void }): VNode {
  return <Select {...props} label="State" choices={[['', 'Any state'], ...CHOICES]} />;
}
