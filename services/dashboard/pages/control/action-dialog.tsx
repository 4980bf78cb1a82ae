import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { Intent } from '../../api/intent.ts';
import { Field, VERBATIM } from '../../components/fields.tsx';
import { Form, type Values } from '../../components/form.tsx';
import { ErrorNotice } from '../../components/notice.tsx';
import { useTask } from '../../hooks/use-task.ts';
import type { Action } from './action.ts';

interface Props {
  action: Action;
  onChanged: () => void;
  onClose: () => void;
}

export function ActionDialog({ action, onChanged, onClose }: Props): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const intent = useMemo(() => new Intent(), []);
  const [typed, setTyped] = useState('');
  const task = useTask();
  const question = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => {
    dialog.current?.showModal();
    // The focus goes to the first field, which in a long dialog would scroll the alarms out of sight.
    if (dialog.current?.scrollTop) question.current?.focus();
  }, []);
  const isConfirmed = !action.asksFor || typed === action.asksFor.text;

  async function act(values: Values): Promise<void> {
    const answer = { reason: values.reason || undefined, values, idempotencyKey: intent.keyFor(values) };
    // A refusal often means that the job or group has moved on, so it is read again either way.
    const page = await action.send(answer).finally(onChanged);
    dialog.current?.close();
    if (typeof page === 'string') location.assign(page);
  }

  // A request that is on its way cannot be called back, and its refusal needs somewhere to show.
  const holdOpen = (event: Event): void => {
    if (task.busy) event.preventDefault();
  };

  return (
    <dialog
      ref={dialog}
      aria-labelledby="question"
      aria-describedby="consequence"
      onCancel={holdOpen}
      onClose={onClose}
    >
      <Form class="stack" onSubmit={(values) => isConfirmed && task.run(() => act(values))}>
        <h2 id="question" ref={question} tabIndex={-1}>
          {action.question}
        </h2>
        <p id="consequence">{action.text}</p>
        {action.deletes}
        {action.fields}
        {action.asksFor && (
          <Field label={action.asksFor.label}>
            {(link) => (
              <input {...link} {...VERBATIM} value={typed} onInput={(event) => setTyped(event.currentTarget.value)} />
            )}
          </Field>
        )}
        {!action.takesNoReason && (
          <Field label="Reason (optional)" hint="Kept in the history.">
            {(link) => <input {...link} name="reason" maxLength={2000} autocomplete="off" />}
          </Field>
        )}
        <ErrorNotice error={task.error} />
        <div class="buttons end">
          <button type="button" disabled={task.busy} onClick={() => dialog.current?.close()}>
            Go back
          </button>
          <button
            type="submit"
            class={action.deletes || action.asksFor ? 'danger' : 'primary'}
            disabled={!isConfirmed}
            aria-disabled={task.busy || !isConfirmed}
          >
            {action.confirm}
          </button>
        </div>
      </Form>
    </dialog>
  );
}
