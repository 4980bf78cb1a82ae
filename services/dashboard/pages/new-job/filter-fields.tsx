import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Disclosure } from '../../components/disclosure.tsx';
import { Field, VERBATIM } from '../../components/fields.tsx';
import { Panel } from '../../components/panel.tsx';
import { ChoiceField, DurationField, ExactField, NumberField } from './inputs.tsx';
import { RowList } from './row-list.tsx';

const RULES = Object.entries({
  excludeTags: 'Spare if tagged',
  tags: 'Delete only if tagged',
  excludeMetadata: 'Spare with metadata',
  metadata: 'Delete only with metadata',
});

export function FilterFields({ isKeyList }: { isKeyList: boolean }): VNode {
  return (
    <Panel title="Filters" aside={isKeyList ? 'Optional. A key list has no dates or sizes to filter by.' : 'Optional'}>
      <div class="pair">
        <Field label="Include" hint="A pattern on each line, over the whole key: **/*.log">
          {(link) => <textarea {...link} {...VERBATIM} class="mono" name="include" rows={2} />}
        </Field>
        <Field label="Exclude" hint="A key that matches one of these is spared.">
          {(link) => <textarea {...link} {...VERBATIM} class="mono" name="exclude" rows={2} />}
        </Field>
      </div>
      {!isKeyList && <AgeAndSize />}
      <Traits />
      <Disclosure title="Limits on the plan">
        <div class="pair">
          <NumberField label="Plan limit" name="maxKeys" hint="A plan with more entries fails before any delete." />
          {!isKeyList && (
            <NumberField
              label="Size limit in bytes"
              name="maxBytes"
              hint="A plan with more bytes fails before any delete."
            />
          )}
        </div>
      </Disclosure>
    </Panel>
  );
}

function AgeAndSize(): VNode {
  return (
    <Disclosure title="Age, size and storage class">
      <div class="pair">
        <DurationField label="Older than" name="olderThan" />
        <DurationField label="Newer than" name="newerThan" />
        <InstantFields label="Modified before" name="modifiedBefore" />
        <InstantFields label="Modified after" name="modifiedAfter" />
        <NumberField label="Smallest size in bytes" name="minSize" />
        <NumberField label="Largest size in bytes" name="maxSize" />
        <Field label="Storage classes" hint="With commas between them.">
          {(link) => <input {...link} {...VERBATIM} name="storageClass" />}
        </Field>
      </div>
    </Disclosure>
  );
}

/** A day, and once there is one, a time on it. */
function InstantFields({ label, name }: { label: string; name: string }): VNode {
  const [day, setDay] = useState('');
  return (
    <div class="stack">
      <Field label={label} hint="Midnight UTC, unless you add a time.">
        {(link) => <input {...link} type="date" name={name} onInput={(event) => setDay(event.currentTarget.value)} />}
      </Field>
      {day && (
        <Field label={`${label}: time in UTC`}>{(link) => <input {...link} type="time" name={`${name}Time`} />}</Field>
      )}
    </div>
  );
}

function Traits(): VNode {
  return (
    <Disclosure title="Tags, metadata and content type">
      <small>
        These cost a request or two for each object. One “spare” rule is enough to spare it; every “only” rule must
        hold.
      </small>
      <RowList name="rule" noun="rule">
        {(nameOf) => (
          <div class="triple">
            <ChoiceField label="Effect" name={nameOf('field')} choices={RULES} />
            <ExactField label="Name" name={nameOf('name')} required />
            <ExactField label="Value" name={nameOf('value')} required hint="Exact, or * for any." />
          </div>
        )}
      </RowList>
      <Field label="Content types" hint="Only these are deleted. With commas between them: image/*, text/csv">
        {(link) => <input {...link} {...VERBATIM} name="contentType" />}
      </Field>
    </Disclosure>
  );
}
