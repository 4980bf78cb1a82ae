import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Field, Select } from '../../components/fields.tsx';
import { Panel } from '../../components/panel.tsx';
import { ChoiceField, DurationField, ExactField, NumberField, ZONE_CHOICES } from './inputs.tsx';
import { ManifestPicker } from './manifest-picker.tsx';
import { RowList } from './row-list.tsx';

const ORIGINS = [
  ['file', 'A file'],
  ['reference', 'A reference'],
] as const;

export function KeepFields({ children }: { children: ComponentChildren }): VNode {
  const percent = { required: true, max: 100, step: 'any' } as const;
  return (
    <Panel title="What to keep" aside="An object that no list names is deleted">
      <RowList name="keep" noun="keep list" least={1}>
        {(nameOf) => <KeepList nameOf={nameOf} />}
      </RowList>
      <div class="pair ruled">
        <DurationField
          label="Margin before the export"
          name="minAge"
          initial="3d"
          required
          hint="What was written later than this before the oldest export is kept."
        />
        <NumberField
          label="Must be found, in percent"
          name="minFound"
          initial="90"
          {...percent}
          hint="Of each list’s keys in scope. With fewer, the job fails before any delete."
        />
        <NumberField
          label="May delete, in percent"
          name="maxShare"
          initial="50"
          {...percent}
          hint="Of the objects in scope. With more, the job fails before any delete."
        />
      </div>
      {children}
    </Panel>
  );
}

interface ListProps {
  nameOf: (field: string) => string;
}

function KeepList({ nameOf }: ListProps): VNode {
  const [origin, setOrigin] = useState('file');
  return (
    <>
      <div class="pair">
        <Select label="Comes from" choices={[...ORIGINS]} value={origin} onChange={setOrigin} />
        {origin === 'reference' && (
          <ExactField
            label="Reference"
            name={nameOf('reference')}
            required
            hint="The name of a command in the server’s configuration. It runs when the job is planned."
          />
        )}
      </div>
      {origin === 'file' && <ExportFields nameOf={nameOf} />}
    </>
  );
}

function ExportFields({ nameOf }: ListProps): VNode {
  return (
    <>
      <ManifestPicker name={nameOf('manifestId')} of="keep" />
      <div class="pair">
        <Field label="Export began" hint="If in doubt, give an earlier time: that spares more.">
          {(link) => <input {...link} type="datetime-local" name={nameOf('time')} required />}
        </Field>
        <ChoiceField label="Time zone of the export" name={nameOf('zone')} choices={ZONE_CHOICES} />
        <NumberField
          label="Rows expected"
          name={nameOf('keys')}
          hint="Optional. Your database’s own count, which catches a cut export."
        />
      </div>
    </>
  );
}
