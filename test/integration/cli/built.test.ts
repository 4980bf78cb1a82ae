// Most tests run the source. These reach the parts of the bundle that are loaded only when they are needed.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { startSandbox } from '../../../services/sandbox/server.ts';
import { buildInventory } from '../../support/inventory-samples.ts';
import { buildXlsx } from '../../support/manifest-samples.ts';
import { openProcesses } from '../../support/processes.ts';

vi.setConfig({ testTimeout: 120_000 });

const KEY = '报告 1.txt';
const processes = openProcesses();
let sandbox: Awaited<ReturnType<typeof startSandbox>>;
beforeAll(async () => {
  sandbox = await startSandbox();
  // With no keys in the environment, credentials come through the one library that is not in the bundle.
  const { accessKeyId, secretAccessKey } = sandbox.credentials;
  mkdirSync(join(processes.folder, '.aws'));
  writeFileSync(
    join(processes.folder, '.aws/credentials'),
    `[default]\naws_access_key_id = ${accessKeyId}\naws_secret_access_key = ${secretAccessKey}\n`,
  );
});
afterAll(() => Promise.all([processes.close(), sandbox.close()]));

async function expectDeleted(name: string, flags: string[], nodeFlags?: string[]) {
  const bucket = sandbox.createBucket(name);
  bucket.putMany([KEY, 'stays'], { size: 5, modifiedMs: 0 });
  const args = ['rm', `s3://${name}`, '--endpoint-url', sandbox.endpoint, '--yes', ...flags];
  const command = processes.launch(args, { nodeFlags });
  expect([await command.exited, bucket.keys()], command.output()).toEqual([0, ['stays']]);
}

function from(list: string | Buffer) {
  writeFileSync(join(processes.folder, 'list'), list);
  return ['--from', 'list'];
}

test.each([
  ['xlsx', buildXlsx([['key'], [KEY]]), []],
  ['xml', `<Delete><Object><Key>${KEY}</Key></Object></Delete>`, []],
  ['gbk', iconv.encode(`${KEY}\n`, 'gbk'), ['--encoding', 'gbk']],
])('the built command reads a list in %s', (name, list, flags) => expectDeleted(name, [...from(list), ...flags]));

test('the built command reads an inventory in Parquet', async () => {
  const { manifestKey, objects } = buildInventory({
    provider: 's3',
    format: 'parquet',
    sourceBucket: 'parquet',
    destinationBucket: 'reports',
    items: [{ key: KEY, size: 5, modifiedMs: 0 }],
  });
  const reports = sandbox.createBucket('reports');
  for (const [key, body] of Object.entries(objects)) reports.put(key, { body });
  await expectDeleted('parquet', ['--inventory', `s3://reports/${manifestKey}`]);
});

test('the built command runs where Node refuses the kept bytecode', () =>
  expectDeleted('other-flags', from(`${KEY}\n`), ['--no-opt']));
