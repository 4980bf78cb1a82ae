import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { Job } from '../../../../shared/jobs/job.ts';
import { type Caller, hasRole } from '../../../../shared/jobs/roles.ts';
import type { StoreSummary } from '../../../../shared/jobs/store.ts';
import { Intent, type List, post } from '../../api/client.ts';
import { Form, type Values } from '../../components/form.tsx';
import { Loaded } from '../../components/loaded.tsx';
import { ErrorNotice, Notice } from '../../components/notice.tsx';
import { Page } from '../../components/page.tsx';
import { Panel } from '../../components/panel.tsx';
import { useGet } from '../../hooks/use-resource.ts';
import { useTask } from '../../hooks/use-task.ts';
import { BucketFields } from './bucket-fields.tsx';
import { FilterFields } from './filter-fields.tsx';
import { ManifestPicker } from './manifest-picker.tsx';
import { OptionFields } from './option-fields.tsx';
import { PrefixField } from './prefix-field.tsx';
import { toSubmission } from './submission.ts';

const SOURCES = { prefix: 'Everything under a prefix', manifest: 'The keys in a file' };

export function NewJob({ me }: { me: Caller }): VNode {
  const stores = useGet<List<StoreSummary>>('v1/stores');
  const content = ({ items }: List<StoreSummary>): VNode => {
    if (!hasRole(me, 'operator')) return <Notice tone="warn">Submitting a job needs the operator role.</Notice>;
    if (items.length > 0) return <JobForm stores={items} />;
    return <Notice tone="warn">This token has no store. Add one under “stores” in the server’s configuration.</Notice>;
  };
  return (
    <div class="narrow">
      <Page
        title="New job"
        lead="This form only makes a plan. Nothing is deleted until the plan is reviewed and approved."
      >
        <Loaded resource={stores}>{content}</Loaded>
      </Page>
    </div>
  );
}

function JobForm({ stores }: { stores: StoreSummary[] }): VNode {
  const [source, setSource] = useState('prefix');
  const intent = useMemo(() => new Intent(), []);
  const task = useTask();
  const isPrefix = source === 'prefix';
  async function submit(values: Values): Promise<void> {
    const job = await post<Job>('v1/jobs', toSubmission(values), intent);
    location.assign(`#/jobs/${job.id}`);
  }
  return (
    <Form class="stack" onSubmit={(values) => task.run(() => submit(values))}>
      <Panel title="What to delete">
        <BucketFields stores={stores} />
        <div class="choices" role="radiogroup" aria-label="Source">
          {Object.entries(SOURCES).map(([value, label]) => (
            <label key={value} class="check">
              <input
                type="radio"
                name="source"
                value={value}
                checked={source === value}
                onChange={() => setSource(value)}
              />
              {label}
            </label>
          ))}
        </div>
        {isPrefix ? <PrefixField /> : <ManifestPicker />}
      </Panel>
      <FilterFields isPrefix={isPrefix} />
      <OptionFields isPrefix={isPrefix} />
      <ErrorNotice error={task.error} />
      <div class="buttons">
        <button type="submit" class="primary" aria-disabled={task.busy}>
          Create plan
        </button>
        <button type="submit" name="dryRun" value="on" aria-disabled={task.busy}>
          Dry run
        </button>
      </div>
    </Form>
  );
}
