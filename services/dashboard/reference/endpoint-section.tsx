import type { VNode } from 'preact';
import { Badge } from '../components/badges.tsx';
import type { Content, Endpoint } from './openapi.ts';
import { Description, FieldRow, Fields, TypeName } from './schema-fields.tsx';

export function EndpointSection({ endpoint }: { endpoint: Endpoint }): VNode {
  const { operationId, method, path, summary, description, parameters = [], requestBody, responses } = endpoint;
  const role = endpoint['x-role'];
  return (
    <section id={operationId} class="panel" aria-label={summary}>
      <div class="panel-head">
        <h2>{summary}</h2>
        <span class="muted">{role ? `Role: ${role}` : 'No token needed'}</span>
      </div>
      <p>
        <Badge tone={method === 'GET' ? 'info' : 'good'} label={method} /> <code class="strong">{path}</code>
      </p>
      <Description text={description} />
      {parameters.length > 0 && (
        <div>
          <h3>Parameters</h3>
          <ul class="fields">
            {parameters.map(({ name, schema, description, required, in: place }) => (
              <FieldRow
                key={name}
                name={name}
                schema={{ ...schema, description }}
                note={required ? `${place}, required` : place}
              />
            ))}
          </ul>
        </div>
      )}
      {requestBody && (
        <Body title={requestBody.required ? 'Body' : 'Optional body'} content={requestBody.content} isInput />
      )}
      {Object.entries(responses).map(
        ([status, { content = {} }]) =>
          status !== 'default' && <Body key={status} title={`Reply ${status}`} content={content} />,
      )}
    </section>
  );
}

function Body({ title, content, isInput }: { title: string; content: Content; isInput?: boolean }): VNode {
  const schema = content['application/json']?.schema;
  return (
    <div>
      <h3>
        {title} · {schema ? <TypeName schema={schema} /> : Object.keys(content).join(' or ')}
      </h3>
      {schema && <Fields schema={schema} isInput={isInput} />}
    </div>
  );
}
