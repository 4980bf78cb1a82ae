import { describe, expect, test } from 'vitest';
import { storeForTarget } from '../../../services/cli/local/stores.ts';
import { parseUri } from '../../../services/cli/request/uri.ts';
import { loadConfig } from '../../../shared/config/load.ts';
import { chooseOrigin } from '../../../shared/storage/credentials/choose.ts';
import { CredentialKeeper } from '../../../shared/storage/credentials/keeper.ts';
import { unavailable } from '../../../shared/storage/credentials/origin.ts';
import { scratchHome } from '../../support/home.ts';
import { BUCKET, queryOf, scriptedServer, scriptedStore, tag, tags } from './scripted-store.ts';

const EXPIRY = '2099-01-01T00:00:00Z';
const ISSUED = { accessKeyId: 'ID', secretAccessKey: 'hunter2', sessionToken: 'T', expiration: new Date(EXPIRY) };
const SHAPES = {
  cos: { TmpSecretId: 'ID', TmpSecretKey: 'hunter2', Token: 'T', ExpiredTime: Date.parse(EXPIRY) / 1000 },
  oss: { AccessKeyId: 'ID', AccessKeySecret: 'hunter2', SecurityToken: 'T', Expiration: EXPIRY },
  obs: {
    credential: { access: 'ID', secret: 'hunter2', securitytoken: 'T', expires_at: '2099-01-01T00:00:00.000000Z' },
  },
  s3: { AccessKeyId: 'ID', SecretAccessKey: 'hunter2', SessionToken: 'T', Expiration: EXPIRY },
};
const json = (value, more = {}) => ({ body: JSON.stringify(value), ...more });
const origin = (provider, credentials?, env = {}, timeoutMs = 30_000) =>
  chooseOrigin({ provider, region: 'r-1', credentials }, env, timeoutMs);

/** Every role is given its address, so that none can be sought at a real one. */
async function issuer(steps) {
  const { port, requests } = await scriptedServer(steps);
  return { endpoint: `http://127.0.0.1:${port}`, requests };
}

describe('an instance role', () => {
  const [ram, cam] = ['ram', 'cam'].map((name) => `GET /latest/meta-data/${name}/security-credentials/`);
  const [session, role] = [{ body: 'S' }, { body: 'sweeper\n' }];
  const success = (provider) => json({ ...SHAPES[provider], Code: 'Success' });

  test.each([
    ['cos', [role, success('cos')], [cam, `${cam}sweeper`]],
    ['oss', [session, role, success('oss')], ['PUT /latest/api/token', `${ram} S`, `${ram}sweeper S`]],
    ['oss', [{ status: 404 }, role, success('oss')], ['PUT /latest/api/token', ram, `${ram}sweeper`]],
    ['obs', [session, json(SHAPES.obs)], ['PUT /meta-data/latest/api/token', 'GET /openstack/latest/securitykey S']],
  ])('on %s (%#) is asked directly, whatever the proxy', async (provider, steps, expected) => {
    const { endpoint, requests } = await issuer(steps);
    const env = { HTTP_PROXY: 'http://127.0.0.1:1' };
    expect(await origin(provider, { source: 'instance-role', endpoint }, env).fetch()).toEqual(ISSUED);
    const seen = requests.map(({ method, url, headers }) =>
      [method, url, headers['x-aliyun-ecs-metadata-token'] ?? headers['x-metadata-token']].join(' ').trim(),
    );
    expect(seen).toEqual(expected);
  });

  test.each([
    [[{ status: 404, body: 'hunter2' }], '404'],
    [[{ status: 302, headers: { location: '/elsewhere' } }], '302'],
    [[{ body: '<html>hunter2</html>' }], 'no single role'],
    [[role, json({ ...SHAPES.cos, Code: 'Failed' })], 'Failed'],
    [[role, { body: '{"TmpSecretKey":"hunter2"' }], 'no JSON'],
  ])('that answers %j is an error with no secret in it', async (steps, words) => {
    const { endpoint } = await issuer(steps);
    const error = await origin('cos', { source: 'instance-role', endpoint })
      .fetch()
      .catch((thrown) => thrown);
    expect(error).toMatchObject({ kind: 'credentials', message: expect.stringContaining(words) });
    expect(error.message).not.toContain('hunter2');
  });

  test.each(['cos', 'oss', 'obs'])('is not tried on %s unasked', (provider) => {
    expect(origin(provider).label).toBe('nowhere');
  });
});

describe('OIDC', () => {
  async function trade(provider, steps, variables) {
    const { endpoint, requests } = await issuer(steps);
    const { write } = scratchHome();
    const env = variables(write('jwt', 'old\n'));
    expect(origin(provider, undefined, env).label).toContain('web identity');
    const chosen = origin(provider, { source: 'oidc', endpoint }, env);
    write('jwt', 'JWT\n');
    expect(await chosen.fetch()).toMatchObject(ISSUED);
    return requests;
  }

  test('on COS', async () => {
    const { ExpiredTime, ...Credentials } = SHAPES.cos;
    const [{ headers, body }] = await trade('cos', [json({ Response: { Credentials, ExpiredTime } })], (file) => ({
      TKE_WEB_IDENTITY_TOKEN_FILE: file,
      TKE_PROVIDER_ID: 'P',
      TKE_ROLE_ARN: 'R',
    }));
    expect(headers).toMatchObject({ authorization: 'SKIP', 'x-tc-action': 'AssumeRoleWithWebIdentity' });
    expect(JSON.parse(body)).toMatchObject({ ProviderId: 'P', RoleArn: 'R', WebIdentityToken: 'JWT' });
  });

  test('on OSS', async () => {
    const [request] = await trade('oss', [json({ Credentials: SHAPES.oss })], (file) => ({
      ALIBABA_CLOUD_OIDC_TOKEN_FILE: file,
      ALIBABA_CLOUD_OIDC_PROVIDER_ARN: 'P',
      ALIBABA_CLOUD_ROLE_ARN: 'R',
    }));
    expect(queryOf(request).Action).toBe('AssumeRoleWithOIDC');
    expect(request.body).toContain('OIDCProviderArn=P&OIDCToken=JWT&RoleArn=R');
  });

  test('on OBS', async () => {
    const steps = [{ status: 201, headers: { 'x-subject-token': 'S' } }, json(SHAPES.obs, { status: 201 })];
    const [first, second] = await trade('obs', steps, (file) => ({
      HUAWEICLOUD_SDK_ID_TOKEN_FILE: file,
      HUAWEICLOUD_SDK_IDP_ID: 'P',
    }));
    expect([first.headers['x-idp-id'], JSON.parse(first.body)]).toEqual(['P', { auth: { id_token: { id: 'JWT' } } }]);
    expect(JSON.parse(second.body).auth.identity.token.id).toBe('S');
  });

  test('on S3', async () => {
    const result = tag('AssumeRoleWithWebIdentityResult', tag('Credentials', tags(SHAPES.s3)));
    const [{ body }] = await trade('s3', [{ body: tag('AssumeRoleWithWebIdentityResponse', result) }], (file) => ({
      AWS_WEB_IDENTITY_TOKEN_FILE: file,
      AWS_ROLE_ARN: 'R',
    }));
    expect(body).toContain('WebIdentityToken=JWT');
  });
});

describe('a command or a file', () => {
  test.each(['{ source: file, path: k.json }', '{ source: command, command: [cat, k.json] }'])(
    '%s is found beside its configuration',
    async (settings) => {
      const { write } = scratchHome({ 'k.json': JSON.stringify(SHAPES.obs) });
      const file = write('c.yaml', `stores: { a: { provider: obs, region: r, credentials: ${settings} } }`);
      const { credentials } = loadConfig(file, {}).stores.a;
      expect(await origin('obs', credentials, { PATH: process.env.PATH }).fetch()).toEqual(ISSUED);
    },
  );

  test.each([
    ['echo hunter2; echo hunter2 >&2; exit 3', 'failed (3)'],
    ['echo hunter2', 'no JSON'],
    [['/nowhere/hunter2'], 'ENOENT'],
    [`echo '${JSON.stringify({ ...SHAPES.s3, Expiration: 'soon' })}'`, 'not a time'],
    ['sleep 3 # hunter2', 'did not end', 50],
  ])('the command %j fails without showing a secret', async (command, words, timeoutMs = 30_000) => {
    const { fetch } = origin('s3', { source: 'command', command }, { PATH: process.env.PATH }, timeoutMs);
    const { message } = await fetch().catch((thrown) => thrown);
    expect([message.includes(words), message.includes('hunter2')], message).toEqual([true, false]);
  });

  test('is asked again after a HEAD that cannot say why it was refused', async () => {
    const { write } = scratchHome();
    const path = write('k.json', JSON.stringify(SHAPES.oss));
    const expire = () => {
      write('k.json', JSON.stringify({ ...SHAPES.oss, SecurityToken: 'new' }));
      return { status: 403 };
    };
    const options = { accessKeyId: undefined, secretAccessKey: undefined, credentials: { source: 'file', path } };
    const { client, requests } = await scriptedStore('oss', [expire, { headers: { etag: '"e"' } }], options);
    expect(await client.head(BUCKET, { key: 'a' })).toMatchObject({ key: 'a' });
    expect(requests.map(({ headers }) => headers['x-oss-security-token'])).toEqual(['T', 'new']);
  });
});

describe('the files of the vendors’ tools', () => {
  const aliyun = (profile) =>
    JSON.stringify({ current: 'p', profiles: [{ name: 'other' }, { name: 'p', ...profile }] });
  const pair = 'access_key_id = ID\naccess_key_secret = S\n';
  const chosen = (provider, files, variables = {}, flags = {}) => {
    const env = { HOME: scratchHome(files).HOME, ...variables };
    const { settings } = storeForTarget(parseUri(`${provider}://${BUCKET}`), flags, env);
    return { settings, ...chooseOrigin(settings, env, 1000) };
  };

  test.each([
    ['cos', '.cos.conf', '[common]\nsecret_id = ID\nsecret_key = S\nregion = ap-beijing\n', { region: 'ap-beijing' }],
    [
      'oss',
      '.ossutilconfig',
      '[Credentials]\nlanguage=CH\nendpoint=oss-cn-beijing-internal.aliyuncs.com\naccessKeyID=ID\naccessKeySecret=S\n',
      { region: 'cn-beijing', endpoint: 'https://oss-cn-beijing-internal.aliyuncs.com' },
    ],
    ['oss', '.ossutilconfig', `[profile x]\nregion=no\n[default]\n${pair}region=cn-a`, { region: 'cn-a' }],
    [
      'oss',
      '.aliyun/config.json',
      aliyun({ mode: 'AK', access_key_id: 'ID', access_key_secret: 'S', region_id: 'cn-a' }),
      { region: 'cn-a' },
    ],
    ['obs', '.obsutilconfig', 'endpoint=obs.own.test\nak=ID\nsk=S\ntoken=\n', { endpoint: 'https://obs.own.test' }],
  ])('%s reads %s (%#)', async (provider, name, text, where) => {
    const { settings, label, fetch } = chosen(provider, { [name]: text });
    expect(settings).toMatchObject(where);
    expect([label, await fetch()]).toEqual([`~/${name}`, { accessKeyId: 'ID', secretAccessKey: 'S' }]);
  });

  test('come after flags and variables', () => {
    const files = { '.obsutilconfig': 'endpoint=obs.own.test\nak=ID\nsk=S\n' };
    expect(chosen('obs', files, { HUAWEICLOUD_SDK_AK: 'A', HUAWEICLOUD_SDK_SK: 'S' }, { region: 'r' })).toMatchObject({
      settings: { region: 'r', endpoint: undefined },
      label: 'HUAWEICLOUD_SDK_AK',
    });
    expect(chosen('obs', files, { BUCKETSWEEP_CREDENTIALS_COMMAND: 'true' }).label).toBe('a command');
  });

  test('give way to the file or profile that a variable names, also where that is missing', () => {
    const { HOME, write } = scratchHome({
      '.cos.conf': '[common]\nsecret_id = ID\nsecret_key = S\n',
      '.ossutilconfig': `[default]\n${pair}[profile x]\n${pair}`,
      '.aliyun/config.json': aliyun({ mode: 'AK', access_key_id: 'ID', access_key_secret: 'S' }),
    });
    const moved = write('moved', `[default]\n${pair}`);
    for (const [provider, variables, label] of [
      ['oss', { ALIBABA_CLOUD_PROFILE: 'p' }, '~/.aliyun/config.json (profile p)'],
      ['oss', { ALIBABA_CLOUD_PROFILE: 'gone' }, 'nowhere'],
      ['oss', { OSSUTIL_PROFILE: 'x' }, '~/.ossutilconfig (profile x)'],
      ['oss', { OSSUTIL_PROFILE: 'gone' }, 'nowhere'],
      ['oss', { OSSUTIL_CONFIG_FILE: moved }, moved],
      ['oss', { ALIBABA_CLOUD_CREDENTIALS_FILE: moved }, moved],
      ['cos', { TENCENTCLOUD_CREDENTIALS_FILE: moved }, moved],
    ]) {
      expect(origin(provider, undefined, { HOME, ...variables }).label).toBe(label);
    }
  });

  test('never give the keys behind a role', async () => {
    const { fetch } = chosen('oss', { '.ossutilconfig': `[default]\nmode=RamRoleArn\n${pair}region=cn-a` });
    await expect(fetch()).rejects.toThrow('as a role');
  });
});

describe('renewal', () => {
  const MINUTE = 60_000;
  function keeperOf(lifeMs) {
    const world = { nowMs: 0, asked: 0, isAway: false };
    const fetch = async () => {
      world.asked++;
      if (world.isAway) throw unavailable('Away.');
      return { accessKeyId: `K${world.asked}`, secretAccessKey: 'S', expiration: new Date(world.nowMs + lifeMs) };
    };
    const keeper = new CredentialKeeper(
      () => ({ label: 'test', fetch }),
      () => world.nowMs,
    );
    const at = async (nowMs) => {
      world.nowMs = nowMs;
      const [held] = await Promise.all([keeper.get(), keeper.get()]);
      await new Promise(setImmediate);
      return held;
    };
    return { world, at };
  }

  test.each([2 * MINUTE, 60 * MINUTE])(
    'for a day, keys that last %i ms are never used once expired',
    async (lifeMs) => {
      const { world, at } = keeperOf(lifeMs);
      for (let nowMs = 0; nowMs < 1440 * MINUTE; nowMs += MINUTE / 2) {
        expect((await at(nowMs)).expiration.getTime()).toBeGreaterThan(nowMs);
      }
      expect(world.asked).toBeLessThanOrEqual((2 * 1440 * MINUTE) / lifeMs);
    },
  );

  test('a source that is away costs nothing until the keys expire, then a wait, then a pause', async () => {
    const { world, at } = keeperOf(60 * MINUTE);
    await at(0);
    world.isAway = true;
    for (const laterMs of [0, 1, 2]) expect((await at(56 * MINUTE + laterMs)).accessKeyId).toBe('K1');
    expect(world.asked).toBe(2);
    await expect(at(60 * MINUTE)).rejects.toMatchObject({ kind: 'unreachable', message: 'Away.' });
    await expect(at(62 * MINUTE)).rejects.toMatchObject({ kind: 'credentials' });
    world.isAway = false;
    expect((await at(63 * MINUTE)).accessKeyId).not.toBe('K1');
  });
});
