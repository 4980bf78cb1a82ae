import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { JobRequest } from '../../../../shared/jobs/request.ts';
import { Checkbox, Field, Select } from '../../components/fields.tsx';
import { Panel } from '../../components/panel.tsx';
import { VERSION_CHOICES } from '../../text/job-words.ts';

type Versions = JobRequest['versions'];

const VERSION_HINTS: Record<Versions, string> = {
  current: 'In a versioned bucket this only adds delete markers.',
  all: 'Erases each key with its whole history.',
  noncurrent: 'Erases history, and keeps the current objects.',
  'orphan-markers': 'Markers with no version left behind them.',
};

export function OptionFields({ isPrefix }: { isPrefix: boolean }): VNode {
  const [versions, setVersions] = useState<Versions>('current');
  return (
    <Panel title="Options">
      <div class="pair">
        <Select
          label="Versions"
          name="versions"
          hint={VERSION_HINTS[versions]}
          choices={Object.entries(VERSION_CHOICES)}
          value={versions}
          onChange={(value) => setVersions(value as Versions)}
        />
        {versions === 'noncurrent' && (
          <Field label="Keep newest" hint="Noncurrent versions to spare for each key.">
            {(link) => <input {...link} type="number" name="keepNewest" min={0} />}
          </Field>
        )}
        <Field label="Reason" hint="Kept with the job, for the approver and the audit.">
          {(link) => <input {...link} name="reason" maxLength={2000} autocomplete="off" />}
        </Field>
        <Field label="Plan limit" hint="A plan with more entries fails before any delete.">
          {(link) => <input {...link} type="number" name="maxKeys" min={0} />}
        </Field>
        <Field label="Rate limit" hint="Keys per second.">
          {(link) => <input {...link} type="number" name="keysPerSecond" min={1} />}
        </Field>
      </div>
      <Checkbox name="verify">Verify afterwards that the keys are gone</Checkbox>
      <Checkbox name="asWritten">Go on even if a key or an exclusion seems to mean something else</Checkbox>
      {isPrefix && <Checkbox name="abortUploads">Also abort unfinished multipart uploads under the prefix</Checkbox>}
    </Panel>
  );
}
