import type { VNode } from 'preact';
import { LARGEST_PAGE } from '../../../../shared/client/listing.ts';
import type { Job } from '../../../../shared/jobs/job.ts';
import type { Amount, Breakdown } from '../../../../shared/jobs/review.ts';
import { api } from '../../api/api.ts';
import { BarChart } from '../../components/bar-chart.tsx';
import { Disclosure } from '../../components/disclosure.tsx';
import { Facts } from '../../components/facts.tsx';
import { Loaded } from '../../components/loaded.tsx';
import { Panel } from '../../components/panel.tsx';
import { useResource } from '../../hooks/use-resource.ts';
import { extentOf, formatSize, type Measure } from '../../text/amounts.ts';
import { formatEntries } from '../../text/format.ts';
import { formatMonth, periodsOf } from './periods.ts';

export function Ages({ job: { id, plannedAt, createdAt }, measure }: { job: Job; measure: Measure }): VNode {
  const months = useResource((signal) => api.jobs.breakdown(id, { by: 'month', limit: LARGEST_PAGE, signal }), [id]);
  return (
    <Panel title="Ages" aside="When what goes was written, in UTC">
      <Loaded resource={months}>
        {(breakdown) => <Histogram breakdown={breakdown} plannedAt={plannedAt ?? createdAt} measure={measure} />}
      </Loaded>
    </Panel>
  );
}

interface Props {
  breakdown: Breakdown;
  plannedAt: string;
  measure: Measure;
}

function Histogram({ breakdown: { items, total }, plannedAt, measure }: Props): VNode {
  const names = items.map(({ name }) => name).sort();
  const [oldest, newest] = [names[0], names.at(-1)];
  if (!oldest || !newest) return <p class="muted">Unknown. Planning did not see when these entries were written.</p>;
  const periods = periodsOf(items, plannedAt);
  const undated = total.keys - items.reduce((sum, { keys }) => sum + keys, 0);
  const range =
    oldest === newest
      ? `Written in ${formatMonth(oldest)}`
      : `Written from ${formatMonth(oldest)} to ${formatMonth(newest)}`;
  return (
    <>
      <BarChart
        label={range}
        color="var(--goes)"
        inBytes={measure === 'bytes'}
        bars={periods.map((period) => ({
          name: period.name,
          value: extentOf(period, measure),
          title: `${period.name}: ${describe(period)}`,
        }))}
      />
      <Disclosure title={undated > 0 ? `${range}; unknown for ${formatEntries(undated)}` : range}>
        <Facts
          facts={Object.fromEntries(periods.map((period) => [period.name, period.keys > 0 && describe(period)]))}
        />
      </Disclosure>
    </>
  );
}

function describe(amount: Amount): string {
  return `${formatEntries(amount.keys)}, ${formatSize(amount)}`;
}
