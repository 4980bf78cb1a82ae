import type { VNode } from 'preact';
import { Select } from '../../components/fields.tsx';
import { outcomeWords } from '../../text/job-words.ts';

interface Props {
  label: string;
  value: string;
  restores?: boolean;
  onChange: (outcome: string) => void;
}

export function OutcomeSelect({ restores, ...select }: Props): VNode {
  const choices = Object.entries(outcomeWords(restores)).map(([outcome, { label }]) => [outcome, label] as const);
  return <Select {...select} choices={[['', 'Every outcome'], ...choices]} />;
}
