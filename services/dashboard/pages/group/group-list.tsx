import type { VNode } from 'preact';
import type { GroupSummary } from '../../../../shared/jobs/group.ts';
import { api } from '../../api/api.ts';
import { Prose } from '../../components/exact-text.tsx';
import { STATE_COLUMN, SUBMITTED_COLUMN } from '../../components/list-columns.tsx';
import { Page } from '../../components/page.tsx';
import { Paged } from '../../components/paged.tsx';
import { RowProgress } from '../../components/row-progress.tsx';
import { StateSelect, stateIn } from '../../components/state-select.tsx';
import { type Column, Table } from '../../components/table.tsx';
import { usePages } from '../../hooks/use-pages.ts';
import { withQuery } from '../../text/address.ts';
import { nameOf } from './group-words.ts';

const NO_GROUPS = 'No groups yet. To make one, add a second job to the new-job form.';
const PAGE_GROUPS = 20;
const REFRESH_MS = 2000;

const COLUMNS: Column<GroupSummary>[] = [
  {
    title: 'Group',
    kind: 'wide',
    cell: (group) => (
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
    ),
  },
  STATE_COLUMN,
  { title: 'Progress', cell: (group) => <RowProgress of={group} /> },
  SUBMITTED_COLUMN,
];

export function GroupList({ query }: { query: URLSearchParams }): VNode {
  const state = stateIn(query);
  const groups = usePages<GroupSummary>(
    (cursor, signal) => api.groups.list({ state, limit: PAGE_GROUPS, signal }).page(cursor),
    [state],
    { everyMs: REFRESH_MS },
  );
  return (
    <Page title="Groups" lead="Several jobs with one approval, one report and one certificate.">
      <div class="panel">
        <div class="pair">
          <StateSelect value={state} onChange={(chosen) => location.assign(withQuery('#/groups', { state: chosen }))} />
        </div>
        <Paged pages={groups} empty={state ? 'No group is in this state.' : NO_GROUPS}>
          {(items) => <Table columns={COLUMNS} rows={items} keyOf={(group) => group.id} />}
        </Paged>
      </div>
    </Page>
  );
}
