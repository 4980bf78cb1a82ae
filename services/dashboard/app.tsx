import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { type Caller, hasRole } from '../../shared/jobs/roles.ts';
import { api } from './api/api.ts';
import { currentToken, onSignOut, signOut } from './api/session.ts';
import { Header } from './components/header.tsx';
import { Loaded } from './components/loaded.tsx';
import { Page } from './components/page.tsx';
import { useResource } from './hooks/use-resource.ts';
import { type Route, useRoute } from './hooks/use-route.ts';
import { GroupList } from './pages/group/group-list.tsx';
import { GroupPage } from './pages/group/group-page.tsx';
import { JobPage } from './pages/job/job-page.tsx';
import { JobList } from './pages/job-list.tsx';
import { KeyLookup } from './pages/key-lookup.tsx';
import { NewJob } from './pages/new-job/new-job.tsx';
import { Overview } from './pages/overview/overview.tsx';
import { Policies } from './pages/policy/policies.tsx';
import { SignIn } from './pages/sign-in.tsx';
import { Stores } from './pages/stores/stores.tsx';

export function App(): VNode {
  const [session, setSession] = useState<{ active: boolean; endedBy?: string }>({ active: currentToken() !== null });
  useEffect(() => onSignOut((endedBy) => setSession({ active: false, endedBy })), []);
  if (session.active) return <SignedIn />;
  return <SignIn endedBy={session.endedBy} onSignedIn={() => setSession({ active: true })} />;
}

function SignedIn(): VNode {
  const me = useResource(readCaller, []);
  const route = useRoute();
  const link = (section: string, label: string): VNode => (
    <a href={`#/${section}`} aria-current={route.section === section ? 'page' : undefined}>
      {label}
    </a>
  );
  return (
    <>
      <Header>
        <nav aria-label="Main">
          {link('', 'Overview')}
          {link('jobs', 'Jobs')}
          {link('groups', 'Groups')}
          {link('policies', 'Policies')}
          {link('stores', 'Stores')}
          {me.data && hasRole(me.data, 'operator') && link('new', 'New job')}
          {link('lookup', 'Key lookup')}
          <a href="docs">API</a>
        </nav>
        <div class="account">
          {me.data && (
            <span>
              {me.data.name} <span class="muted">· {me.data.role}</span>
            </span>
          )}
          <button type="button" class="quiet" onClick={() => signOut()}>
            Sign out
          </button>
        </div>
      </Header>
      <main>
        <Loaded resource={me}>{(caller) => pageOf(route, caller)}</Loaded>
      </main>
    </>
  );
}

async function readCaller(signal: AbortSignal): Promise<Caller> {
  const { stores, ...me } = await api.me({ signal });
  return { ...me, stores: stores ?? undefined };
}

function pageOf({ section, id, query }: Route, me: Caller): VNode {
  if (section === '') return <Overview me={me} />;
  // The key discards an open dialog, so that it can never act on another job than the one it was opened for.
  if (section === 'jobs' && id) return <JobPage key={id} id={id} me={me} query={query} />;
  if (section === 'jobs') return <JobList query={query} me={me} />;
  if (section === 'groups') return id ? <GroupPage key={id} id={id} me={me} /> : <GroupList query={query} />;
  if (section === 'policies') return <Policies key={query.get('name')} name={query.get('name')} me={me} />;
  if (section === 'stores') return <Stores me={me} />;
  if (section === 'new') return <NewJob me={me} />;
  if (section === 'lookup') return <KeyLookup query={query} />;
  return (
    <Page title="No such page">
      <a href="#/jobs">Go to the jobs</a>
    </Page>
  );
}
