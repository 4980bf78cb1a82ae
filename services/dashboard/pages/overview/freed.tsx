import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Freed as FreedDays } from '../../../../shared/jobs/review.ts';
import { api } from '../../api/api.ts';
import { BarChart } from '../../components/bar-chart.tsx';
import { Facts } from '../../components/facts.tsx';
import { Loaded } from '../../components/loaded.tsx';
import { Panel } from '../../components/panel.tsx';
import { Switch } from '../../components/switch.tsx';
import { useResource } from '../../hooks/use-resource.ts';
import { formatSize, MEASURES, type Measure } from '../../text/amounts.ts';
import { countOf, formatCount } from '../../text/format.ts';

const SPANS = { 30: '30 days', 90: '90 days', 365: 'A year' };
const REFRESH = { everyMs: 30_000 };
const DAY = new Intl.DateTimeFormat('en-GB', { day: 'numeric', month: 'short', timeZone: 'UTC' });

export function Freed(): VNode {
  const [days, setDays] = useState<`${keyof typeof SPANS}`>('30');
  const [measure, setMeasure] = useState<Measure>('bytes');
  const freed = useResource((signal) => api.freed({ days: Number(days), signal }), [days], REFRESH);
  const switches = (
    <span class="buttons">
      <Switch label="Measure" choices={MEASURES} value={measure} onChange={setMeasure} />
      <Switch label="Period" choices={SPANS} value={days} onChange={setDays} />
    </span>
  );
  return (
    <Panel title="Freed" aside={switches}>
      <Loaded resource={freed}>{(data) => <Days freed={data} measure={measure} />}</Loaded>
    </Panel>
  );
}

function Days({ freed: { items, total }, measure }: { freed: FreedDays; measure: Measure }): VNode {
  if (total.objects === 0) return <p class="muted">Nothing was deleted for good in the last {items.length} days.</p>;
  const inBytes = measure === 'bytes' && total.bytes > 0;
  const bars = items.map((day) => {
    const name = DAY.format(new Date(day.day));
    return { name, value: inBytes ? day.bytes : day.objects, title: `${name}: ${describe(day)}` };
  });
  return (
    <>
      <Facts layout="figures" facts={{ Size: sizeOf(total), Objects: formatCount(total.objects) }} />
      <BarChart bars={bars} inBytes={inBytes} color="var(--good)" label={`Freed each day; in all ${describe(total)}`} />
      <small>
        Deleted for good, by day in UTC. What a marker hides is still stored, and does not count.
        {total.unsized > 0 &&
          ` Key lists named ${countOf(total.unsized, 'object')} whose size is unknown, and which may not have existed.`}
      </small>
    </>
  );
}

function sizeOf(amount: FreedDays['total']): string {
  return formatSize({ ...amount, keys: amount.objects });
}

function describe(amount: FreedDays['total']): string {
  return `${countOf(amount.objects, 'object')}, ${sizeOf(amount)}`;
}
