import type { VNode } from 'preact';
import type { Job } from '../../../../shared/jobs/job.ts';
import { api } from '../../api/api.ts';
import { Panel } from '../../components/panel.tsx';
import { PrefixTable } from '../../components/prefix-table.tsx';
import { formatCount } from '../../text/format.ts';
import { PlanList } from './plan-list.tsx';

export function Prefixes({ job }: { job: Job }): VNode | null {
  const { request, selection, planDigest } = job;
  if (request.source.type !== 'prefixes' || !planDigest) return null;
  const summary =
    selection &&
    `${formatCount(selection.prefixes)} named · ${formatCount(selection.emptyPrefixes)} with nothing to delete`;
  return (
    <Panel title="Prefixes" aside={summary}>
      <PlanList job={job} list={api.jobs.prefixes} empty="The plan has no prefixes.">
        {(items) => <PrefixTable title="Prefix" rows={items} hasSizes />}
      </PlanList>
      <small>The figures are the plan’s. Where prefixes overlap, an entry counts under each and is deleted once.</small>
    </Panel>
  );
}
