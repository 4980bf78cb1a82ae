import type { VNode } from 'preact';
import type { Job, Overview } from '../../../../shared/jobs/job.ts';
import type { Caller } from '../../../../shared/jobs/roles.ts';
import { ExactText } from '../../components/exact-text.tsx';
import { Facts } from '../../components/facts.tsx';
import { KeySample } from '../../components/key-sample.tsx';
import { Notice } from '../../components/notice.tsx';
import { Panel } from '../../components/panel.tsx';
import { type Column, Table } from '../../components/table.tsx';
import { Ago, Time } from '../../components/time.tsx';
import { formatBytes, formatCount } from '../../text/format.ts';
import { effectOf } from '../../text/job-words.ts';
import { approvalBar } from './actions.ts';

const FOLDER_COLUMNS: Column<Overview['folders'][number]>[] = [
  { title: 'Folder', kind: 'wide', cell: ({ prefix }) => <ExactText text={prefix} /> },
  { title: 'Entries', kind: 'number', cell: ({ keys }) => formatCount(keys) },
  { title: 'Size', kind: 'number', cell: ({ bytes }) => formatBytes(bytes) },
];

/** A job that has not started deleting: its plan, or how far planning has come. */
export function Plan({ job, me }: { job: Job; me: Caller }): VNode {
  const { counts, plan, bytes } = job;
  if (!job.planDigest) return <Planning job={job} />;
  return (
    <Panel title="Plan" aside={job.request.dryRun ? 'A dry run can never delete' : 'This job has deleted nothing'}>
      <Facts
        layout="figures"
        facts={{
          [job.request.source.type === 'restore' ? 'Markers to remove' : 'Entries to delete']: formatCount(
            counts.pending,
          ),
          Size: bytes ? formatBytes(bytes.planned) : 'Not known',
          Skipped: formatCount(counts.skipped),
          'Cannot be deleted': counts.failed > 0 && formatCount(counts.failed),
        }}
      />
      {job.state === 'awaiting_approval' && <Approval job={job} me={me} />}
      {plan && plan.folders.length > 0 && (
        <div>
          <h3>Largest folders</h3>
          <Table columns={FOLDER_COLUMNS.slice(0, bytes ? undefined : -1)} rows={plan.folders} />
        </div>
      )}
      {plan && plan.sample.length > 0 && (
        <div>
          <h3>First keys</h3>
          <KeySample keys={plan.sample} />
        </div>
      )}
    </Panel>
  );
}

function Approval({ job, me }: { job: Job; me: Caller }): VNode {
  const effect = effectOf(job);
  return (
    <Notice tone={effect.permanent ? 'warn' : 'info'} title="Review this plan before it runs">
      <p>Approval covers these entries and no others. {effect.text}</p>
      {job.needsSecondPerson && <p>The plan is over the store’s limit, so it needs a second person.</p>}
      {approvalBar(job, me) && <p>{approvalBar(job, me)}</p>}
      {job.approvalExpiresAt && (
        <p>
          It expires on <Time at={job.approvalExpiresAt} />.
        </p>
      )}
    </Notice>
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
          'Entries found': formatCount(job.found),
          'Last progress': isAtWork && job.lastProgressAt && <Ago at={job.lastProgressAt} />,
        }}
      />
      <p class="muted">
        {job.finishedAt
          ? 'The job ended before its plan was complete.'
          : 'The whole plan is made before the first delete.'}
      </p>
    </Panel>
  );
}
