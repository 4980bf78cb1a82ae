import type { VNode } from 'preact';
import type { Job } from '../../../../shared/jobs/job.ts';
import { Prose } from '../../components/exact-text.tsx';
import { Panel } from '../../components/panel.tsx';
import { type Column, Table } from '../../components/table.tsx';
import { formatCode, formatCount } from '../../text/format.ts';

type Group = Job['failures'][number];

const COLUMNS: Column<Group>[] = [
  { title: 'Cause', kind: 'tight', cell: ({ cause }) => <span class="strong">{formatCode(cause)}</span> },
  {
    title: 'Advice',
    cell: ({ advice, code, message }) => (
      <>
        {advice}
        {(code || message) && (
          <small>
            <Prose text={[code, message].filter(Boolean).join(': ')} />
          </small>
        )}
      </>
    ),
  },
  { title: 'Entries', kind: 'number', cell: ({ count }) => formatCount(count) },
];

export function Causes({ title, groups }: { title: string; groups: Group[] }): VNode | null {
  if (groups.length === 0) return null;
  return (
    <Panel title={title}>
      <Table columns={COLUMNS} rows={groups} />
    </Panel>
  );
}
