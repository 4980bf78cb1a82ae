import type { ComponentChildren, TargetedSubmitEvent, VNode } from 'preact';

export type Values = Record<string, string | undefined>;

interface Props {
  class?: string;
  /** Gets the fields by name, exactly as typed, with the button that was pressed. */
  onSubmit: (values: Values) => void;
  children: ComponentChildren;
}

export function Form({ onSubmit, ...form }: Props): VNode {
  function submit(event: TargetedSubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    onSubmit(Object.fromEntries(new FormData(event.currentTarget, event.submitter)) as Values);
  }
  return <form {...form} onSubmit={submit} />;
}
