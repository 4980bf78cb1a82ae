import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { keyAt } from '../../services/sandbox/key-shapes.ts';
import { rawClient } from '../unit/sandbox/raw-client.ts';

function run(...flags) {
  const child = spawn(process.execPath, ['--import', 'tsx', 'test/unit/sandbox/command-main.ts', 'sandbox', ...flags]);
  onTestFinished(() => void child.kill('SIGKILL'));
  return { child, exit: once(child, 'exit'), output: once(child.stdout, 'data').then(String) };
}

test('prints a store configuration, and exits 0 on SIGINT', async () => {
  const { child, exit, output } = run('--port', '0', '--provider', 'cos');
  const { stores } = parse((await output).slice((await output).indexOf('stores:')));
  expect(stores.sandbox).toMatchObject({ provider: 'cos', addressing: 'path', secretAccessKey: 'sandbox-secret' });
  child.kill('SIGINT');
  expect(await exit).toEqual([0, null]);
});

test('is seeded, configured and inspected through the control API, and exits 0 on SIGTERM', async () => {
  const { child, exit, output } = run('--port', '0', '--json', '--bucket', 'first', '--objects', '7');
  const { endpoint, ...credentials } = JSON.parse(await output);
  async function control(method, path, body, secret = credentials.secretAccessKey) {
    const headers = { authorization: `Bearer ${secret}` };
    const reply = await fetch(`${endpoint}/_sandbox/${path}`, { method, headers, body: JSON.stringify(body) });
    return { status: reply.status, ...(await reply.json()) };
  }
  const client = rawClient({ port: new URL(endpoint).port, credentials }, 's3');

  expect(await control('DELETE', 'buckets/first', undefined, 'wrong')).toMatchObject({ status: 401 });
  expect(await control('GET', 'buckets/first')).toMatchObject({ count: 7 });
  expect(await control('PUT', 'buckets/bkt', { objets: 1 })).toMatchObject({
    status: 400,
    error: expect.stringContaining('objets'),
  });
  await control('PUT', 'buckets/bkt', { objects: 2000, shape: 'nested', prefix: 'p/', versioning: 'enabled' });
  await control('POST', 'buckets/bkt', { objects: 1, prefix: 'keep/' });
  await client.batch([keyAt(1999, 'nested', 'p/')]);
  expect(await control('GET', 'buckets/bkt')).toMatchObject({ count: 2000, versions: 2002 });

  await control('POST', 'configure', { randomFaults: { seed: 1, rate: 1, kinds: ['error'] } });
  expect((await client.get({})).status).toBeGreaterThanOrEqual(500);
  expect(await control('GET', 'stats')).toMatchObject({ operations: { deleteBatch: 1, list: 1 }, faults: 1 });
  expect(await control('DELETE', 'stats')).toMatchObject({ requests: 0 });
  expect(await control('DELETE', 'buckets/bkt')).toMatchObject({ removed: true });
  expect(await control('GET', 'buckets/bkt')).toMatchObject({ status: 404 });
  child.kill('SIGTERM');
  expect(await exit).toEqual([0, null]);
});

test('names a flag whose value is wrong', async () => {
  const { child, exit } = run('--objects', 'many');
  expect(await text(child.stderr)).toContain('--objects');
  expect(await exit).toEqual([1, null]);
});
