import type { ComponentChildren, VNode } from 'preact';
import type { Abortable, Job, Listing, PageQuery } from '../../../../shared/client/index.ts';
import { Paged } from '../../components/paged.tsx';
import { usePages } from '../../hooks/use-pages.ts';

const PAGE_ITEMS = 25;

interface Props<Item> {
  job: Job;
  list: (id: string, options: PageQuery & Abortable) => Listing<Item>;
  empty: string;
  children: (items: Item[]) => ComponentChildren;
}

/** A list that is sealed with the plan, and purged with the records. */
export function PlanList<Item>(props: Props<Item>): VNode {
  return props.job.purgedAt ? <p class="empty">The list was purged with the records.</p> : <Items {...props} />;
}

function Items<Item>({ job, list, empty, children }: Props<Item>): VNode {
  const pages = usePages<Item>((cursor, signal) => list(job.id, { limit: PAGE_ITEMS, signal }).page(cursor), [job.id]);
  return (
    <Paged pages={pages} empty={empty}>
      {children}
    </Paged>
  );
}
