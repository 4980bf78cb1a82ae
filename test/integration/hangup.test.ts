import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, onTestFinished, test } from 'vitest';
import { stringify } from 'yaml';
import { startSandbox } from '../../services/sandbox/server.ts';
import { apiClient, keysSource } from '../support/api.ts';
import { createDatabase } from '../support/postgres.ts';
import { openProcesses } from '../support/processes.ts';
import { sandboxStore } from '../support/service.ts';

test('SIGHUP puts tokens, credentials and limits in force, and a file that is refused changes nothing', async () => {
  const sandbox = await startSandbox();
  const processes = openProcesses();
  onTestFinished(() => processes.close().finally(sandbox.close));
  const bucket = sandbox.createBucket('abc');
  bucket.putMany(['free', 'legal/a']);
  const file = join(processes.folder, 'bucketsweep.yaml');
  const configuration = (name, token, store = {}) =>
    stringify({ tokens: [{ name, token, role: 'admin' }], stores: { s3: sandboxStore(sandbox, 's3', store) } });
  writeFileSync(file, configuration('first', 'old'));
  const env = { DATABASE_URL: await createDatabase(inject('postgresUrl')) };
  const server = await processes.start('serve', { env });
  const as = (token) => apiClient(() => server.url, token);
  const statuses = () => Promise.all(['old', 'new'].map(async (t) => (await as(t).request('GET', '/v1/me')).status));
  const verdicts = () => server.output().match(/.*"the configuration was .*/g) ?? [];
  const hangUp = async (text) => {
    const before = verdicts().length;
    writeFileSync(file, text);
    server.signal('SIGHUP');
    await expect.poll(() => verdicts().length).toBe(before + 1);
    return verdicts().at(-1);
  };
  await as('old').get('/v1/stores/s3/check?bucket=abc');

  for (const [text, problem] of [
    [configuration('second', 'new', { protcet: ['abc/legal/'] }), /line \d+: stores.s3.protcet/],
    [configuration('second', 'new', { endpoint: 'http://127.0.0.1:1' }), /line 9: endpoint of store s3 has changed/],
    [configuration('second', 'old'), /line 2: the secret of token first would belong to second/],
    ['', /store s3 is missing.*no token would be left/],
  ]) {
    expect(await hangUp(text)).toMatch(problem);
    expect(await statuses()).toEqual([200, 401]);
  }

  sandbox.credentials.secretAccessKey = 'rotated-secret';
  expect(await hangUp(configuration('王 小明', 'new', { protect: ['abc/legal/'], timeoutSeconds: 9 }))).toMatch(
    'reloaded',
  );
  expect(await statuses()).toEqual([401, 200]);
  expect(await hangUp(configuration('third', 'old'))).toMatch('secret of token first');
  const job = await as('new').run({ bucket: 'abc', source: keysSource('free', 'legal/a') });
  expect([job.state, job.createdBy, bucket.keys()]).toEqual(['completed', '王 小明', ['legal/a']]);
  expect(server.output()).toContain('"settings":["stores.s3.timeoutSeconds"]');
  expect(server.output()).not.toContain('rotated-secret');
});
