import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ambientStore } from '../../../services/cli/local/ambient.ts';
import { storeForTarget } from '../../../services/cli/local/stores.ts';
import { parseUri } from '../../../services/cli/request/uri.ts';
import { chooseOrigin } from '../../../shared/storage/credentials/choose.ts';
import { scratchHome } from '../../support/home.ts';

const found = (config: string, env = {}, flags = {}) => {
  const { HOME } = scratchHome({ '.aws/config': config });
  const { settings, profile } = ambientStore(parseUri('s3://abc'), flags, { HOME, ...env });
  return { ...settings, profile };
};
const TWO = '[profile a]\nregion = one\n[profile b]\nregion = two\n';
const LAB = '[default]\nendpoint_url = http://lab.test\n';

test.each([
  ['', {}, { region: 'us-east-1', endpoint: undefined }],
  [TWO, { AWS_PROFILE: 'a', AWS_DEFAULT_PROFILE: 'b' }, { region: 'one', profile: 'a' }],
  [TWO, { AWS_PROFILE: 'a', AWS_REGION: 'x', AWS_DEFAULT_REGION: 'y' }, { region: 'x' }],
  [TWO, { AWS_PROFILE: 'a', AWS_ACCESS_KEY_ID: 'AK' }, { region: 'one', profile: undefined }],
  ['[default]\ns3 =\n  region = no\nregion = yes # note\n', {}, { region: 'yes' }],
  [`${LAB}ignore_configured_endpoint_urls = TRUE`, { AWS_ENDPOINT_URL: 'http://b.test' }, { endpoint: undefined }],
  [`${LAB}ca_bundle = /ca.pem\ns3 =\n  addressing_style = virtual`, {}, { caFile: '/ca.pem', addressing: 'virtual' }],
  [
    '[default]\nregion = us-west-2\nuse_fips_endpoint = true',
    { AWS_USE_DUALSTACK_ENDPOINT: 'true' },
    { endpoint: 'https://s3-fips.dualstack.us-west-2.amazonaws.com' },
  ],
  ['', { S3_ENDPOINT_URL: 'http://s5.test' }, { endpoint: 'http://s5.test' }],
])('%j with %j gives %j', (config, env, expected) => {
  expect(found(config, env)).toMatchObject(expected);
});

test.each([
  [TWO, { AWS_PROFILE: 'c' }, 'no profile c'],
  ['[default]\nservices = gone', {}, 'services'],
  ['[default]\ns3 =\n  endpoint_url = http://lab.test', {}, 'plugin'],
  [`${LAB}endpoint_url = http://other.test`, {}, 'line 3'],
  ['[default]\nregion = one\n  endpoint_url = http://lab.test', {}, 'line 3'],
  ['[profile lab]\nregion = one\n[lab]\nendpoint_url = http://lab.test', { AWS_PROFILE: 'lab' }, 'does not read'],
  ['[ default ]\nendpoint_url = http://lab.test', {}, 'does not read'],
  [`${LAB}[profile default]\nregion = one`, {}, 'does not read'],
  ['endpoint_url = http://lab.test', {}, 'does not read'],
  ['', { AWS_CONFIG_FILE: '~ann/.aws/config' }, 'full path'],
  [LAB + TWO, { AWS_PROFILE: 'a', AWS_DEFAULT_PROFILE: 'default' }, 'AWS_DEFAULT_PROFILE'],
  ['[default]\nhunter2', {}, 'line 2'],
  [LAB, { S3_ENDPOINT_URL: 'http://s5.test' }, 'different endpoints'],
])('%j with %j leaves the store in doubt, until --endpoint-url names it', (config, env, words) => {
  expect(() => found(config, env)).toThrow(words);
  expect(() => found(config, env)).not.toThrow('hunter2');
  expect(found(config, env, { endpointUrl: 'http://given.test' }).endpoint).toBe('http://given.test');
});

const identity = (config: string, variables, flags = {}) => {
  const env = { HOME: scratchHome({ '.aws/config': config }).HOME, ...variables };
  const { settings } = storeForTarget(parseUri('s3://abc'), { endpointUrl: 'http://127.0.0.1:1', ...flags }, env);
  return chooseOrigin(settings, env, 1000).label;
};
const KEYS = '[profile a]\naws_access_key_id = AK\naws_secret_access_key = dummy\n';
const COMMAND = { BUCKETSWEEP_CREDENTIALS_COMMAND: 'true' };

test.each([
  [KEYS, COMMAND, { profile: 'a' }, 'AWS profile a'],
  [KEYS, { ...COMMAND, AWS_PROFILE: 'a' }, {}, 'a command'],
  [`${KEYS}role_arn = R`, {}, { profile: 'a' }, 'nowhere'],
  [
    '[default]\nrole_arn = R\nweb_identity_token_file = /a',
    { AWS_WEB_IDENTITY_TOKEN_FILE: '/b' },
    {},
    'the web identity of R',
  ],
])('%j with %j and %j has credentials from %s', (config, env, flags, label) => {
  expect(identity(config, env, flags)).toBe(label);
});

test('an empty --profile is refused', () => {
  expect(() => identity(KEYS, {}, { profile: '' })).toThrow('--profile is empty');
});

test('every AWS package that gets installed is held to one version, which runs on Node 20', () => {
  const { packages } = JSON.parse(readFileSync('package-lock.json', 'utf8'));
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const installed = Object.entries<{ dev?: boolean; version: string; engines: { node: string } }>(packages).filter(
    ([path, { dev }]) => /\/@(aws|aws-sdk|smithy)\//.test(path) && !dev,
  );
  expect(installed.length).toBeGreaterThan(10);
  for (const [path, { version, engines }] of installed) {
    expect(dependencies[path.replace('node_modules/', '')], path).toBe(version);
    expect(Number(/\d+/.exec(engines.node))).toBeLessThanOrEqual(20);
  }
});
