import type { VNode } from 'preact';
import { useId } from 'preact/hooks';

interface Props<Value extends string> {
  label: string;
  choices: Record<Value, string>;
  value: Value;
  onChange: (value: Value) => void;
}

/** A few ways to look at the same thing. */
export function Switch<Value extends string>({ label, choices, value, onChange }: Props<Value>): VNode {
  const name = useId();
  return (
    <span class="switch" role="radiogroup" aria-label={label}>
      {(Object.keys(choices) as Value[]).map((choice) => (
        <label key={choice}>
          <input type="radio" name={name} checked={value === choice} onChange={() => onChange(choice)} />
          {choices[choice]}
        </label>
      ))}
    </span>
  );
}
