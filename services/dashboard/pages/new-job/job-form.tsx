import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { StoreSummary } from '../../../../shared/jobs/store.ts';
import { Intent } from '../../api/intent.ts';
import { Disclosure } from '../../components/disclosure.tsx';
import { Form, type Values, valuesOf } from '../../components/form.tsx';
import { MemberName } from '../../components/member-name.tsx';
import { ErrorNotice } from '../../components/notice.tsx';
import { Panel } from '../../components/panel.tsx';
import { useRows } from '../../hooks/use-rows.ts';
import { useTask } from '../../hooks/use-task.ts';
import { DraftSummary } from './draft-summary.tsx';
import type { Goal } from './goals.ts';
import { NumberField } from './inputs.tsx';
import { JobFields } from './job-fields.tsx';
import { LabelFields, ReasonField } from './note-fields.tsx';
import { type Draft, toDraft } from './submission.ts';
import { submit } from './submit.ts';

/**
 * One job, or several that are sent as a group. One at most is open. The others show what was read from them, and keep
 * their fields, disabled, so that they can be opened again and are no part of the form's values.
 */
export function JobForm({ stores, isAdmin }: { stores: StoreSummary[]; isAdmin: boolean }): VNode {
  const jobs = useRows(1);
  const [openId, setOpenId] = useState(jobs.ids[0]);
  const [goals, setGoals] = useState<Record<number, Goal>>({});
  const [drafts, setDrafts] = useState<Record<number, Draft>>({});
  const intent = useMemo(() => new Intent(), []);
  const task = useTask();
  const isGroup = jobs.ids.length > 1;

  const list = useRef<HTMLDivElement>(null);
  const shape = `${openId} of ${jobs.ids}`;
  const shownShape = useRef(shape);
  // The button that changed the list is often gone, and the open job can be far from it.
  useLayoutEffect(() => {
    const find = (selector: string): HTMLElement | null | undefined => list.current?.querySelector(selector);
    if (shape !== shownShape.current) (find('.draft > fieldset:enabled input') ?? find('button'))?.focus();
    shownShape.current = shape;
  }, [shape]);

  /** A job is closed only once it can be read, so a closed one is always whole. */
  function open(form: HTMLFormElement | null, idOf: () => number): void {
    if (!form?.reportValidity()) return;
    task.run(async () => {
      if (openId !== undefined) setDrafts({ ...drafts, [openId]: toDraft(valuesOf(form)) });
      setOpenId(idOf());
    });
  }

  function remove(id: number): void {
    const rest = jobs.ids.filter((other) => other !== id);
    jobs.remove(id);
    if (rest.length === 1) setOpenId(rest[0]);
    else if (id === openId) setOpenId(undefined);
  }

  async function send(values: Values): Promise<void> {
    const all = jobs.ids.map((id) => (id !== openId && drafts[id]) || toDraft(values));
    location.assign(await submit(all, values, intent));
  }

  return (
    <Form class="stack" onSubmit={(values) => task.run(() => send(values))}>
      <div class="stack" ref={list}>
        {jobs.ids.map((id, place) => {
          const isOpen = id === openId;
          const name = `job ${place + 1}`;
          return (
            <div key={id} class={isOpen ? 'draft stack' : 'draft panel'}>
              {isGroup && (
                <div class="panel-head">
                  <h2>
                    Job {place + 1} <MemberName place={place} />
                  </h2>
                  <div class="buttons">
                    {!isOpen && (
                      <button type="button" onClick={({ currentTarget }) => open(currentTarget.form, () => id)}>
                        Edit {name}
                      </button>
                    )}
                    <button type="button" onClick={() => remove(id)}>
                      Remove {name}
                    </button>
                  </div>
                </div>
              )}
              {!isOpen && drafts[id] && <DraftSummary draft={drafts[id]} />}
              <fieldset class="stack" disabled={!isOpen} hidden={!isOpen}>
                <JobFields
                  stores={stores}
                  isAdmin={isAdmin}
                  goal={goals[id]}
                  onGoal={(goal) => setGoals({ ...goals, [id]: goal })}
                />
              </fieldset>
            </div>
          );
        })}
      </div>
      {isGroup && (
        <Panel title="The group" aside="One approval, one report and one certificate">
          <p>None of these {jobs.ids.length} jobs deletes until all are planned and the group is approved.</p>
          <ReasonField label="Reason for the group" name="groupReason" />
          <LabelFields name="groupLabel" noun="group label" />
          <Disclosure title="Limits on the jobs together">
            <div class="pair">
              <NumberField
                label="Plan limit of the group"
                name="groupMaxKeys"
                hint="With more entries, no job deletes."
              />
              <NumberField label="Size limit of the group, in bytes" name="groupMaxBytes" />
            </div>
          </Disclosure>
        </Panel>
      )}
      <ErrorNotice error={task.error} />
      {jobs.ids.some((id) => goals[id]) && (
        <div class="buttons">
          <button type="submit" class="primary" aria-disabled={task.busy}>
            Create plan
          </button>
          <button type="submit" name="dryRun" value="on" aria-disabled={task.busy}>
            Dry run
          </button>
          <button type="button" class="apart" onClick={({ currentTarget }) => open(currentTarget.form, jobs.add)}>
            {isGroup ? 'Add another job' : 'Add a job to make a group'}
          </button>
        </div>
      )}
    </Form>
  );
}
