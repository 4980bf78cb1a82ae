import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { getTableConfig } from 'drizzle-orm/pg-core';
import { Webhook } from 'standardwebhooks';
import { afterAll, expect, test } from 'vitest';
import * as policyTables from '../../db/policies/tables.ts';
import * as schema from '../../db/schema.ts';
import { keysSource, prefixSource } from '../support/api.ts';
import { holdRequests, isBatch } from '../support/gate.ts';
import { useService } from '../support/service.ts';

const SECRET = `whsec_${Buffer.alloc(32, 'dummy').toString('base64')}`;
const received = [];
let receiverStatus = 204;
const receiver = createServer(async (request, response) => {
  const status = receiverStatus;
  received.push({ body: await text(request), headers: request.headers, status });
  response.writeHead(status).end();
}).listen(0, '127.0.0.1');
await once(receiver, 'listening');
afterAll(() => void receiver.close());

const url = `http://127.0.0.1:${receiver.address().port}/hook`;
const world = useService(() => ({
  webhooks: [{ name: 'chat', url, secret: SECRET, events: ['job.awaiting_approval', 'job.completed'] }],
}));
const { api } = world;

test('a signed webhook is retried, across a restart, under one id', async () => {
  const bucket = world.bucket();
  bucket.put('private-key-name');
  receiverStatus = 500;
  const job = await api.run({ bucket: bucket.name, source: keysSource('private-key-name'), approval: 'manual' });
  await expect.poll(() => received.length).toBeGreaterThan(0);
  await world.restart();
  receiverStatus = 204;
  await expect.poll(() => received.at(-1).status).toBe(204);
  const ids = new Set(received.map(({ headers }) => headers['webhook-id']));
  await api.wait(await api.act(job, 'approve'));
  await expect.poll(() => received.at(-1).body).toContain('job.completed');

  const accepted = received.filter(({ status }) => status === 204);
  expect(ids.size).toBe(1);
  expect(accepted.map(({ body, headers }) => new Webhook(SECRET).verify(body, headers))).toMatchObject([
    { type: 'job.awaiting_approval', data: { id: job.id } },
    { type: 'job.completed', data: { id: job.id, counts: { deleted: 1 } } },
  ]);
  expect(JSON.stringify(received)).not.toContain('private-key-name');
});

test('metrics count jobs, keys and workers', async () => {
  const bucket = world.bucket();
  bucket.putMany(['a', 'b', 'c']);
  bucket.deny('c');
  await api.run({ store: 'cos', bucket: bucket.name, source: keysSource('a', 'b', 'c') });

  expect((await api.get('/metrics')).split('\n')).toEqual(
    expect.arrayContaining([
      'bucketsweep_jobs{store="cos",state="completed_with_failures"} 1',
      'bucketsweep_keys_total{store="cos",outcome="deleted"} 2',
      'bucketsweep_keys_total{store="cos",outcome="failed"} 1',
      'bucketsweep_workers 1',
    ]),
  );
});

test('the OpenAPI document is valid, and a real reply of every operation holds to it', async () => {
  const document = await world.as().get('/openapi.json');
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  const ajv = addFormats(new Ajv2020({ strict: false, validateFormats: true, formats: { base64: true } }));
  const unseen = new Set(
    Object.entries(document.paths).flatMap(([path, item]) => Object.keys(item).map((method) => `${method} ${path}`)),
  );
  const holds = (described, value) => {
    const validate = ajv.compile({ ...described, components: document.components });
    expect(validate(value) || validate.errors).toBe(true);
  };
  const call = async (method, path, { id = '', query = '', body = undefined, fails = false } = {}) => {
    const reply = await api.request(method.toUpperCase(), path.replace(/\{\w+\}/, id) + query, body);
    const operation = document.paths[path][method];
    const type = reply.headers.get('content-type').split(';')[0];
    holds(operation.responses[fails ? 'default' : reply.status].content[type].schema, reply.body);
    if (typeof body === 'object' && !fails) holds(operation.requestBody.content['application/json'].schema, body);
    unseen.delete(`${method} ${path}`);
    return reply.body;
  };

  const bucket = world.bucket({ versioning: 'enabled' });
  bucket.putMany(['p/a/1', 'p/b']);
  bucket.deny('p/b');
  const request = {
    store: 's3',
    bucket: bucket.name,
    source: prefixSource('p/'),
    approval: 'manual',
    verify: true,
    labels: { team: 'data' },
  };
  const { id } = await call('post', '/v1/jobs', { body: request });
  await call('post', '/v1/jobs', { body: { ...request, dryrun: true }, fails: true });
  await api.wait({ id });
  const gate = holdRequests(world.sandbox, isBatch);
  for (const action of ['approve', 'pause', 'resume']) await call('post', `/v1/jobs/{id}/${action}`, { id });
  gate.open();
  await call('get', '/v1/jobs/{id}', { id, query: '?wait=50' });
  for (const part of ['events', 'keys', 'prefixes', 'retained', 'report', 'certificate', 'history', 'timeline'])
    await call('get', `/v1/jobs/{id}/${part}`, { id });
  for (const part of ['review', 'breakdown']) await call('get', `/v1/jobs/{id}/${part}`, { id });
  await call('get', '/v1/freed');
  await call('get', '/v1/audit', { query: `?bucket=${bucket.name}&key=p/b` });
  await api.wait(await call('post', '/v1/jobs/{id}/restore', { id }));
  await call('post', '/v1/jobs/{id}/cancel', await api.wait(await call('post', '/v1/jobs/{id}/retry', { id })));
  await call('post', '/v1/jobs/{id}/purge', { id });
  const group = await call('post', '/v1/groups', { body: { jobs: [request] } });
  await call('get', '/v1/groups/{id}', { id: group.id, query: '?wait=50' });
  const groupGate = holdRequests(world.sandbox, isBatch);
  for (const action of ['approve', 'pause', 'resume', 'cancel'])
    await call('post', `/v1/groups/{id}/${action}`, { id: group.id });
  groupGate.open();
  await call('get', '/v1/groups/{id}', { id: group.id, query: '?wait=50' });
  for (const part of ['report', 'certificate', 'history'])
    await call('get', `/v1/groups/{id}/${part}`, { id: group.id });
  await call('post', '/v1/groups/{id}/purge', { id: group.id });
  await call('get', '/v1/groups');
  world.reconfigure({ policies: { old: { schedule: '0 0 29 2 *', job: request } } });
  for (const action of ['pause', 'run', 'resume'])
    await call('post', `/v1/policies/{name}/${action}`, { id: 'old', body: {} });
  await call('get', '/v1/policies/{name}', { id: 'old' });
  await call('get', '/v1/policies');
  await call('post', '/v1/manifests', { body: 's3://some-bucket/a \n' });
  await call('get', '/v1/stores/{name}/check', { id: 's3', query: '?bucket=absent' });
  for (const path of ['/v1/jobs', '/v1/stores', '/v1/signing-keys', '/v1/me', '/metrics', '/healthz', '/readyz'])
    await call('get', path);

  expect([...unseen]).toEqual([]);
});

test('the Drizzle schema describes the migrated tables', async () => {
  const described = [...Object.values(schema), ...Object.values(policyTables)]
    .map(getTableConfig)
    .flatMap((table) =>
      table.columns.map((column) => `${table.name}.${column.name} ${column.getSQLType()} ${column.notNull}`),
    );
  const migrated = await world.sql(
    `SELECT relname || '.' || attname || ' ' || format_type(atttypid, NULL) || ' ' || attnotnull AS line
     FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
     WHERE relnamespace = 'bucketsweep'::regnamespace AND relkind = 'r' AND attnum > 0 AND relname <> 'migrations'`,
  );

  expect(described.sort()).toEqual(migrated.map((row) => row.line).sort());
});
