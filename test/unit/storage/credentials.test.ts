import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { BUCKET, errorReply, scriptedStore } from './scripted-store.ts';

const none = { accessKeyId: undefined, secretAccessKey: undefined };
const done = { status: 204 };
const a = { key: 'a' };

it.each([
  ['cos', 'COS_SECRET_ID', 'COS_SECRET_KEY', 'COS_SESSION_TOKEN', 'x-cos-security-token'],
  ['cos', 'COS_SECRETID', 'COS_SECRETKEY', 'COS_SESSION_TOKEN', 'x-cos-security-token'],
  ['cos', 'TENCENTCLOUD_SECRET_ID', 'TENCENTCLOUD_SECRET_KEY', 'TENCENTCLOUD_SESSION_TOKEN', 'x-cos-security-token'],
  ['cos', 'TENCENTCLOUD_SECRET_ID', 'TENCENTCLOUD_SECRET_KEY', 'TENCENTCLOUD_SECURITY_TOKEN', 'x-cos-security-token'],
  ['cos', 'TENCENTCLOUD_SECRETID', 'TENCENTCLOUD_SECRETKEY', 'TENCENTCLOUD_SESSIONTOKEN', 'x-cos-security-token'],
  [
    'oss',
    'ALIBABA_CLOUD_ACCESS_KEY_ID',
    'ALIBABA_CLOUD_ACCESS_KEY_SECRET',
    'ALIBABA_CLOUD_SECURITY_TOKEN',
    'x-oss-security-token',
  ],
  ['obs', 'HUAWEICLOUD_SDK_AK', 'HUAWEICLOUD_SDK_SK', 'HUAWEICLOUD_SDK_SECURITY_TOKEN', 'x-obs-security-token'],
  ['oss', 'OSS_ACCESS_KEY_ID', 'OSS_ACCESS_KEY_SECRET', 'OSS_SESSION_TOKEN', 'x-oss-security-token'],
  ['obs', 'OBS_ACCESS_KEY_ID', 'OBS_SECRET_ACCESS_KEY', 'OBS_SECURITY_TOKEN', 'x-obs-security-token'],
  ['s3', 'AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY', 'AWS_SESSION_TOKEN', 'x-amz-security-token'],
])('%s reads %s unless the store has its own keys', async (provider, id, secret, token, header) => {
  const env = { [id]: 'ENVID', [secret]: 'env-secret', [token]: 'env-token' };
  const fromEnv = await scriptedStore(provider, [done], none, env);
  await fromEnv.client.deleteOne(BUCKET, a);
  expect(fromEnv.requests[0].headers).toMatchObject({
    authorization: expect.stringContaining('ENVID'),
    [header]: 'env-token',
  });
  const own = await scriptedStore(provider, [done], {}, env);
  await own.client.deleteOne(BUCKET, a);
  expect(JSON.stringify(own.requests)).not.toMatch(/ENVID|env-token/);
});

it.each([
  [none, 'OSS_ACCESS_KEY_ID and OSS_ACCESS_KEY_SECRET'],
  [{ sessionToken: 'token\n' }, 'line end'],
])('says what is wrong with the credentials %j', async (options, remedy) => {
  const { client, requests } = await scriptedStore('oss', [done], options);
  await expect(client.deleteOne(BUCKET, a)).rejects.toMatchObject({
    kind: 'credentials',
    message: expect.stringContaining(remedy),
  });
  expect(requests).toEqual([]);
});

describe('the AWS chain', () => {
  let directory: string;
  let env: Record<string, string>;
  const save = (token) =>
    writeFileSync(
      env.AWS_SHARED_CREDENTIALS_FILE,
      `[sweep]\naws_access_key_id=AK\naws_secret_access_key=dummy\naws_session_token=${token}\n`,
    );
  const onlyFresh = ({ headers }) =>
    headers['x-amz-security-token'] === 'fresh' ? done : errorReply(400, 'ExpiredToken');

  beforeEach(() => {
    // The chain also reads the process's environment, which must not lead it to a real identity.
    for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) vi.stubEnv(name, undefined);
    vi.stubEnv('AWS_EC2_METADATA_DISABLED', 'true');
    directory = mkdtempSync(join(tmpdir(), 'aws-chain-'));
    env = {
      AWS_PROFILE: 'sweep',
      AWS_SHARED_CREDENTIALS_FILE: join(directory, 'credentials'),
      AWS_CONFIG_FILE: join(directory, 'config'),
    };
  });
  afterEach(() => {
    vi.unstubAllEnvs();
    rmSync(directory, { recursive: true });
  });

  it('names the variables when it finds nothing, and looks again at the next call', async () => {
    const { client } = await scriptedStore('s3', [onlyFresh], none, env);
    await expect(client.deleteOne(BUCKET, a)).rejects.toMatchObject({
      kind: 'credentials',
      message: expect.stringContaining('AWS_ACCESS_KEY_ID'),
    });
    save('fresh');
    expect(await client.deleteOne(BUCKET, a)).toMatchObject({ deleteMarker: false });
  });

  it('repeats requests with an expired token only once there is a new one', async () => {
    save('stale');
    const { client, requests } = await scriptedStore('s3', [onlyFresh], none, env);
    await expect(client.deleteOne(BUCKET, a)).rejects.toMatchObject({ kind: 'credentials', code: 'ExpiredToken' });
    expect(requests).toHaveLength(1);
    save('fresh');
    await Promise.all(Array.from({ length: 5 }, () => client.deleteOne(BUCKET, a)));
    expect(requests).toHaveLength(11);
  });

  it('does not act as the source of a role that the SDK cannot read', async () => {
    save('fresh');
    writeFileSync(env.AWS_CONFIG_FILE, '[profile sweep]\nrole_arn: arn:aws:iam::1:role/r\nsource_profile = sweep\n');
    const sts = { AWS_ENDPOINT_URL_STS: 'http://127.0.0.1:1' };
    const { client, requests } = await scriptedStore('s3', [onlyFresh], none, { ...env, ...sts });
    await expect(client.deleteOne(BUCKET, a)).rejects.toThrow('cannot read role_arn');
    expect(requests).toEqual([]);
  });

  it('refreshes once for a request', async () => {
    save('t0');
    const rotate = ({ headers }) => {
      save(`${headers['x-amz-security-token']}0`);
      return errorReply(400, 'ExpiredToken');
    };
    const { client, requests } = await scriptedStore('s3', [rotate], none, env);
    await expect(client.deleteOne(BUCKET, a)).rejects.toMatchObject({ code: 'ExpiredToken' });
    expect(requests).toHaveLength(2);
  });
});
