import type { VNode } from 'preact';
import type { AuditRecord } from '../../../shared/client/index.ts';
import { api } from '../api/api.ts';
import { ExactText, Prose } from '../components/exact-text.tsx';
import { Checkbox, QueryField } from '../components/fields.tsx';
import { Form, type Values } from '../components/form.tsx';
import { JobLink } from '../components/job-source.tsx';
import { ErrorNotice } from '../components/notice.tsx';
import { Page } from '../components/page.tsx';
import { Paged } from '../components/paged.tsx';
import { Panel } from '../components/panel.tsx';
import { RecordDetail, RecordOutcome, RecordVersion } from '../components/record-cells.tsx';
import { type Column, Table } from '../components/table.tsx';
import { Time } from '../components/time.tsx';
import { usePages } from '../hooks/use-pages.ts';
import { useTask } from '../hooks/use-task.ts';
import { withQuery } from '../text/address.ts';
import { STATES } from '../text/job-words.ts';

const REFRESH_MS = 10_000;

const COLUMNS: Column<AuditRecord>[] = [
  { title: 'Outcome', kind: 'tight', cell: (record) => <RecordOutcome record={record} restores={record.restores} /> },
  {
    title: 'Detail',
    cell: (record) => (
      <>
        {record.at ? <Time at={record.at} /> : 'Not sent'}
        <div>
          <RecordDetail record={record} />
        </div>
        <RecordVersion record={record} />
        {record.requestId && <small>Request {record.requestId}</small>}
      </>
    ),
  },
  {
    title: 'Job',
    cell: ({ jobId, store, jobState }) => (
      <>
        <JobLink id={jobId} />
        <small>
          {store} · {STATES[jobState].label}
        </small>
      </>
    ),
  },
  {
    title: 'Submitted by',
    cell: ({ createdBy, approvedBy, reason }) => (
      <>
        {createdBy}
        {approvedBy && <small>Approved by {approvedBy}</small>}
        <small>{reason && <Prose text={reason} />}</small>
      </>
    ),
  },
];

export function KeyLookup({ query }: { query: URLSearchParams }): VNode {
  const bucket = query.get('bucket') ?? '';
  const key = query.get('key') ?? '';
  const task = useTask();
  // A text box drops line breaks, and would then look up another key.
  const needsEncoding = /[\r\n]/.test(key);
  async function lookUp(values: Values): Promise<void> {
    location.assign(
      withQuery('#/lookup', { bucket: values.bucket, key: values.encoded ? decode(values.key) : values.key }),
    );
  }
  return (
    <Page
      title="Key lookup"
      lead="What every job did to one key. The key must match exactly, spaces and case included."
    >
      <Form class="panel" onSubmit={(values) => task.run(() => lookUp(values))}>
        <div class="toolbar">
          <QueryField label="Bucket" name="bucket" current={bucket} required />
          <QueryField label="Key" name="key" current={needsEncoding ? encodeURIComponent(key) : key} required />
          <button type="submit" class="primary">
            Look up
          </button>
        </div>
        <Checkbox key={key} name="encoded" defaultChecked={needsEncoding}>
          Percent-encoded, for characters that cannot be typed, such as <code>%0A</code>
        </Checkbox>
        <ErrorNotice error={task.error} />
      </Form>
      {bucket && key && <Records bucket={bucket} exactKey={key} />}
    </Page>
  );
}

function Records({ bucket, exactKey }: { bucket: string; exactKey: string }): VNode {
  const pages = usePages(
    (cursor, signal) => api.audit({ bucket, key: exactKey, signal }).page(cursor),
    [bucket, exactKey],
    { everyMs: REFRESH_MS },
  );
  return (
    <Panel title="Records" aside={<ExactText text={exactKey} />}>
      <Paged pages={pages} empty="No job that you can see has a record of this key. Purged records are not searched.">
        {(items) => <Table columns={COLUMNS} rows={items} />}
      </Paged>
    </Panel>
  );
}

function decode(text = ''): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new Error('The key is not percent-encoded UTF-8. Write a percent sign as %25, or untick the box.');
  }
}
