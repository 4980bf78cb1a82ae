import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { JobRequest } from '../../../../shared/jobs/request.ts';
import { Checkbox, Select } from '../../components/fields.tsx';
import { Panel } from '../../components/panel.tsx';
import { VERSION_CHOICES } from '../../text/job-words.ts';
import { NumberField } from './inputs.tsx';
import { ReasonField } from './note-fields.tsx';
import { TuningFields } from './tuning-fields.tsx';

type Versions = JobRequest['versions'];

const VERSION_HINTS: Record<Versions, string> = {
  current: 'In a versioned bucket this only adds delete markers.',
  all: 'Erases each key with its whole history.',
  noncurrent: 'Erases history, and keeps the current objects.',
  'orphan-markers': 'Markers with no version left behind them.',
};

interface Props {
  /** Keep lists and retention choose whole objects, and say nothing of their history or of uploads. */
  choosesObjects: boolean;
  listsPrefixes: boolean;
  isAdmin: boolean;
}

export function OptionFields({ choosesObjects, listsPrefixes, isAdmin }: Props): VNode {
  const [chosen, setChosen] = useState<Versions>('current');
  const choices = Object.entries(VERSION_CHOICES).filter(
    ([value]) => !choosesObjects || value === 'current' || value === 'all',
  );
  // Falling back to "current" would turn a job on history into one on live objects, so the person chooses again.
  const versions = choices.some(([value]) => value === chosen) ? chosen : undefined;
  return (
    <Panel title="Options">
      <div class="pair">
        <Select
          label="Versions"
          name="versions"
          required
          hint={versions && VERSION_HINTS[versions]}
          choices={versions ? choices : [['', 'Choose…'], ...choices]}
          value={versions ?? ''}
          onChange={(value) => setChosen(value as Versions)}
        />
        {versions === 'noncurrent' && (
          <NumberField label="Keep newest" name="keepNewest" hint="Noncurrent versions to spare for each key." />
        )}
        <ReasonField label="Reason" name="reason" />
      </div>
      <Checkbox name="verify">Verify afterwards that the keys are gone</Checkbox>
      {listsPrefixes && !choosesObjects && (
        <Checkbox name="abortUploads">Also abort unfinished multipart uploads under the prefix</Checkbox>
      )}
      <TuningFields isAdmin={isAdmin} />
    </Panel>
  );
}
