import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Group } from '../../../../shared/jobs/group.ts';
import type { Job } from '../../../../shared/jobs/job.ts';
import { hasPendingErasure } from '../../../../shared/review/erasure.ts';
import { Badge } from '../../components/badges.tsx';
import { Page } from '../../components/page.tsx';
import type { Tone } from '../../text/job-words.ts';
import type { Action } from './action.ts';
import { ActionDialog } from './action-dialog.tsx';

// Polling, because an event stream in each tab would soon use up the six connections that a browser allows a host.
export const REFRESH = {
  everyMs: 1000,
  // A job that has ended still changes while its erasure has not.
  until: (subject: Job | Group): boolean =>
    subject.finishedAt !== null && !('jobs' in subject ? subject.jobs : [subject]).some(hasPendingErasure),
};

interface Props {
  standing: { label: string; tone: Tone };
  /** For the tab. */
  title: string;
  name: string;
  lead: ComponentChildren;
  actions: Action[];
  onChanged: () => void;
  children: ComponentChildren;
}

/** The frame of the page of a job, a group or a policy: its state, and what can be done to it. */
export function ControlPage({ standing, title, name, lead, actions, onChanged, children }: Props): VNode {
  // The action is fixed when its dialog opens, so what is confirmed is what was read.
  const [asked, setAsked] = useState<Action>();
  const heading = (
    <>
      <span>{name}</span>{' '}
      <span role="status">
        <Badge {...standing} />
      </span>
    </>
  );
  const buttons = actions.map((action) => (
    <button
      key={action.label}
      type="button"
      class={action.isMain ? 'primary' : undefined}
      onClick={() => setAsked(action)}
    >
      {action.label}
    </button>
  ));
  return (
    <Page title={`${standing.label} · ${title}`} heading={heading} lead={lead} actions={buttons}>
      {children}
      {asked && <ActionDialog action={asked} onChanged={onChanged} onClose={() => setAsked(undefined)} />}
    </Page>
  );
}
