// The client as a user gets it: packed, unpacked elsewhere, and with none of its dependencies unless a test adds one.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { chromium } from 'playwright-core';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { chromiumPath } from '../../browser/chromium.ts';
import { numbered } from '../../support/api.ts';
import { useFolder } from '../cli/command.ts';
import { answered } from './proxy.ts';
import { useClient } from './rig.ts';

vi.setConfig({ testTimeout: 180_000, hookTimeout: 180_000 });

const { world, proxy, filled } = useClient();
const path = useFolder();
const [DOCUMENTED] = /(?<=```ts\n).*?(?=```)/s.exec(readFileSync('docs/client.md', 'utf8'));

async function run(command: string, args: string[], options = {}) {
  const done = promisify(execFile)(command, args, { cwd: path(), ...options });
  return (await done.catch(({ stdout, stderr }) => expect.unreachable(stdout + stderr))).stdout;
}
const node = (code: string, env = {}) => run(process.execPath, ['--input-type=module', '-e', code], { env });

beforeAll(async () => {
  // npm 10 runs `prepare` even when told not to, which would build again under the other tests.
  const { scripts, ...manifest } = JSON.parse(readFileSync('package.json', 'utf8'));
  cpSync('dist', path('source/dist'), { recursive: true });
  writeFileSync(path('source/package.json'), JSON.stringify(manifest));
  const tarball = await run('npm', ['pack', '--offline', '--silent', './source']);
  mkdirSync(path('node_modules/bucketsweep'), { recursive: true });
  await run('tar', ['-xzf', tarball.trim(), '--strip-components=1', '-C', 'node_modules/bucketsweep']);
});

test('the program in the docs runs', async () => {
  const bucket = world.bucket({}, 'logs');
  bucket.putMany(['2023/a', '2023/b', '2024/a']);
  const program = DOCUMENTED.replace("'prod'", "'s3'").replace('http://127.0.0.1:8080', world.url());
  const printed = await node(program.replaceAll('!', ''), { BUCKETSWEEP_TOKEN: 'operator-token' });
  expect([printed, bucket.keys()]).toEqual(['2023/a deleted\n2023/b deleted\n', ['2024/a']]);
});

test('importing it starts nothing, and what the package had before is still there', async () => {
  const printed = await node(`
    import { createRequire } from 'node:module';
    globalThis.fetch = globalThis.setTimeout = globalThis.setInterval = () => process.exit(1);
    const client = await import('bucketsweep/client');
    client.createClient({ url: 'http://127.0.0.1', token: 't' });
    const require = createRequire(import.meta.url);
    require.resolve('bucketsweep/' + require('bucketsweep/package.json').bin.bucketsweep);
    console.log(Object.keys(client).join());`);
  expect(printed).toBe('BucketsweepError,createClient\n');
});

test.each([
  ['Node', { lib: ['es2022'], types: ['node'] }, ['documented.mts', 'node.mts']],
  ['a browser', { lib: ['es2022', 'dom'], types: [], exactOptionalPropertyTypes: true }, []],
])('its types hold in a program for %s', async (_, options, files) => {
  onTestFinished(() => rmSync(path('node_modules/@types'), { recursive: true, force: true }));
  for (const name of ['zod', ...(options.types.length > 0 ? ['@types/node', 'undici-types'] : [])])
    cpSync(`node_modules/${name}`, path('node_modules', name), { recursive: true });
  cpSync('test/integration/client/consumer.mts', path('consumer.mts'));
  writeFileSync(path('documented.mts'), DOCUMENTED);
  writeFileSync(
    path('node.mts'),
    `import { createReadStream } from 'node:fs';
     import { pipeline } from 'node:stream/promises';
     import { client } from './consumer.mjs';
     await client.manifests.upload(createReadStream('keys.txt'));
     await pipeline(client.jobs.report('id'), process.stdout);`,
  );
  const compilerOptions = { module: 'nodenext', strict: true, skipLibCheck: false, noEmit: true, ...options };
  writeFileSync(path('tsconfig.json'), JSON.stringify({ compilerOptions, files: ['consumer.mts', ...files] }));
  expect(await run(resolve('node_modules/.bin/tsc'), ['-p', '.'])).toBe('');
});

test.skipIf(!chromiumPath)('it works in a page that is served over plain HTTP', async () => {
  const { bucket, request } = filled(3);
  const script = readFileSync(path('node_modules/bucketsweep/dist/client/index.js'), 'utf8');
  proxy.fail(/page/, answered(200, { 'content-type': 'text/html' }, '<title>Client</title>'));
  proxy.fail(/client\.js/, answered(200, { 'content-type': 'text/javascript' }, script));
  // A page of a loopback address counts as secure, and one of any other name does not.
  const args = ['--no-proxy-server', '--host-resolver-rules=MAP sweep.test 127.0.0.1, MAP * ~NOTFOUND'];
  const browser = await chromium.launch({ executablePath: chromiumPath, args });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`${proxy.url.replace('127.0.0.1', 'sweep.test')}/page`);
  const seen = await page.evaluate(`(async () => {
    const { createClient } = await import('./client.js');
    const { jobs, manifests } = createClient({ url: '.', token: 'operator-token' });
    const broken = new ReadableStream({ start: (list) => list.enqueue('p/0000002\\n'), pull: (list) => list.error() });
    const refusal = await manifests.upload(broken).catch(({ code }) => code);
    const list = await manifests.upload(new Blob(['p/0000000\\np/0000001\\n']).stream());
    const { id } = await jobs.submit({ ...${JSON.stringify(request)}, source: { type: 'manifest', manifestId: list.id } });
    let state, bytes = 0;
    for await (const job of jobs.events(id)) state = job.state;
    for await (const chunk of jobs.report(id)) bytes += chunk.length;
    return [isSecureContext, refusal, state, bytes > 0];
  })()`);
  expect([seen, bucket.keys()]).toEqual([[false, 'unreadable_list', 'completed', true], numbered(3).slice(2)]);
});
