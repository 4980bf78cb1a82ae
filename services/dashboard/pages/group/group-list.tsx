import type { VNode } from 'preact';
import type { GroupSummary } from '../../../../shared/jobs/group.ts';
import { api } from '../../api/api.ts';
import { Page } from '../../components/page.tsx';
import { Paged } from '../../components/paged.tsx';
import { StateSelect, stateIn } from '../../components/state-select.tsx';
import { WorkTable } from '../../components/work-table.tsx';
import { usePages } from '../../hooks/use-pages.ts';
import { withQuery } from '../../text/address.ts';

const NO_GROUPS = 'No groups yet. To make one, add a second job to the new-job form.';
const PAGE_GROUPS = 20;
const REFRESH_MS = 2000;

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
          {(items) => <WorkTable title="Group" rows={items} />}
        </Paged>
      </div>
    </Page>
  );
}
