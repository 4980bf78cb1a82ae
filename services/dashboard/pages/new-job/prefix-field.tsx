import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ExactText } from '../../components/exact-text.tsx';
import { Checkbox, Field, VERBATIM } from '../../components/fields.tsx';
import { Notice } from '../../components/notice.tsx';
import { hasHidden } from '../../text/hidden-characters.ts';

export function PrefixField(): VNode {
  const [prefix, setPrefix] = useState('');
  return (
    <>
      <Field label="Prefix" hint="Taken exactly as typed. End it with a slash to mean a folder.">
        {(link) => (
          <input
            {...link}
            {...VERBATIM}
            class="mono"
            name="prefix"
            value={prefix}
            onInput={(event) => setPrefix(event.currentTarget.value)}
          />
        )}
      </Field>
      {hasHidden(prefix) && (
        <Notice tone="warn">
          The prefix has characters that are easy to miss, and they count: <ExactText text={prefix} />
        </Notice>
      )}
      {/* The keys make each box a new, unticked one, so that one consent is never taken for the other. */}
      {prefix === '' && (
        <Checkbox key="wholeBucket" name="wholeBucket" required>
          No prefix: I mean every object in the bucket
        </Checkbox>
      )}
      {prefix !== '' && !prefix.endsWith('/') && (
        <Checkbox key="partial" name="partial" required>
          No closing slash: I also mean keys such as <ExactText text={`${prefix}-old/…`} />
        </Checkbox>
      )}
    </>
  );
}
