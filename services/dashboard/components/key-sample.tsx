import type { VNode } from 'preact';
import { ExactText } from './exact-text.tsx';

export function KeySample({ keys }: { keys: string[] }): VNode {
  return (
    <ul class="sample">
      {[...new Set(keys)].map((key) => (
        <li key={key}>
          <ExactText text={key} />
        </li>
      ))}
    </ul>
  );
}
