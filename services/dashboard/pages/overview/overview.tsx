import type { VNode } from 'preact';
import type { Readiness } from '../../../../shared/client/index.ts';
import { FAULTS } from '../../../../shared/faults/fault.ts';
import type { Caller } from '../../../../shared/jobs/roles.ts';
import { Loaded } from '../../components/loaded.tsx';
import { NewJobButton } from '../../components/new-job-button.tsx';
import { Notice } from '../../components/notice.tsx';
import { Page } from '../../components/page.tsx';
import { Panel } from '../../components/panel.tsx';
import { Table } from '../../components/table.tsx';
import { WorkTable } from '../../components/work-table.tsx';
import { useResource } from '../../hooks/use-resource.ts';
import { withQuery } from '../../text/address.ts';
import { STATES } from '../../text/job-words.ts';
import { POLICY_COLUMNS } from '../policy/policies.tsx';
import { Freed } from './freed.tsx';
import { type InState, isEmpty, RECENT_DAYS, readStanding, type Standing } from './standing.ts';

const REFRESH = { everyMs: 5000 };

export function Overview({ me }: { me: Caller }): VNode {
  const standing = useResource(readStanding, [], REFRESH);
  return (
    <Page title="Overview" actions={<NewJobButton me={me} />}>
      <Loaded resource={standing}>
        {(now) => (
          <>
            <Needs {...now} />
            <Panel title="Running and scheduled">
              {isEmpty(now.going) ? <p class="muted">No job is running or scheduled.</p> : <Work states={now.going} />}
            </Panel>
          </>
        )}
      </Loaded>
      <Freed />
    </Page>
  );
}

function Needs({ readiness, waiting, policies, failed }: Standing): VNode {
  const faults = faultsOf(readiness);
  const isCalm = faults.length + policies.length === 0 && isEmpty([...waiting, ...failed]);
  return (
    <Panel title="Needs a person">
      {isCalm && <p class="muted">Nothing waits for approval, is paused or has failed lately.</p>}
      {faults.length > 0 && (
        <Notice tone="bad" title="Jobs are held up">
          {faults.map((fault) => (
            <p key={fault}>{fault}</p>
          ))}
        </Notice>
      )}
      {!isEmpty(waiting) && <Work states={waiting} />}
      {policies.length > 0 && (
        <div>
          <h3>Policies that are overdue or failing</h3>
          <Table columns={POLICY_COLUMNS} rows={policies} keyOf={({ name }) => name} />
        </div>
      )}
      {!isEmpty(failed) && (
        <div>
          <h3>Failed in the last {RECENT_DAYS} days</h3>
          <Work states={failed} />
        </div>
      )}
    </Panel>
  );
}

function faultsOf({ faults = [], workers }: Readiness): string[] {
  return [...new Set(workers === 0 ? [...faults, 'no_worker' as const] : faults)].map((code) => FAULTS[code]);
}

function Work({ states }: { states: InState[] }): VNode {
  const rows = states.flatMap((state) => state.rows);
  return (
    <div>
      {rows.length > 0 && <WorkTable title="Job" rows={rows} />}
      {states.flatMap(({ state, more }) =>
        more.map((list) => (
          <a key={state + list} class="line" href={withQuery(`#/${list}`, { state })}>
            {STATES[state].label}: more {list}
          </a>
        )),
      )}
    </div>
  );
}
