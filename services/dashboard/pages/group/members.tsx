import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Group, Member } from '../../../../shared/jobs/group.ts';
import { choiceFacts } from '../../components/choice-facts.tsx';
import { Facts } from '../../components/facts.tsx';
import { JobSource } from '../../components/job-source.tsx';
import { STATE_COLUMN } from '../../components/list-columns.tsx';
import { MemberName } from '../../components/member-name.tsx';
import { Paged } from '../../components/paged.tsx';
import { Panel } from '../../components/panel.tsx';
import { RowProgress } from '../../components/row-progress.tsx';
import { type Column, Table } from '../../components/table.tsx';
import { formatCode, formatCount } from '../../text/format.ts';

const PAGE_MEMBERS = 20;

export function Members({ group: { jobs, startedAt } }: { group: Group }): VNode {
  const [page, setPage] = useState(0);
  const end = (page + 1) * PAGE_MEMBERS;
  const pages = {
    data: { items: jobs.slice(end - PAGE_MEMBERS, end), nextCursor: null },
    reload: () => undefined,
    number: page + 1,
    previous: page > 0 ? () => setPage(page - 1) : undefined,
    next: end < jobs.length ? () => setPage(page + 1) : undefined,
  };
  const columns: Column<Member>[] = [
    { title: 'Job', kind: 'wide', cell: (job) => <Described job={job} place={jobs.indexOf(job)} /> },
    STATE_COLUMN,
    { title: 'Progress', cell: (job) => <RowProgress of={{ ...job, startedAt }} /> },
  ];
  return (
    <Panel title="Members" aside="Each one’s page pictures its plan">
      <Paged pages={pages} empty="The group has no members.">
        {(items) => <Table columns={columns} rows={items} keyOf={(job) => job.id} />}
      </Paged>
    </Panel>
  );
}

function Described({ job, place }: { job: Member; place: number }): VNode {
  const { id, store, bucket, request, warnings, versioning, leftBehind } = job;
  return (
    <div class="member">
      <a class="strong" href={`#/jobs/${id}`}>
        {store} / {bucket}
      </a>{' '}
      <MemberName place={place} />
      <Facts
        facts={{
          Source: <JobSource source={request.source} />,
          Versioning: versioning && formatCode(versioning),
          ...choiceFacts(request),
          Warnings: [...new Set(warnings.map(({ code }) => formatCode(code)))].join(', '),
          'Left behind': !!leftBehind && formatCount(leftBehind),
        }}
      />
    </div>
  );
}
