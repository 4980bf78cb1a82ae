import type { VNode } from 'preact';
import { OUTCOMES, type Outcome } from '../../../../shared/jobs/outcome.ts';
import { Select } from '../../components/fields.tsx';
import { outcomeWords } from '../../text/job-words.ts';

interface Props {
  label: string;
  value: Outcome | undefined;
  restores?: boolean;
  onChange: (outcome: Outcome | undefined) => void;
}

export function OutcomeSelect({ label, value, restores, onChange }: Props): VNode {
  const choices = Object.entries(outcomeWords(restores)).map(([outcome, words]) => [outcome, words.label] as const);
  return (
    <Select
      label={label}
      value={value ?? ''}
      onChange={(chosen) => onChange(OUTCOMES.find((outcome) => outcome === chosen))}
      choices={[['', 'Every outcome'], ...choices]}
    />
  );
}
