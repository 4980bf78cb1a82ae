import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Job } from '../../../../shared/jobs/job.ts';
import type { Caller } from '../../../../shared/jobs/roles.ts';
import { standingWarnings } from '../../../../shared/review/erasure.ts';
import { api } from '../../api/api.ts';
import { withRestores } from '../../api/restores.ts';
import { JobSource } from '../../components/job-source.tsx';
import { Loaded } from '../../components/loaded.tsx';
import { Notice, Warnings } from '../../components/notice.tsx';
import { useResource } from '../../hooks/use-resource.ts';
import { effectOf, STATES } from '../../text/job-words.ts';
import { ControlPage, REFRESH } from '../control/control-page.tsx';
import { Downloads } from '../control/downloads.tsx';
import { Fault } from '../control/fault.tsx';
import { History } from '../control/history.tsx';
import { Scheduled } from '../control/scheduled.tsx';
import { Alarms, besides } from '../review/alarms.tsx';
import { namesFolder } from '../review/open-folder.ts';
import { PlanReview } from '../review/review.tsx';
import { hasReview, useReview } from '../review/use-review.ts';
import { actionsFor } from './actions.tsx';
import { Causes } from './causes.tsx';
import { Details } from './details.tsx';
import { Erasure } from './erasure.tsx';
import { Kept } from './kept.tsx';
import { Keys } from './keys.tsx';
import { Plan } from './plan.tsx';
import { Prefixes } from './prefixes.tsx';
import { Progress } from './progress.tsx';
import { RateChart } from './rate-chart.tsx';
import { RetainedUnits } from './retained-units.tsx';

interface Props {
  me: Caller;
  query: URLSearchParams;
}

export function JobPage({ id, ...props }: Props & { id: string }): VNode {
  const resource = useResource<Job>(async (signal) => withRestores(await api.jobs.get(id, { signal })), [id], REFRESH);
  return <Loaded resource={resource}>{(job) => <JobView {...props} job={job} onChanged={resource.reload} />}</Loaded>;
}

function JobView({ job, me, query, onChanged }: Props & { job: Job; onChanged: () => void }): VNode {
  const subject = { kind: 'job', id: job.id } as const;
  const [looksBack, setLooksBack] = useState(namesFolder(query));
  const review = useReview(job, !job.startedAt || looksBack);
  const alarms = review.data === null ? [] : review.data?.shownAlarms;
  const alarmNotices = (
    <Loaded resource={review} waitingFor="Looking for what is alarming in this plan…">
      {() => <Alarms alarms={alarms ?? []} />}
    </Loaded>
  );
  return (
    <ControlPage
      standing={STATES[job.state]}
      title={job.bucket}
      name={`${job.store} / ${job.bucket}`}
      lead={<JobSource source={job.request.source} />}
      actions={actionsFor(job, me, alarms)}
      onChanged={onChanged}
    >
      {!job.startedAt && hasReview(job) && alarmNotices}
      {job.error && (
        <Fault title={job.state === 'paused' ? 'A fault paused this job' : 'This job stopped'} error={job.error} />
      )}
      <Scheduled of={job} effect={effectOf(job)} />
      <Erasure job={job} />
      <Warnings warnings={besides(alarms, standingWarnings(job))} />
      {job.groupId && (
        <Notice tone="info">
          This job is a member of <a href={`#/groups/${job.groupId}`}>group {job.groupId.slice(0, 8)}</a>
          {job.finishedAt || job.startedAt ? '.' : '. It is approved there, and starts only with the other members.'}
        </Notice>
      )}
      <div class="columns">
        <div class="stack">
          {job.startedAt ? <Progress job={job} /> : <Plan job={job} me={me} />}
          {job.startedAt && !job.purgedAt && <RateChart job={job} />}
          <Causes title="Failures" groups={job.failures} />
          <Causes title="Skipped" groups={job.skips} />
          <Causes title="Still hidden" groups={job.hidden} />
          {job.startedAt && hasReview(job) && (
            <div>
              <button type="button" aria-expanded={looksBack} onClick={() => setLooksBack(!looksBack)}>
                {looksBack ? 'Hide' : 'Show'} the plan as it was made
              </button>
            </div>
          )}
          {job.startedAt && looksBack && alarmNotices}
          {review.data && <PlanReview job={job} review={review.data} query={query} />}
          <Kept job={job} />
          <RetainedUnits job={job} />
          <Prefixes job={job} />
        </div>
        <div class="stack side">
          <Details job={job} />
          <Downloads subject={subject} of={job} hasReport={job.planDigest !== null && !job.purgedAt} />
          <History subject={subject} revision={`${job.state} ${job.finishedAt} ${job.purgedAt}`} />
        </div>
        {job.planDigest && <Keys job={job} />}
      </div>
    </ControlPage>
  );
}
