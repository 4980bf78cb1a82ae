import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Job } from '../../../../shared/jobs/job.ts';
import type { Caller } from '../../../../shared/jobs/roles.ts';
import { StateBadge } from '../../components/badges.tsx';
import { Prose } from '../../components/exact-text.tsx';
import { JobSource } from '../../components/job-source.tsx';
import { Loaded } from '../../components/loaded.tsx';
import { Notice, Warnings } from '../../components/notice.tsx';
import { Page } from '../../components/page.tsx';
import { useGet } from '../../hooks/use-resource.ts';
import { STATES } from '../../text/job-words.ts';
import { ActionDialog } from './action-dialog.tsx';
import { type Action, actionsFor } from './actions.ts';
import { Causes } from './causes.tsx';
import { Details } from './details.tsx';
import { Downloads } from './downloads.tsx';
import { History } from './history.tsx';
import { Keys } from './keys.tsx';
import { Plan } from './plan.tsx';
import { Progress } from './progress.tsx';
import { RateChart } from './rate-chart.tsx';

// Polling, because an event stream in each tab would soon use up the six connections that a browser allows a host.
const REFRESH = { everyMs: 1000, until: (job: Job): boolean => job.finishedAt !== null };

export function JobPage({ id, me }: { id: string; me: Caller }): VNode {
  const resource = useGet<Job>(`v1/jobs/${encodeURIComponent(id)}`, REFRESH);
  return <Loaded resource={resource}>{(job) => <JobView job={job} me={me} onChanged={resource.reload} />}</Loaded>;
}

function JobView({ job, me, onChanged }: { job: Job; me: Caller; onChanged: () => void }): VNode {
  // The action is fixed when its dialog opens, so what is confirmed is what was read.
  const [asked, setAsked] = useState<Action>();
  const heading = (
    <>
      <span>
        {job.store} / {job.bucket}
      </span>{' '}
      <span role="status">
        <StateBadge state={job.state} />
      </span>
    </>
  );
  const buttons = actionsFor(job, me).map((action) => (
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
    <Page
      title={`${STATES[job.state].label} · ${job.bucket}`}
      heading={heading}
      lead={<JobSource source={job.request.source} />}
      actions={buttons}
    >
      {job.error && (
        <Notice tone="bad" title={job.state === 'paused' ? 'A fault paused this job' : 'This job stopped'}>
          <Prose text={job.error.detail} />
          <small class="mono">{[job.error.code, job.error.storeCode].filter(Boolean).join(' · ')}</small>
        </Notice>
      )}
      <Warnings warnings={job.warnings} />
      <div class="columns">
        <div class="stack">
          {job.startedAt ? <Progress job={job} /> : <Plan job={job} me={me} />}
          {job.startedAt && !job.purgedAt && <RateChart job={job} />}
          <Causes title="Failures" groups={job.failures} />
          <Causes title="Skipped" groups={job.skips} />
          <Causes title="Still hidden" groups={job.hidden} />
        </div>
        <div class="stack side">
          <Details job={job} />
          <Downloads job={job} />
          <History job={job} />
        </div>
        {job.planDigest && <Keys job={job} />}
      </div>
      {asked && <ActionDialog job={job} action={asked} onChanged={onChanged} onClose={() => setAsked(undefined)} />}
    </Page>
  );
}
