import type { VNode } from 'preact';
import { withQuery } from '../text/address.ts';
import { ExactText } from './exact-text.tsx';

/** Each label leads to the jobs that have it. */
export function labelLinks(labels: Record<string, string> = {}): VNode[] | undefined {
  const texts = Object.entries(labels).map((pair) => pair.join('='));
  if (texts.length === 0) return undefined;
  return texts.map((label) => (
    <a key={label} class="line" href={withQuery('#/jobs', { label })}>
      <ExactText text={label} />
    </a>
  ));
}
