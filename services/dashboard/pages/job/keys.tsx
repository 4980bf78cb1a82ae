import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Job } from '../../../../shared/jobs/job.ts';
import type { Outcome } from '../../../../shared/jobs/outcome.ts';
import { isWorking } from '../../../../shared/jobs/state.ts';
import type { KeyRecord } from '../../../../shared/records/record.ts';
import { api } from '../../api/api.ts';
import { ExactText } from '../../components/exact-text.tsx';
import { Field, VERBATIM } from '../../components/fields.tsx';
import { Form } from '../../components/form.tsx';
import { Paged } from '../../components/paged.tsx';
import { Panel } from '../../components/panel.tsx';
import { RecordDetail, RecordOutcome, RecordVersion } from '../../components/record-cells.tsx';
import { type Column, Table } from '../../components/table.tsx';
import { Time } from '../../components/time.tsx';
import { usePages } from '../../hooks/use-pages.ts';
import { withQuery } from '../../text/address.ts';
import { formatBytes } from '../../text/format.ts';
import { OutcomeSelect } from '../control/outcome-select.tsx';

const PAGE_KEYS = 25;
const REFRESH_MS = 5000;

export function Keys({ job }: { job: Job }): VNode {
  return (
    <Panel title="Keys">
      {job.purgedAt ? (
        <p class="empty">
          The per-key records were purged on <Time at={job.purgedAt} />.
        </p>
      ) : (
        <Search job={job} />
      )}
    </Panel>
  );
}

function Search({ job }: { job: Job }): VNode {
  const [outcome, setOutcome] = useState<Outcome>();
  const [prefix, setPrefix] = useState('');
  const pages = usePages<KeyRecord>(
    (cursor, signal) =>
      api.jobs.records(job.id, { outcome, prefix: prefix || undefined, limit: PAGE_KEYS, signal }).page(cursor),
    [job.id, outcome, prefix],
    { everyMs: isWorking(job.state) ? REFRESH_MS : undefined, revision: `${job.state} ${job.finishedAt}` },
  );
  const empty = (
    <>
      No such entry
      {prefix && (
        <>
          {' '}
          starts with <ExactText text={prefix} />
        </>
      )}
      .
    </>
  );
  return (
    <>
      <Form class="toolbar" onSubmit={(values) => setPrefix(values.prefix ?? '')}>
        <OutcomeSelect label="Outcome" restores={job.restores} value={outcome} onChange={setOutcome} />
        <Field label="Key starts with">{(link) => <input {...link} {...VERBATIM} class="mono" name="prefix" />}</Field>
        <button type="submit">Search</button>
      </Form>
      <Paged pages={pages} empty={empty}>
        {(items) => <Table columns={columnsFor(job)} rows={items} />}
      </Paged>
    </>
  );
}

function columnsFor({ bucket, restores }: Job): Column<KeyRecord>[] {
  const keyCell = (record: KeyRecord): VNode => (
    <>
      <a class="subtle" href={withQuery('#/lookup', { bucket, key: record.key })}>
        <ExactText text={record.key} />
      </a>
      <RecordVersion record={record} />
    </>
  );
  return [
    { title: 'Key', kind: 'wide', cell: keyCell },
    { title: 'Outcome', kind: 'tight', cell: (record) => <RecordOutcome record={record} restores={restores} /> },
    { title: 'Detail', cell: (record) => <RecordDetail record={record} /> },
    { title: 'Size', kind: 'number', cell: ({ size }) => size !== null && formatBytes(size) },
  ];
}
