import { z } from 'zod';
import { groupSchema } from '../../shared/jobs/group.ts';
import { jobSchema } from '../../shared/jobs/job.ts';
import { readinessSchema } from '../../shared/jobs/replies.ts';
import { problemSchema } from './errors.ts';
import type { Route } from './route.ts';

type Json = Record<string, unknown>;

const COMPONENTS = new Map<z.ZodType, string>([
  [jobSchema, 'Job'],
  [groupSchema, 'Group'],
  [problemSchema, 'Problem'],
]);

export function openApiDocument(routes: Route[], version: string): Json {
  const paths: Record<string, Json> = {};
  for (const route of routes) {
    const path = route.path.replace(/:(\w+)/g, '{$1}');
    paths[path] = { ...paths[path], [route.method]: operation(route) };
  }
  const open = (operationId: string, summary: string, schema: z.ZodType): Json => ({
    get: {
      operationId,
      summary,
      security: [],
      responses: responses(200, { 'application/json': { schema: refer(schema) } }),
    },
  });
  paths['/healthz'] = open('getHealth', 'Whether the process is up', z.strictObject({ status: z.literal('ok') }));
  paths['/readyz'] = open('getReadiness', 'Whether jobs can be accepted', readinessSchema);
  return {
    openapi: '3.1.0',
    info: { title: 'bucketsweep', version, description: 'Durable, audited batch deletion for object storage.' },
    security: [{ token: [] }],
    paths,
    components: {
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
      schemas: Object.fromEntries([...COMPONENTS].map(([schema, name]) => [name, jsonSchema(schema, 'output')])),
    },
  };
}

function operation(route: Route): Json {
  const query = route.query ? jsonSchema(route.query, 'input') : {};
  const parameters = [
    ...[...route.path.matchAll(/:(\w+)/g)].map(([, name]) => ({
      name,
      in: 'path',
      required: true,
      schema: { type: 'string' },
    })),
    ...Object.entries((query.properties ?? {}) as Record<string, Json>).map(([name, { description, ...schema }]) => ({
      name,
      in: 'query',
      required: (query.required as string[] | undefined)?.includes(name) ?? false,
      description,
      schema,
    })),
    ...(route.idempotent ? [IDEMPOTENCY_KEY] : []),
  ];
  const content = route.reply
    ? { 'application/json': { schema: refer(route.reply) } }
    : Object.fromEntries((route.streams ?? []).map((type) => [type, { schema: { type: 'string' } }]));
  return {
    operationId: route.id,
    summary: route.summary,
    description: route.description,
    'x-role': route.role,
    parameters,
    requestBody: requestBody(route),
    responses: responses(route.status ?? 200, content),
  };
}

const IDEMPOTENCY_KEY = {
  name: 'Idempotency-Key',
  in: 'header',
  required: false,
  description:
    'A repeat of the same request by the same token returns the first job or group; another request gets 409.',
  schema: { type: 'string', maxLength: 255 },
};

function requestBody({ body, rawBody }: Route): Json | undefined {
  if (rawBody) return { required: true, content: { 'application/octet-stream': {} } };
  if (!body) return undefined;
  return {
    required: !body.safeParse({}).success,
    content: { 'application/json': { schema: jsonSchema(body, 'input') } },
  };
}

function responses(status: number, content: Json): Json {
  return {
    [status]: { description: 'Success.', content },
    default: { description: 'An error.', content: { 'application/problem+json': { schema: refer(problemSchema) } } },
  };
}

function refer(schema: z.ZodType): Json {
  const name = COMPONENTS.get(schema);
  return name ? { $ref: `#/components/schemas/${name}` } : jsonSchema(schema, 'output');
}

function jsonSchema(schema: z.ZodType, io: 'input' | 'output'): Json {
  const { $schema: _, ...converted } = z.toJSONSchema(schema, { io });
  return converted;
}
