import { execFile, spawnSync } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { ambientStore } from '../../../services/cli/local/ambient.ts';
import { parseUri } from '../../../services/cli/request/uri.ts';
import { scratchHome } from '../../support/home.ts';
import { objectsPage, scriptedServer, tag, tags } from '../../unit/storage/scripted-store.ts';
import { startCommand } from './command.ts';

/** Version 1.29 or 2.13, or later: older ones read no endpoint from their settings. */
const AWS = process.env.AWS_TEST_COMMAND ?? 'aws';
const hasAws = spawnSync('sh', ['-c', 'command -v "$0"', AWS]).status === 0;

const keys = (id) => `aws_access_key_id = ${id}\naws_secret_access_key = dummy\n`;
const ENV_KEYS = { AWS_ACCESS_KEY_ID: 'ENV', AWS_SECRET_ACCESS_KEY: 'dummy' };
const PROCESS = `credential_process = echo '{"Version":1,"AccessKeyId":"PROCESS","SecretAccessKey":"dummy"}'\n`;
/** `@a` and `@b` stand for two stores on loopback. */
const BASE = {
  '.aws/config': '[default]\nregion = r-default\nendpoint_url = @a\n[profile lab]\nregion = r-lab\nendpoint_url = @b\n',
  '.aws/credentials': `[default]\n${keys('DEFAULT')}[lab]\n${keys('LAB')}`,
};
const config = (text) => ({ '.aws/config': `[default]\nregion = r-default\nendpoint_url = @a\n${text}` });
const lab = ['--profile', 'lab'];

const CASES: [name: string, expected: string, files?: object, env?: object, flags?: string[]][] = [
  ['the default profile', 'a DEFAULT r-default'],
  ['AWS_DEFAULT_PROFILE', 'b LAB r-lab', {}, { AWS_DEFAULT_PROFILE: 'lab' }],
  ['keys in variables beside AWS_PROFILE', 'b ENV r-lab', {}, { AWS_PROFILE: 'lab', ...ENV_KEYS }],
  ['--profile beside keys in variables', 'b LAB r-env', {}, { ...ENV_KEYS, AWS_DEFAULT_REGION: 'r-env' }, lab],
  ['the variable of the service', 'b DEFAULT r-default', {}, { AWS_ENDPOINT_URL: '@a', AWS_ENDPOINT_URL_S3: '@b' }],
  [
    'settings in the credentials file',
    'b DEFAULT r-secret',
    { '.aws/credentials': `[default]\n${keys('DEFAULT')}endpoint_url = @b\nregion = r-secret\n` },
  ],
  [
    'colons, capitals, CRLF, a quoted name and [DEFAULT]',
    'b COLON r-all',
    config(
      '[DEFAULT]\nregion=r-all\n[profile "my läb"]\r\n  Endpoint_URL: @b\r\n  ; note\r\n' +
        '  AWS_ACCESS_KEY_ID: COLON\r\n  aws_secret_access_key: dummy\r\n',
    ),
    { AWS_PROFILE: 'my läb' },
  ],
  [
    '~ and a variable in the paths',
    'b MOVED r-moved',
    { 'x/c': '[default]\nregion = r-moved\nendpoint_url = @b\n', 'x/k': `[default]\n${keys('MOVED')}` },
    { AWS_CONFIG_FILE: '~/x/c', AWS_SHARED_CREDENTIALS_FILE: '$HOME/x/k' },
  ],
  [
    'a services section',
    'b DEFAULT r-default',
    config('services = own\n[services own]\nsts =\n  endpoint_url = @a\ns3 =\n  endpoint_url = @b\n'),
  ],
  [
    'a process before keys in the config file',
    'a PROCESS r-default',
    { ...config(PROCESS + keys('CONFIG')), '.aws/credentials': '' },
  ],
  ['keys in the credentials file before a process', 'a DEFAULT r-default', config(PROCESS)],
  [
    'a role',
    'b ROLE-OF-DEFAULT r-lab',
    config(
      '[profile lab]\nregion = r-lab\nendpoint_url = @b\nrole_arn = arn:aws:iam::1:role/abcdef\nsource_profile = default\n',
    ),
    {},
    lab,
  ],
  [
    'a web identity before a profile’s keys',
    'a ROLE-OF-WEB r-default',
    { jwt: 'dummy-jwt' },
    { AWS_WEB_IDENTITY_TOKEN_FILE: '@home/jwt', AWS_ROLE_ARN: 'arn:aws:iam::1:role/abcdef' },
  ],
];

const signer = ({ headers }) => /Credential=([^/]+)\/\d+\/([^/]+)/.exec(headers.authorization ?? '')?.slice(1);

function answer(seen) {
  const action = new URLSearchParams(seen.body).get('Action');
  if (!action) return objectsPage({ Name: 'abc' });
  const issued = { AccessKeyId: `ROLE-OF-${signer(seen)?.[0] ?? 'WEB'}`, SecretAccessKey: 'dummy', SessionToken: 't' };
  const credentials = tag('Credentials', tags({ ...issued, Expiration: '2099-01-01T00:00:00Z' }));
  return { body: tag(`${action}Response`, tag(`${action}Result`, credentials)) };
}

describe.skipIf(!hasAws && !process.env.CI)('the same store, keys and region as aws', () => {
  test.each(CASES.map(([name, expected, files = {}, env = {}, flags = []]) => ({ name, expected, files, env, flags })))(
    '$name',
    async ({ expected, files, env: variables, flags }) => {
      const stores = { a: await scriptedServer([answer]), b: await scriptedServer([answer]) };
      const { HOME, write } = scratchHome();
      const fill = (text) =>
        text.replace('@home', HOME).replace(/@([ab])\b/g, (_, name) => `http://127.0.0.1:${stores[name].port}`);
      for (const [name, text] of Object.entries({ ...BASE, ...files })) write(name, fill(text));
      const env = {
        ...Object.fromEntries(Object.entries(variables).map(([name, value]) => [name, fill(value)])),
        HOME,
        PATH: process.env.PATH,
        LANG: 'C.UTF-8',
        AWS_EC2_METADATA_DISABLED: 'true',
        // Should either lose its endpoint, its request still ends on loopback.
        HTTPS_PROXY: fill('@a'),
      };
      const listed = () => {
        const found = Object.entries(stores).flatMap(([name, { requests }]) =>
          requests
            .splice(0)
            .filter(({ url }) => url.includes('list-type'))
            .map((request) => [name, ...signer(request)].join(' ')),
        );
        return found.join();
      };

      await promisify(execFile)(AWS, ['s3api', 'list-objects-v2', '--bucket', 'abc', ...flags], { env });
      expect(listed()).toBe(expected);

      const { settings } = ambientStore(parseUri('s3://abc'), { profile: flags[1] }, env);
      expect(settings.endpoint).toBe(fill(`@${expected[0]}`));
      const { code, stdout } = await startCommand(['check', 's3://abc', ...flags], env).done;
      expect([code, listed()], stdout).toEqual([0, expected]);
      if (expected.includes('r-lab')) expect(stdout).toContain('AWS profile lab');
    },
  );
});
