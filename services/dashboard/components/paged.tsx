import type { ComponentChildren, VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { Pages } from '../hooks/use-pages.ts';
import { Loaded } from './loaded.tsx';

interface Props<Item> {
  pages: Pages<Item>;
  empty: ComponentChildren;
  children: (items: Item[]) => ComponentChildren;
}

export function Paged<Item>({ pages, empty, children }: Props<Item>): VNode {
  const { number, previous, next } = pages;
  // The buttons stay while a page loads, and are never `disabled`: either would drop the keyboard's focus.
  const hasMany = useRef(false);
  if (pages.data) hasMany.current = !!(previous || next);
  const nothing = next ? 'No match yet, and there is more to search. Go on with Next.' : previous ? 'No more.' : empty;
  return (
    <>
      <Loaded resource={pages}>
        {({ items }) => (items.length > 0 ? children(items) : <p class="empty">{nothing}</p>)}
      </Loaded>
      {hasMany.current && (
        <div class="pager">
          <span class="muted">Page {number}</span>
          <button type="button" aria-disabled={!previous} onClick={previous}>
            Previous
          </button>
          <button type="button" aria-disabled={!next} onClick={next}>
            Next
          </button>
        </div>
      )}
    </>
  );
}
