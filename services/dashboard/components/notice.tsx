import type { ComponentChildren, VNode } from 'preact';
import type { Warning } from '../../../shared/jobs/problem.ts';
import type { Tone } from '../text/job-words.ts';
import { Prose } from './exact-text.tsx';

export function Notice({ tone, title, children }: { tone: Tone; title?: string; children: ComponentChildren }): VNode {
  return (
    <div class={`notice tone-${tone}`} role={tone === 'bad' ? 'alert' : undefined}>
      {title && <strong>{title}</strong>}
      <div>{children}</div>
    </div>
  );
}

export function ErrorNotice({ error }: { error?: Error }): VNode | null {
  if (!error) return null;
  return (
    <Notice tone="bad">
      <Prose text={error.message} />
    </Notice>
  );
}

export function Warnings({ warnings }: { warnings: Warning[] }): VNode | null {
  if (warnings.length === 0) return null;
  return (
    <Notice tone="warn" title={warnings.length === 1 ? 'Warning' : 'Warnings'}>
      <ul class="plain">
        {warnings.map(({ detail }) => (
          <li key={detail}>
            <Prose text={detail} />
          </li>
        ))}
      </ul>
    </Notice>
  );
}
