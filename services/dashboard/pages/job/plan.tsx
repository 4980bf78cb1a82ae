import type { VNode } from 'preact';
import type { Job } from '../../../../shared/jobs/job.ts';
import type { Caller } from '../../../../shared/jobs/roles.ts';
import { Facts } from '../../components/facts.tsx';
import { Panel } from '../../components/panel.tsx';
import { Ago } from '../../components/time.tsx';
import { formatCount } from '../../text/format.ts';
import { effectOf } from '../../text/job-words.ts';
import { Approval } from '../control/approval.tsx';
import { PlanFigures } from '../control/figures.tsx';

/** A job that has not started deleting: its plan, or how far planning has come. */
export function Plan({ job, me }: { job: Job; me: Caller }): VNode {
  const { counts, bytes } = job;
  if (!job.planDigest) return <Planning job={job} />;
  return (
    <Panel title="Plan" aside={job.request.dryRun ? 'A dry run can never delete' : 'This job has deleted nothing'}>
      <PlanFigures counts={counts} bytes={bytes} restores={job.restores} />
      {job.state === 'awaiting_approval' && !job.groupId && <Approval plan={job} effect={effectOf(job)} me={me} />}
    </Panel>
  );
}

function Planning({ job }: { job: Job }): VNode {
  const isAtWork = job.state === 'planning';
  return (
    <Panel title="Plan" aside="This job has deleted nothing">
      {isAtWork && <progress aria-label="Planning" />}
      <Facts
        layout="figures"
        facts={{
          'Entries found': job.state !== 'scheduled' && formatCount(job.found),
          'Last progress': isAtWork && job.lastProgressAt && <Ago at={job.lastProgressAt} />,
        }}
      />
      <p class="muted">
        {job.finishedAt
          ? 'The job ended before its plan was complete.'
          : `The whole plan is made ${job.state === 'scheduled' ? 'at its time, ' : ''}before the first delete.`}
      </p>
    </Panel>
  );
}
