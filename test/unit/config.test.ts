import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { loadConfig, parseConfig } from '../../shared/config/load.ts';
import { reloadStores } from '../../shared/config/reload.ts';
import { configuredTokens } from '../../shared/config/secrets.ts';
import { openStores } from '../../shared/config/stores.ts';
import { protection } from '../../shared/selection/scope.ts';

const variable = (name) => `\${${name}}`;
const store = (...lines) =>
  ['stores:', '  prod:', '    provider: cos', '    region: ap-beijing', ...lines.map((line) => `    ${line}`)].join(
    '\n',
  );

test('values from the environment stay text, or become the number that is asked for', () => {
  const text = store(
    `accessKeyId: ${variable('ID')}`,
    `secretAccessKey: ${variable('KEY')}`,
    `keysPerSecond: ${variable('RATE')}`,
  );

  const config = parseConfig(text, 'c.yaml', { ID: '007', KEY: 'a: b\n#c', RATE: '30' });

  expect(config.stores.prod).toMatchObject({ accessKeyId: '007', secretAccessKey: 'a: b\n#c', keysPerSecond: 30 });
});

test.each([
  [store('protcet: [logs-1250000000/legal/]'), /line 5: stores\.prod\.protcet is not a known field/],
  [store('protect: [legal]'), /line 5: stores\.prod\.protect\[0\] must be a bucket, a slash/],
  [store('protect: [cos://logs-1250000000/legal/]'), /protect\[0\] must be a bucket/],
  [store('protect: [logs-1250000000/legal/*]'), /not a pattern/],
  [store('protect: [logs-1250000000/a/]', 'protect: []'), /line 6: not valid YAML/],
  [store(`accessKeyId: ${variable('UNSET')}`), /line 5: .*environment variable UNSET/],
  [store('accessKeyId: 007'), /must be text/],
  [store('secretAccessKey: "hunter2', 'x: ['), /line \d+: not valid YAML/],
  ...['*hunter2', '|hunter2', '!h!hunter2', '"\\Uhunter22"'].map((secret) => [
    store(`secretAccessKey: ${secret}`),
    /line 5: not valid YAML/,
  ]),
  ['tokens: [{ name: a, token:hunter2, role: admin }]', /line 1: a name must be one word/],
  ['tokens: [{ name: a, token: {{ hunter2 }}, role: admin }]', /line 1: a name must be one word/],
  [
    store('buckets: [logs-1250000000]', 'addressing: path', 'endpoint: https://logs-1250000000.cos.example.test'),
    /names the bucket/,
  ],
  ['stores: { a: { provider: gcs } }', /line 1: stores\.a\.provider/],
  [
    'tokens: [{ name: a, token: hunter2, role: admin }, { name: b, token: hunter2, role: viewer }]',
    /tokens\[1\]\.token repeats/,
  ],
  ['tokens: [{ name: a, token: hunter2, role: admin, stores: [nope] }]', /not configured/],
  ['webhooks: [{ name: a, url: "http://127.0.0.1/", secret: hunter2 }]', /whsec_/],
  ['tokens: [{ name: "a\\u202eb", token: hunter2, role: admin }]', /tokens\[0\]\.name must be/],
  ['tokens: [{ name: "Ann ", token: hunter2, role: admin }]', /tokens\[0\]\.name must be/],
  ['tokens: [{ name: Zoë, token: a, role: admin }, { name: "Zo\\u200de\\u0308", token: b, role: admin }]', /repeats/],
  [store('credentials: { source: vault }'), /line 5: stores\.prod\.credentials/],
  ['- a list', /the configuration/],
])('broken configuration %# is refused with its place, and no secret', (text, message) => {
  expect(() => parseConfig(text, 'c.yaml', {})).toThrow(message);
  expect(() => parseConfig(text, 'c.yaml', {})).not.toThrow(/hunter2/);
});

test('a file saved by Windows reads the same, and one in a legacy encoding is refused', () => {
  const folder = mkdtempSync(join(tmpdir(), 'bucketsweep-config-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const text = store('protect: [logs-1250000000/größe/]').replaceAll('\n', '\r\n');
  const read = (bytes) => {
    writeFileSync(join(folder, 'c.yaml'), bytes);
    return loadConfig(join(folder, 'c.yaml'), {}).stores.prod.protect;
  };

  for (const encoding of ['utf8', 'utf16le'])
    expect(read(Buffer.from(`\ufeff${text}`, encoding))).toEqual(['logs-1250000000/größe/']);
  expect(() => read(Buffer.from(text, 'latin1'))).toThrow(/not UTF-8/);
});

test('BUCKETSWEEP_TOKEN is an admin, unless the configuration gives that token a role', () => {
  const config = parseConfig('tokens: [{ name: ci, token: one, role: viewer }]', 'c.yaml', {});

  expect(configuredTokens(config, { BUCKETSWEEP_TOKEN: 'two' }).map(({ role }) => role)).toEqual(['viewer', 'admin']);
  expect(configuredTokens(config, { BUCKETSWEEP_TOKEN: 'one' }).map(({ role }) => role)).toEqual(['viewer']);
});

test.each(['王小明', 'Siobhán O’Neil', 'अनुष्का शर्मा', 'علی\u200cرضا', 'ジョン・スミス', 'ci_bot@example.com'])(
  'a token can be called %s',
  (name) => {
    const text = JSON.stringify({ tokens: [{ name, token: 'one', role: 'viewer' }] });
    expect(parseConfig(text, 'c.yaml', {}).tokens[0].name).toBe(name);
  },
);

test('a reload can protect the blocks of OSS-HDFS again', () => {
  const config = (more) => parseConfig(`stores: { a: { provider: oss, region: r, ${more} } }`, 'c.yaml', {});
  const stores = openStores(config('protectHdfs: false'), {});
  reloadStores(stores, config(''), {});
  expect(protection(stores.get('a'), 'abc')('.dlsdata/block')).toBe(true);
});
