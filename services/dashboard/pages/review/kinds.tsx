import type { VNode } from 'preact';
import { LARGEST_PAGE } from '../../../../shared/client/listing.ts';
import { api } from '../../api/api.ts';
import { ExactText } from '../../components/exact-text.tsx';
import { Loaded } from '../../components/loaded.tsx';
import { Panel } from '../../components/panel.tsx';
import { useResource } from '../../hooks/use-resource.ts';
import type { Measure } from '../../text/amounts.ts';
import { PartRows } from './part-rows.tsx';
import type { Part } from './parts.ts';

const TITLES = { class: 'Storage classes', extension: 'Extensions' };
const ROWS = 5;

export function Kinds({ id, by, measure }: { id: string; by: keyof typeof TITLES; measure: Measure }): VNode {
  const kinds = useResource((signal) => api.jobs.breakdown(id, { by, limit: LARGEST_PAGE, signal }), [id, by]);
  return (
    <Panel title={TITLES[by]}>
      <Loaded resource={kinds}>
        {(breakdown) => <PartRows breakdown={breakdown} measure={measure} rows={ROWS} nameOf={nameOf} />}
      </Loaded>
    </Panel>
  );
}

function nameOf({ kind, name }: Part): VNode {
  if (kind === 'named') return name ? <ExactText text={name} /> : <em>None</em>;
  return <em>{kind === 'unknown' ? 'Unknown' : 'Others'}</em>;
}
