import { useState } from 'preact/hooks';
import type { Page } from '../../../shared/client/index.ts';
import { type Refresh, type Resource, useResource } from './use-resource.ts';

/** After this many empty replies the person decides whether a search goes on. */
const MAX_EMPTY_REPLIES = 25;

type ReadPage<Item> = (cursor: string | undefined, signal: AbortSignal) => Promise<Page<Item>>;

export interface Pages<Item> extends Resource<Page<Item>> {
  number: number;
  previous?: () => void;
  next?: () => void;
}

/** One page of a list at a time. Other `inputs` start again from the first. */
export function usePages<Item>(
  read: ReadPage<Item>,
  inputs: unknown[],
  refresh?: Omit<Refresh<unknown>, 'until'>,
): Pages<Item> {
  const first = JSON.stringify(inputs);
  const [trail, setTrail] = useState<{ first: string; cursors: string[] }>({ first, cursors: [] });
  const cursors = trail.first === first ? trail.cursors : [];
  const cursor = cursors.at(-1);
  const page = useResource((signal) => readPage(read, cursor, signal), [first, cursor], {
    ...refresh,
    until: isUnfinishedSearch,
  });
  const nextCursor = page.data?.nextCursor;
  return {
    ...page,
    number: cursors.length + 1,
    previous: cursor ? () => setTrail({ first, cursors: cursors.slice(0, -1) }) : undefined,
    next: nextCursor ? () => setTrail({ first, cursors: [...cursors, nextCursor] }) : undefined,
  };
}

/** Such a search is too costly to repeat unasked. */
function isUnfinishedSearch({ items, nextCursor }: Page<unknown>): boolean {
  return items.length === 0 && nextCursor !== null;
}

/** An empty reply with a cursor means "nothing yet", not "nothing". */
async function readPage<Item>(
  read: ReadPage<Item>,
  cursor: string | undefined,
  signal: AbortSignal,
): Promise<Page<Item>> {
  let page = await read(cursor, signal);
  for (let replies = 1; page.items.length === 0 && page.nextCursor && replies < MAX_EMPTY_REPLIES; replies++) {
    page = await read(page.nextCursor, signal);
  }
  return page;
}
