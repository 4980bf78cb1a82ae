import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Select } from '../../components/fields.tsx';
import { Panel } from '../../components/panel.tsx';
import { formatCode } from '../../text/format.ts';
import { ChoiceField, DurationField, ExactField, NumberField, ZONE_CHOICES } from './inputs.tsx';
import { COUNTED_RULES } from './selecting.ts';

const UNITS = Object.entries({ '': 'Choose…', object: 'A single object', folder: 'A folder' });

export function RetainFields({ title }: { title: string }): VNode {
  // There is no default: counting objects where backups are folders would keep a few files of the last one.
  const [unit, setUnit] = useState('');
  return (
    <Panel title={title} aside="A backup stays if any rule keeps it">
      <div class="pair">
        <Select
          label="A backup is"
          name="unit"
          required
          hint="A folder stays or goes whole, and is as old as its newest object."
          choices={UNITS}
          value={unit}
          onChange={setUnit}
        />
        {unit === 'folder' && (
          <ExactField
            label="Complete if it has"
            name="completeIf"
            hint="Optional. An object such as _SUCCESS; a folder without it counts for no rule."
          />
        )}
      </div>
      <div>
        <div class="counts">
          {COUNTED_RULES.map((rule) => (
            <NumberField key={rule} label={formatCode(rule)} name={rule} />
          ))}
        </div>
        <small>
          “Last 3” keeps the three newest. “Daily 7” keeps the newest of each of the last seven days that have one.
        </small>
      </div>
      <div class="pair">
        <DurationField
          label="Keep all within"
          name="within"
          hint="Counted back from the newest backup, not from now."
        />
        <ChoiceField
          label="Time zone"
          name="timezone"
          initial="UTC"
          choices={ZONE_CHOICES}
          hint="Where days, weeks and months begin."
        />
        <NumberField
          label="Folder levels above the backups"
          name="groupDepth"
          initial="0"
          max={32}
          required
          hint="With 1, each folder under the prefix, such as one for each host, keeps its own newest."
        />
      </div>
    </Panel>
  );
}
