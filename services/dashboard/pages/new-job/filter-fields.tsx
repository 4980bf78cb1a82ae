import type { VNode } from 'preact';
import { Field, VERBATIM } from '../../components/fields.tsx';
import { Panel } from '../../components/panel.tsx';

export function FilterFields({ isPrefix }: { isPrefix: boolean }): VNode {
  return (
    <Panel title="Filters" aside={isPrefix ? 'Optional' : 'Optional. A key list has no dates or sizes to filter by.'}>
      <div class="pair">
        <Field label="Include" hint="A pattern on each line, over the whole key: **/*.log">
          {(link) => <textarea {...link} {...VERBATIM} class="mono" name="include" rows={2} />}
        </Field>
        <Field label="Exclude" hint="A key that matches one of these is spared.">
          {(link) => <textarea {...link} {...VERBATIM} class="mono" name="exclude" rows={2} />}
        </Field>
      </div>
      {isPrefix && (
        <div class="pair">
          <Field label="Modified before" hint="Midnight UTC.">
            {(link) => <input {...link} type="date" name="modifiedBefore" />}
          </Field>
          <Field label="Modified after" hint="Midnight UTC.">
            {(link) => <input {...link} type="date" name="modifiedAfter" />}
          </Field>
          <Field label="Smallest size in bytes">
            {(link) => <input {...link} type="number" name="minSize" min={0} />}
          </Field>
          <Field label="Largest size in bytes">
            {(link) => <input {...link} type="number" name="maxSize" min={0} />}
          </Field>
          <Field label="Storage classes" hint="With commas between them.">
            {(link) => <input {...link} {...VERBATIM} name="storageClass" />}
          </Field>
        </div>
      )}
    </Panel>
  );
}
