import type { VNode } from 'preact';
import type { GroupSummary } from '../../../shared/jobs/group.ts';
import type { Job } from '../../../shared/jobs/job.ts';
import { nameOf } from '../pages/group/group-words.ts';
import { Prose } from './exact-text.tsx';
import { JobSource } from './job-source.tsx';
import { STATE_COLUMN, SUBMITTED_COLUMN } from './list-columns.tsx';
import { PolicyLink } from './policy-link.tsx';
import { RowProgress } from './row-progress.tsx';
import { type Column, Table } from './table.tsx';

export type Work = Job | GroupSummary;

/** Jobs, groups or both. `title` is that of the first column. */
export function WorkTable({ title, rows }: { title: string; rows: Work[] }): VNode {
  const columns: Column<Work>[] = [
    { title, kind: 'wide', cell: (row) => ('jobCount' in row ? <GroupName group={row} /> : <JobName job={row} />) },
    STATE_COLUMN,
    { title: 'Progress', cell: (row) => <RowProgress of={row} restores={'restores' in row && row.restores} /> },
    SUBMITTED_COLUMN,
  ];
  // Work that moves on between two reads can be in two of the lists that a page has joined.
  return <Table columns={columns} rows={rows} keyOf={({ id, state }) => id + state} />;
}

function JobName({ job }: { job: Job }): VNode {
  return (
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
  );
}

function GroupName({ group }: { group: GroupSummary }): VNode {
  return (
    <>
      <a class="strong" href={`#/groups/${group.id}`}>
        {nameOf(group)} in {group.stores.join(', ')}
      </a>
      {group.reason && (
        <small>
          <Prose text={group.reason} />
        </small>
      )}
    </>
  );
}
