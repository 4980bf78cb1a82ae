import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';

/** Stops a browser or a phone's keyboard from improving a key. */
export const VERBATIM = { autocomplete: 'off', autocapitalize: 'off', autocorrect: 'off', spellcheck: false } as const;

interface FieldProps {
  label: string;
  hint?: ComponentChildren;
  children: (link: { id: string; 'aria-describedby'?: string }) => ComponentChildren;
}

export function Field({ label, hint, children }: FieldProps): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children({ id, 'aria-describedby': hint ? `${id}-hint` : undefined })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

interface QueryFieldProps {
  label: string;
  name: string;
  /** What the address asks for. Typing leaves it alone; going back or following a link replaces what was typed. */
  current: string;
  required?: boolean;
  placeholder?: string;
}

export function QueryField({ label, current, ...attributes }: QueryFieldProps): VNode {
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    if (input.current) input.current.value = current;
  }, [current]);
  return <Field label={label}>{(link) => <input {...link} {...VERBATIM} {...attributes} ref={input} />}</Field>;
}

interface SelectProps {
  label: string;
  name?: string;
  required?: boolean;
  hint?: ComponentChildren;
  /** Pairs of a value and its label. */
  choices: (readonly [string, string])[];
  value: string;
  onChange: (value: string) => void;
}

export function Select({ label, hint, choices, onChange, ...select }: SelectProps): VNode {
  return (
    <Field label={label} hint={hint}>
      {(link) => (
        <select {...link} {...select} onChange={(event) => onChange(event.currentTarget.value)}>
          {choices.map(([choice, text]) => (
            <option key={choice} value={choice}>
              {text}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

interface CheckboxProps {
  name: string;
  required?: boolean;
  defaultChecked?: boolean;
  checked?: boolean;
  onChange?: (isChecked: boolean) => void;
  children: ComponentChildren;
}

export function Checkbox({ children, onChange, ...input }: CheckboxProps): VNode {
  return (
    <label class="check">
      <input type="checkbox" {...input} onChange={(event) => onChange?.(event.currentTarget.checked)} />
      <span>{children}</span>
    </label>
  );
}
