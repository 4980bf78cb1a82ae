import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';

type Control = HTMLInputElement | HTMLSelectElement;

/** Fields that few jobs need. They are sent even when folded away, so the summary says that some are filled in. */
export function Disclosure({ title, children }: { title: string; children: ComponentChildren }): VNode {
  const [isFilled, setFilled] = useState(false);
  return (
    <details
      class="disclosure"
      onToggle={({ currentTarget }) =>
        setFilled([...currentTarget.querySelectorAll<Control>('input, select')].some(hasValue))
      }
      // The browser cannot point at a faulty field that is folded away.
      onInvalidCapture={({ currentTarget }) => {
        currentTarget.open = true;
      }}
    >
      <summary>
        {title}
        {isFilled && <span class="in-use badge tone-info">In use</span>}
      </summary>
      <div class="stack">{children}</div>
    </details>
  );
}

function hasValue(control: Control): boolean {
  return control.type === 'checkbox' ? control.checked : control.value !== '';
}
