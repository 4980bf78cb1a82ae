import type { VNode } from 'preact';
import type { Policy } from '../../../../shared/jobs/policy.ts';
import type { Caller } from '../../../../shared/jobs/roles.ts';
import { api } from '../../api/api.ts';
import { Badge } from '../../components/badges.tsx';
import { Loaded } from '../../components/loaded.tsx';
import { Page } from '../../components/page.tsx';
import { PolicyLink } from '../../components/policy-link.tsx';
import { type Column, Table } from '../../components/table.tsx';
import { Ago, Due } from '../../components/time.tsx';
import { useResource } from '../../hooks/use-resource.ts';
import { PolicyPage } from './policy-page.tsx';
import { standingOf } from './policy-words.ts';
import { RunLink, RunResult } from './runs.tsx';

const REFRESH = { everyMs: 2000 };

export const POLICY_COLUMNS: Column<Policy>[] = [
  {
    title: 'Policy',
    cell: ({ name, schedule, timezone }) => (
      <>
        <span class="strong">
          <PolicyLink name={name} />
        </span>
        <small>
          <code>{schedule}</code> in {timezone}
        </small>
      </>
    ),
  },
  { title: 'State', kind: 'tight', cell: (policy) => <Badge {...standingOf(policy)} /> },
  { title: 'Next run', kind: 'tight', cell: ({ nextRunAt }) => (nextRunAt ? <Due at={nextRunAt} /> : 'None') },
  { title: 'Last run', kind: 'wide', cell: (policy) => <LastRun policy={policy} /> },
];

/** All of them, or the one with this `name`. */
export function Policies({ name, me }: { name: string | null; me: Caller }): VNode {
  return name ? <OnePolicy name={name} me={me} /> : <AllPolicies />;
}

function OnePolicy({ name, me }: { name: string; me: Caller }): VNode {
  const resource = useResource((signal) => api.policies.get(name, { signal }), [name], REFRESH);
  return (
    <Loaded resource={resource}>
      {(policy) => <PolicyPage policy={policy} me={me} onChanged={resource.reload} />}
    </Loaded>
  );
}

function AllPolicies(): VNode {
  const policies = useResource((signal) => api.policies.list({ signal }).page(), [], REFRESH);
  return (
    <Page
      title="Policies"
      lead="Jobs that the server submits on a schedule. Open one to run it now, try it or pause it."
    >
      <div class="panel">
        <Loaded resource={policies}>
          {({ items }) =>
            items.length > 0 ? (
              <Table columns={POLICY_COLUMNS} rows={items} keyOf={({ name }) => name} />
            ) : (
              <p class="empty">No policies. They are set under “policies” in the server’s configuration.</p>
            )
          }
        </Loaded>
      </div>
    </Page>
  );
}

/** A dry run does not stand in for a real one. */
function LastRun({ policy: { lastRuns } }: { policy: Policy }): VNode {
  const run = lastRuns.find(({ dryRun }) => !dryRun) ?? lastRuns[0];
  if (!run) return <span class="muted">Never</span>;
  return (
    <>
      <RunResult run={run} />
      <small>
        <Ago at={run.at} /> <RunLink run={run} />
      </small>
    </>
  );
}
