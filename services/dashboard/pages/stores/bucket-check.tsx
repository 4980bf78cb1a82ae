import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { StoreCheck, StoreSummary } from '../../../../shared/jobs/store.ts';
import { api } from '../../api/api.ts';
import { Prose } from '../../components/exact-text.tsx';
import { Facts } from '../../components/facts.tsx';
import { Form, type Values } from '../../components/form.tsx';
import { ErrorNotice, Notice } from '../../components/notice.tsx';
import { Panel } from '../../components/panel.tsx';
import { useTask } from '../../hooks/use-task.ts';
import { formatCode } from '../../text/format.ts';
import { BucketFields } from '../new-job/bucket-fields.tsx';

export function BucketCheck({ stores }: { stores: StoreSummary[] }): VNode {
  const [found, setFound] = useState<StoreCheck>();
  const task = useTask();
  async function check({ store = '', bucket = '' }: Values): Promise<void> {
    setFound(undefined);
    setFound(await api.stores.check(store, { bucket }));
  }
  return (
    <Panel title="Check a bucket" aside="It only reads, so it cannot tell whether the credentials may delete">
      <Form class="stack" onSubmit={(values) => task.run(() => check(values))}>
        <BucketFields stores={stores} />
        <div>
          <button type="submit" aria-disabled={task.busy}>
            Check
          </button>
        </div>
      </Form>
      <ErrorNotice error={task.error} />
      {found && <Finding found={found} />}
    </Panel>
  );
}

function Finding({ found: { store, bucket, error, versioning, lock } }: { found: StoreCheck }): VNode {
  if (error) {
    return (
      <Notice tone="bad" title={`${store} / ${bucket} cannot be listed`}>
        <Prose text={`${error.code}: ${error.message}`} />
      </Notice>
    );
  }
  return (
    <div role="status">
      <Notice tone="good" title={`${store} / ${bucket} answers`}>
        <Facts facts={{ Versioning: formatCode(versioning), 'Object lock': formatCode(lock) }} />
      </Notice>
    </div>
  );
}
