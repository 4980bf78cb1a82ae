import type { ShownJob } from '../../api/restores.ts';
import { JobSource } from '../../components/job-source.tsx';
import { STATE_COLUMN, SUBMITTED_COLUMN } from '../../components/list-columns.tsx';
import { PolicyLink } from '../../components/policy-link.tsx';
import { RowProgress } from '../../components/row-progress.tsx';
import type { Column } from '../../components/table.tsx';

export const JOB_COLUMNS: Column<ShownJob>[] = [
  {
    title: 'Job',
    kind: 'wide',
    cell: (job) => (
      <>
        <a class="strong" href={`#/jobs/${job.id}`}>
          {job.store} / {job.bucket}
        </a>
        <small>
          <JobSource source={job.request.source} />
          {job.policy && (
            <>
              {' · policy '}
              <PolicyLink name={job.policy.name} />
            </>
          )}
          {job.groupId && (
            <>
              {' · '}
              <a href={`#/groups/${job.groupId}`}>in a group</a>
            </>
          )}
        </small>
      </>
    ),
  },
  STATE_COLUMN,
  { title: 'Progress', cell: (job) => <RowProgress of={job} restores={job.restores} /> },
  SUBMITTED_COLUMN,
];
