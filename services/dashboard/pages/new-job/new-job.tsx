import type { VNode } from 'preact';
import { type Caller, hasRole } from '../../../../shared/jobs/roles.ts';
import type { StoreSummary } from '../../../../shared/jobs/store.ts';
import { api } from '../../api/api.ts';
import { Loaded } from '../../components/loaded.tsx';
import { Notice } from '../../components/notice.tsx';
import { Page } from '../../components/page.tsx';
import { useResource } from '../../hooks/use-resource.ts';
import { JobForm } from './job-form.tsx';

export function NewJob({ me }: { me: Caller }): VNode {
  const stores = useResource((signal) => api.stores.list({ signal }).page(), []);
  const content = ({ items }: { items: StoreSummary[] }): VNode => {
    if (!hasRole(me, 'operator')) return <Notice tone="warn">Submitting a job needs the operator role.</Notice>;
    if (items.length > 0) return <JobForm stores={items} isAdmin={hasRole(me, 'admin')} />;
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
