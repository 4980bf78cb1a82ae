import type { ComponentChildren, VNode } from 'preact';
import type { Job } from '../../../../shared/jobs/job.ts';
import { get, withQuery } from '../../api/client.ts';
import { Paged } from '../../components/paged.tsx';
import { usePages } from '../../hooks/use-pages.ts';

const PAGE_ITEMS = '25';

interface Props<Item> {
  job: Job;
  name: 'prefixes' | 'retained';
  empty: string;
  children: (items: Item[]) => ComponentChildren;
}

/** A list that is sealed with the plan, and purged with the records. */
export function PlanList<Item>(props: Props<Item>): VNode {
  return props.job.purgedAt ? <p class="empty">The list was purged with the records.</p> : <Items {...props} />;
}

function Items<Item>({ job, name, empty, children }: Props<Item>): VNode {
  const pages = usePages<Item>(
    (cursor, signal) => get(withQuery(`v1/jobs/${job.id}/${name}`, { limit: PAGE_ITEMS, cursor }), signal),
    [job.id, name],
  );
  return (
    <Paged pages={pages} empty={empty}>
      {children}
    </Paged>
  );
}
