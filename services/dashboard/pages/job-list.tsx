import type { VNode } from 'preact';
import type { Caller } from '../../../shared/jobs/roles.ts';
import { api } from '../api/api.ts';
import { listJobs } from '../api/restores.ts';
import { QueryField, Select } from '../components/fields.tsx';
import { Form, type Values } from '../components/form.tsx';
import { NewJobButton } from '../components/new-job-button.tsx';
import { Page } from '../components/page.tsx';
import { Paged } from '../components/paged.tsx';
import { StateSelect, stateIn } from '../components/state-select.tsx';
import { WorkTable } from '../components/work-table.tsx';
import { usePages } from '../hooks/use-pages.ts';
import { useResource } from '../hooks/use-resource.ts';
import { type Query, withQuery } from '../text/address.ts';
import { rowsOf } from './new-job/values.ts';

const PAGE_JOBS = 20;
const REFRESH_MS = 2000;

export function JobList({ query, me }: { query: URLSearchParams; me: Caller }): VNode {
  const filter = {
    state: stateIn(query),
    store: query.get('store') || undefined,
    bucket: query.get('bucket') || undefined,
    label: query.getAll('label'),
    policy: query.get('policy') || undefined,
  };
  const jobs = usePages((cursor, signal) => listJobs({ ...filter, limit: PAGE_JOBS, cursor, signal }), [filter], {
    everyMs: REFRESH_MS,
  });
  const stores = useResource((signal) => api.stores.list({ signal }).page(), []).data?.items ?? [];
  const narrow = (change: Query): void => location.assign(withQuery('#/jobs', { ...filter, ...change }));
  const submit = ({ bucket, policy, ...values }: Values): void =>
    narrow({ bucket, policy, label: rowsOf(values, 'label').map(({ text = '' }) => text) });
  const isFiltered = Object.values(filter).flat().some(Boolean);
  return (
    <Page title="Jobs" actions={<NewJobButton me={me} />}>
      <div class="panel">
        <Form class="toolbar" onSubmit={submit}>
          <StateSelect value={filter.state} onChange={(state) => narrow({ state })} />
          <Select
            label="Store"
            choices={[['', 'Any store'], ...stores.map(({ name }) => [name, name] as const)]}
            value={filter.store ?? ''}
            onChange={(store) => narrow({ store })}
          />
          <QueryField label="Bucket" name="bucket" current={filter.bucket ?? ''} placeholder="Its whole name" />
          {[...filter.label, ''].map((label, place) => (
            <QueryField
              key={place}
              label={place === 0 ? 'Label' : `And label ${place + 1}`}
              name={`label.${place}.text`}
              current={label}
              placeholder="name=value"
            />
          ))}
          <QueryField label="Policy" name="policy" current={filter.policy ?? ''} placeholder="Its name" />
          <button type="submit">Filter</button>
        </Form>
        <Paged
          pages={jobs}
          empty={
            isFiltered ? 'No job matches these filters.' : 'No jobs yet. Each one that is submitted shows up here.'
          }
        >
          {(items) => <WorkTable title="Job" rows={items} />}
        </Paged>
      </div>
    </Page>
  );
}
