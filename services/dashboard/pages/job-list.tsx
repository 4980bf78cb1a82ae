import type { VNode } from 'preact';
import type { Job } from '../../../shared/jobs/job.ts';
import { type Caller, hasRole } from '../../../shared/jobs/roles.ts';
import { JOB_STATES } from '../../../shared/jobs/state.ts';
import type { StoreSummary } from '../../../shared/jobs/store.ts';
import { type List, type Query, withQuery } from '../api/client.ts';
import { StateBadge } from '../components/badges.tsx';
import { QueryField, Select } from '../components/fields.tsx';
import { Form } from '../components/form.tsx';
import { JobSource } from '../components/job-source.tsx';
import { OutcomeBar } from '../components/outcome-bar.tsx';
import { Page } from '../components/page.tsx';
import { Paged } from '../components/paged.tsx';
import { type Column, Table } from '../components/table.tsx';
import { Ago } from '../components/time.tsx';
import { usePages } from '../hooks/use-pages.ts';
import { useGet } from '../hooks/use-resource.ts';
import { formatCode, formatCount } from '../text/format.ts';
import { STATES } from '../text/job-words.ts';

const PAGE_JOBS = '20';
const REFRESH_MS = 2000;

const COLUMNS: Column<Job>[] = [
  {
    title: 'Job',
    kind: 'wide',
    cell: (job) => (
      <>
        <a class="strong" href={`#/jobs/${job.id}`}>
          {job.store} / {job.bucket}
        </a>
        <small>
          <JobSource source={job.request.source} />
        </small>
      </>
    ),
  },
  {
    title: 'State',
    kind: 'tight',
    cell: (job) => (
      <>
        <StateBadge state={job.state} />
        {job.error && <small>{formatCode(job.error.code)}</small>}
      </>
    ),
  },
  { title: 'Progress', cell: (job) => <Progress job={job} /> },
  {
    title: 'Submitted',
    kind: 'tight',
    cell: (job) => (
      <>
        <Ago at={job.createdAt} />
        <small>by {job.createdBy}</small>
      </>
    ),
  },
];

export function JobList({ query, me }: { query: URLSearchParams; me: Caller }): VNode {
  const filter = {
    state: query.get('state') ?? '',
    store: query.get('store') ?? '',
    bucket: query.get('bucket') ?? '',
  };
  const jobs = usePages<Job>('v1/jobs', { ...filter, limit: PAGE_JOBS }, { everyMs: REFRESH_MS });
  const stores = useGet<List<StoreSummary>>('v1/stores').data?.items ?? [];
  const narrow = (change: Query): void => location.assign(withQuery('#/jobs', { ...filter, ...change }));
  const isFiltered = Object.values(filter).some(Boolean);
  const newJob = hasRole(me, 'operator') && (
    <a class="button primary" href="#/new">
      New job
    </a>
  );
  return (
    <Page title="Jobs" actions={newJob}>
      <div class="panel">
        <Form class="toolbar" onSubmit={narrow}>
          <Select
            label="State"
            choices={[['', 'Any state'], ...JOB_STATES.map((state) => [state, STATES[state].label] as const)]}
            value={filter.state}
            onChange={(state) => narrow({ state })}
          />
          <Select
            label="Store"
            choices={[['', 'Any store'], ...stores.map(({ name }) => [name, name] as const)]}
            value={filter.store}
            onChange={(store) => narrow({ store })}
          />
          <QueryField label="Bucket" name="bucket" current={filter.bucket} placeholder="Its whole name" />
          <button type="submit">Filter</button>
        </Form>
        <Paged
          pages={jobs}
          empty={
            isFiltered ? 'No job matches these filters.' : 'No jobs yet. Each one that is submitted shows up here.'
          }
        >
          {(items) => <Table columns={COLUMNS} rows={items} keyOf={(job) => job.id} />}
        </Paged>
      </div>
    </Page>
  );
}

function Progress({ job: { counts, found, planDigest, startedAt, request } }: { job: Job }): VNode {
  if (!planDigest) return <span class="muted">{formatCount(found)} found</span>;
  if (!startedAt) return <span class="muted">{formatCount(counts.planned)} planned</span>;
  const parts = (['deleted', 'marked', 'failed', 'skipped', 'pending'] as const)
    .filter((outcome) => counts[outcome] > 0)
    .map((outcome) => {
      const word = outcome === 'deleted' && request.source.type === 'restore' ? 'markers removed' : outcome;
      return `${formatCount(counts[outcome])}\u00a0${word}`;
    });
  return (
    <div class="row-progress">
      <OutcomeBar counts={counts} />
      <small>{parts.join(' · ') || 'Nothing matched'}</small>
    </div>
  );
}
