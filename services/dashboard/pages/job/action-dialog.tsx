import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Job } from '../../../../shared/jobs/job.ts';
import { Intent, post } from '../../api/client.ts';
import { Facts } from '../../components/facts.tsx';
import { Field, VERBATIM } from '../../components/fields.tsx';
import { Form, type Values } from '../../components/form.tsx';
import { JobSource } from '../../components/job-source.tsx';
import { ErrorNotice } from '../../components/notice.tsx';
import { useTask } from '../../hooks/use-task.ts';
import { VERSION_CHOICES } from '../../text/job-words.ts';
import type { Action } from './actions.ts';

interface Props {
  job: Job;
  action: Action;
  onChanged: () => void;
  onClose: () => void;
}

export function ActionDialog({ job, action, onChanged, onClose }: Props): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const intent = useMemo(() => new Intent(), []);
  const [typed, setTyped] = useState('');
  const task = useTask();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const isConfirmed = !action.asksForBucket || typed === job.bucket;

  async function act({ reason }: Values): Promise<void> {
    // A refusal often means that the job has moved on, so it is read again either way.
    const reply = await post<Job>(action.path, { ...action.body, ...(reason && { reason }) }, intent).finally(
      onChanged,
    );
    dialog.current?.close();
    if (reply.id !== job.id) location.assign(`#/jobs/${reply.id}`);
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
        <h2 id="question">{action.question}</h2>
        <p id="consequence">{action.text}</p>
        {action.deletes && (
          <Facts
            facts={{
              Bucket: `${job.store} / ${job.bucket}`,
              Source: <JobSource source={job.request.source} />,
              Versions: VERSION_CHOICES[job.request.versions],
              'Plan digest': job.planDigest && <code>{job.planDigest}</code>,
            }}
          />
        )}
        {action.asksForBucket && (
          <Field label="Type the bucket’s name to confirm">
            {(link) => (
              <input {...link} {...VERBATIM} value={typed} onInput={(event) => setTyped(event.currentTarget.value)} />
            )}
          </Field>
        )}
        <Field label="Reason (optional)" hint="Kept in the history.">
          {(link) => <input {...link} name="reason" maxLength={2000} autocomplete="off" />}
        </Field>
        <ErrorNotice error={task.error} />
        <div class="buttons end">
          <button type="button" disabled={task.busy} onClick={() => dialog.current?.close()}>
            Go back
          </button>
          <button
            type="submit"
            class={action.deletes ? 'danger' : 'primary'}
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
