import type { VNode } from 'preact';
import type { Job } from '../../../../shared/jobs/job.ts';
import type { Retained } from '../../../../shared/jobs/selection.ts';
import { api } from '../../api/api.ts';
import { Panel } from '../../components/panel.tsx';
import { FolderName } from '../../components/prefix-table.tsx';
import { type Column, Table } from '../../components/table.tsx';
import { Time } from '../../components/time.tsx';
import { formatBytes, formatCount } from '../../text/format.ts';
import { PlanList } from './plan-list.tsx';

const REASONS: Record<Retained['reasons'][number], string> = {
  last: 'Among the newest',
  hourly: 'Newest of its hour',
  daily: 'Newest of its day',
  weekly: 'Newest of its week',
  monthly: 'Newest of its month',
  yearly: 'Newest of its year',
  within: 'Close in time to the newest',
  incomplete: 'Incomplete or empty, and no older complete one stays',
  filtered: 'The filter spares some of it',
  not_a_unit: 'Not counted as a backup',
};

const COLUMNS: Column<Retained>[] = [
  {
    title: 'Backup',
    kind: 'wide',
    cell: ({ name, modifiedAt }) => (
      <>
        <FolderName prefix={name} />
        {modifiedAt && (
          <small>
            <Time at={modifiedAt} />
          </small>
        )}
      </>
    ),
  },
  { title: 'Why', cell: ({ reasons }) => reasons.map((reason) => <div key={reason}>{REASONS[reason]}</div>) },
  { title: 'Keys', kind: 'number', cell: ({ keys }) => formatCount(keys) },
  { title: 'Size', kind: 'number', cell: ({ bytes }) => formatBytes(bytes) },
];

export function RetainedUnits({ job }: { job: Job }): VNode | null {
  if (!job.request.retain || !job.planDigest) return null;
  return (
    <Panel title="Backups that stay">
      <PlanList job={job} list={api.jobs.retained} empty="No backup was found.">
        {(items) => <Table columns={COLUMNS} rows={items} />}
      </PlanList>
    </Panel>
  );
}
