import type { ComponentChildren, VNode } from 'preact';

export function Header({ children }: { children?: ComponentChildren }): VNode {
  return (
    <header class="top">
      <div>
        <a class="brand" href="./#/">
          <img src="icon.svg" alt="" width="24" height="24" />
          bucketsweep
        </a>
        {children}
      </div>
    </header>
  );
}
