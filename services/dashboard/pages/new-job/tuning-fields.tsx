// Options that few jobs need, folded away.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Disclosure } from '../../components/disclosure.tsx';
import { Checkbox, Select } from '../../components/fields.tsx';
import { NumberField } from './inputs.tsx';
import { LabelFields } from './note-fields.tsx';

const REPLIES = Object.entries({
  '': 'As the job needs',
  quiet: 'Quiet: only failures',
  verbose: 'Verbose: every key',
});
const CHANGES = Object.entries({ '': 'As usual for this kind of job', true: 'Spare it', false: 'Delete it anyway' });

export function TuningFields({ isAdmin }: { isAdmin: boolean }): VNode {
  const [replies, setReplies] = useState('');
  const [changes, setChanges] = useState('');
  return (
    <>
      <Disclosure title="Rate, priority and labels">
        <div class="pair">
          <NumberField label="Rate limit" name="keysPerSecond" min={1} hint="Keys per second." />
          <NumberField label="Priority" name="priority" min={-1000} max={1000} hint="Higher goes first. Usually 0." />
          <NumberField label="Batch size" name="batchSize" min={1} max={1000} hint="The most keys in one request." />
          <Select
            label="The store’s replies"
            name="responseMode"
            choices={REPLIES}
            value={replies}
            onChange={setReplies}
          />
        </div>
        <LabelFields name="label" noun="label" />
      </Disclosure>
      <Disclosure title="Overrule a guard">
        <div class="pair">
          <Select
            label="If an object changes after planning"
            name="onlyIfUnchanged"
            hint="Usually it is spared, unless a plain key list names it."
            choices={CHANGES}
            value={changes}
            onChange={setChanges}
          />
        </div>
        <Checkbox name="asWritten">Go on even if a key or an exclusion seems to mean something else</Checkbox>
        {isAdmin && <Checkbox name="bypassGovernance">Delete versions that S3 governance retention locks</Checkbox>}
      </Disclosure>
    </>
  );
}
