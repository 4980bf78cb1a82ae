import { expect, test, vi } from 'vitest';
import { numbered, prefixSource } from '../support/api.ts';
import { sandboxStore, useService } from '../support/service.ts';

const amazon = vi.hoisted(() => ({ home: 'eu-west-1', sandbox: '' }));

// The sandbox stands in for every host of Amazon's, so no request leaves loopback.
vi.mock('../../shared/storage/http/exchange.ts', async (original) => {
  const real = await original<typeof import('../../shared/storage/http/exchange.ts')>();
  const exchange = async (dispatcher, request) =>
    request.origin === `https://s3.${amazon.home}.amazonaws.com`
      ? real.exchange(dispatcher, { ...request, origin: amazon.sandbox })
      : { status: 301, headers: { 'x-amz-bucket-region': amazon.home }, body: Buffer.alloc(0), receivedMs: Date.now() };
  return { ...real, exchange };
});

const world = useService((sandbox) => {
  amazon.sandbox = sandbox.endpoint;
  return { stores: { s3: sandboxStore(sandbox, 's3', { endpoint: undefined }) } };
});

test('a job runs in its bucket’s region, and a plan does not follow the name to another', async () => {
  const bucket = world.bucket();
  bucket.putMany([...numbered(3), 'q/a']);
  const done = await world.api.run({ bucket: bucket.name, source: prefixSource('p/') });
  expect([done.state, done.endpoint, bucket.keys()]).toEqual([
    'completed',
    'https://s3.eu-west-1.amazonaws.com',
    ['q/a'],
  ]);

  const planned = await world.api.run({ bucket: bucket.name, source: prefixSource('q/'), approval: 'manual' });
  amazon.home = 'eu-west-2';
  await world.restart();
  await world.api.act(planned, 'approve');
  expect([(await world.api.wait(planned)).error.code, bucket.keys()]).toEqual(['store_changed', ['q/a']]);
});
