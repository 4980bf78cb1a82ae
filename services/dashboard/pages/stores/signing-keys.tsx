import type { VNode } from 'preact';
import { api } from '../../api/api.ts';
import { Facts } from '../../components/facts.tsx';
import { Loaded } from '../../components/loaded.tsx';
import { Panel } from '../../components/panel.tsx';
import { Time } from '../../components/time.tsx';
import { useResource } from '../../hooks/use-resource.ts';

export function SigningKeys(): VNode {
  const keys = useResource((signal) => api.signingKeys({ signal }).page(), []);
  return (
    <Panel title="Signing keys" aside="The public keys that certificates are checked against">
      <Loaded resource={keys}>
        {({ items }) =>
          items.length === 0 ? (
            <p class="empty">No worker has made a key yet.</p>
          ) : (
            items.map(({ keyId, pem, createdAt }) => (
              <Facts
                key={keyId}
                facts={{
                  'Key id': <code>{keyId}</code>,
                  'First seen': <Time at={createdAt} />,
                  'Public key': <code class="prose">{pem}</code>,
                }}
              />
            ))
          )
        }
      </Loaded>
    </Panel>
  );
}
