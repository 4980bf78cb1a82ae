import type { ComponentChildren, VNode } from 'preact';
import type { Resource } from '../hooks/use-resource.ts';
import { Prose } from './exact-text.tsx';
import { Notice } from './notice.tsx';

interface Props<Data> {
  resource: Resource<Data>;
  waitingFor?: string;
  children: (data: Data) => ComponentChildren;
}

/** The loading and error states of a resource, around what its data looks like. */
export function Loaded<Data>({
  resource: { data, error, reload },
  waitingFor = 'Loading…',
  children,
}: Props<Data>): VNode {
  return (
    <>
      {error && (
        <Notice tone="bad" title={data ? 'What you see may be out of date' : 'This could not be loaded'}>
          <Prose text={error.message} />{' '}
          <button type="button" class="link" onClick={reload}>
            Try again
          </button>
        </Notice>
      )}
      {data === undefined && !error && (
        <p class="empty" role="status">
          {waitingFor}
        </p>
      )}
      {data !== undefined && children(data)}
    </>
  );
}
