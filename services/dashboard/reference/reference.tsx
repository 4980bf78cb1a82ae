import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { Header } from '../components/header.tsx';
import { Loaded } from '../components/loaded.tsx';
import { useResource } from '../hooks/use-resource.ts';
import { EndpointSection } from './endpoint-section.tsx';
import { endpointsOf, type OpenApi } from './openapi.ts';
import { Fields } from './schema-fields.tsx';

async function loadDocument(signal: AbortSignal): Promise<OpenApi> {
  const response = await fetch('openapi.json', { signal });
  if (!response.ok) throw new Error(`The server answered with status ${response.status}.`);
  return response.json();
}

export function Reference(): VNode {
  return (
    <>
      <Header>
        <nav aria-label="Main">
          <a href="./">Dashboard</a>
          <a href="docs" aria-current="page">
            API
          </a>
        </nav>
      </Header>
      <main>
        <Loaded resource={useResource(loadDocument, [])}>{(api) => <Contents api={api} />}</Loaded>
      </main>
    </>
  );
}

function Contents({ api }: { api: OpenApi }): VNode {
  const endpoints = endpointsOf(api);
  const schemas = Object.entries(api.components.schemas);
  // The browser looked for the fragment's target before there was one.
  useEffect(() => document.getElementById(location.hash.slice(1))?.scrollIntoView(), []);
  return (
    <div class="reference">
      <nav aria-label="Contents">
        {endpoints.map(({ operationId, method, path }) => (
          <a key={operationId} href={`#${operationId}`}>
            <span class="muted">{method}</span> {path}
          </a>
        ))}
        {schemas.map(([name]) => (
          <a key={name} href={`#${name}`}>
            <span class="muted">TYPE</span> {name}
          </a>
        ))}
      </nav>
      <div class="stack">
        <div>
          <h1>API reference</h1>
          <p class="lead">
            {api.info.description} Version {api.info.version}, from <a href="openapi.json">openapi.json</a>.
          </p>
        </div>
        <p>
          Send a token as <code>Authorization: Bearer TOKEN</code>. The roles are viewer, operator, approver and admin,
          and each can do what those before it can. Unknown fields are refused. An error is a{' '}
          <a href="#Problem">Problem</a>, with a stable <code>code</code>. To read on in a list, send its{' '}
          <code>nextCursor</code> as <code>cursor</code> until it is null.
        </p>
        {endpoints.map((endpoint) => (
          <EndpointSection key={endpoint.operationId} endpoint={endpoint} />
        ))}
        {schemas.map(([name, schema]) => (
          <section key={name} id={name} class="panel" aria-label={name}>
            <h2>{name}</h2>
            <Fields schema={schema} />
          </section>
        ))}
      </div>
    </div>
  );
}
