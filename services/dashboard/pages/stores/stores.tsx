import type { VNode } from 'preact';
import { type Caller, hasRole } from '../../../../shared/jobs/roles.ts';
import type { StoreSummary } from '../../../../shared/jobs/store.ts';
import { api } from '../../api/api.ts';
import { exactLines } from '../../components/exact-text.tsx';
import { Facts } from '../../components/facts.tsx';
import { Loaded } from '../../components/loaded.tsx';
import { Page } from '../../components/page.tsx';
import { Panel } from '../../components/panel.tsx';
import { useResource } from '../../hooks/use-resource.ts';
import { formatEntries, formatRate } from '../../text/format.ts';
import { BucketCheck } from './bucket-check.tsx';
import { SigningKeys } from './signing-keys.tsx';

export function Stores({ me }: { me: Caller }): VNode {
  const stores = useResource((signal) => api.stores.list({ signal }).page(), []);
  return (
    <Page title="Stores" lead="Where this token can delete. They are set under “stores” in the server’s configuration.">
      <Loaded resource={stores}>
        {({ items }) => (
          <>
            {items.length > 0 && hasRole(me, 'operator') && <BucketCheck stores={items} />}
            <div class="halves">
              {items.map((store) => (
                <Store key={store.name} store={store} />
              ))}
            </div>
          </>
        )}
      </Loaded>
      <SigningKeys />
    </Page>
  );
}

function Store({ store }: { store: StoreSummary }): VNode {
  const { name, provider, region, endpoint, credentials, buckets, protect, keysPerSecond, requireApprovalOver } = store;
  return (
    <Panel title={`Store ${name}`} aside={[provider.toUpperCase(), region].filter(Boolean).join(' · ')}>
      <Facts
        facts={{
          Endpoint: <code>{endpoint}</code>,
          Credentials: credentials,
          Buckets: buckets === null ? 'Any' : (exactLines(buckets) ?? 'None'),
          Protected: exactLines(protect) ?? 'Nothing',
          'Rate limit': keysPerSecond !== null && formatRate(keysPerSecond),
          'Second person': requireApprovalOver !== null && `For a plan of over ${formatEntries(requireApprovalOver)}`,
        }}
      />
    </Panel>
  );
}
