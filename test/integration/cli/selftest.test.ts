import { afterAll, beforeEach, expect, test } from 'vitest';
import { QUIRKS } from '../../../services/sandbox/conditions/quirks.ts';
import { startSandbox } from '../../../services/sandbox/server.ts';
import { startCommand } from './command.ts';

const sandbox = await startSandbox();
afterAll(() => sandbox.close());
beforeEach(() => {
  sandbox.intercept(() => undefined);
  sandbox.configure({ clockSkewMs: 0, listingLagMs: 0, maxPageKeys: 0 });
  sandbox.resetStats();
});

const B = 'private-1250000000';
const { accessKeyId: id, secretAccessKey: secret } = sandbox.credentials;
const ENV = {
  ...{ AWS_ACCESS_KEY_ID: id, AWS_SECRET_ACCESS_KEY: secret, COS_SECRET_ID: id, COS_SECRET_KEY: secret },
  ...{ OSS_ACCESS_KEY_ID: id, OSS_ACCESS_KEY_SECRET: secret, OBS_ACCESS_KEY_ID: id, OBS_SECRET_ACCESS_KEY: secret },
  ...{ AWS_EC2_METADATA_DISABLED: 'true', HOME: '/nonexistent' },
};
const start = (provider, flags, options?) =>
  startCommand(
    [
      'selftest',
      `${provider}://${B}/scratch`,
      '--endpoint-url',
      sandbox.endpoint,
      '--region',
      'r-1',
      '--addressing',
      'path',
      ...flags,
    ],
    ENV,
    options,
  );

function filled(options = {}) {
  const bucket = sandbox.createBucket(B, { versioning: 'enabled', ...options });
  bucket.putMany(['a', 'scratch', 'scratch/a']);
  return bucket;
}

/** Runs it, and requires the bucket to be as it was. */
async function selftest(provider: string, options = {}) {
  const bucket = filled(options);
  const before = bucket.versions();
  const { code, json, stdout } = await start(provider, ['--yes', '--json']).done;
  const unusual = json().checks.filter(({ verdict }) => verdict === 'differs' || verdict === 'fails');
  return {
    code,
    stdout,
    result: json(),
    unusual: unusual.map(({ name }) => name),
    isClean: isAsBefore(bucket, before),
  };
}

const isAsBefore = (bucket, before) =>
  JSON.stringify(bucket.versions()) === JSON.stringify(before) && bucket.uploads().length === 0;

test.each(
  ['s3', 'cos', 'oss', 'obs'].flatMap((name) => [
    [name, 'enabled'],
    [name, undefined],
  ]),
)('on %s with versioning %s all holds, and only its own folder is touched', async (provider, versioning) => {
  const { code, unusual, isClean, stdout } = await selftest(provider, { versioning, conditionalDeletes: true });

  expect({ code, unusual, isClean }).toEqual({ code: 0, unusual: [], isClean: true });
  const named = sandbox.requests.flatMap(({ targets = [] }) => targets.map(({ key }) => key));
  expect(named.filter((key) => !/^scratch\/bucketsweep-selftest-\w{16}\//.test(key))).toEqual([]);
  for (const word of [secret, B, 'scratch', '127.0.0.1']) expect(stdout).not.toContain(word);
});

const CAUGHT_BY = {
  'ignores-batch-encoding': ['obs', 'batch-encoding'],
  'no-ids-in-batch-replies': ['s3', 'batch-replies-name-markers'],
  'bypass-needs-lock': ['s3', 'bypass-header'],
  'strict-signature': ['cos', 'signature-rule'],
  'in-arrears': ['cos', 'write-and-erase'],
  'directory-order': ['s3', 'listing-order'],
  'no-order': ['obs', 'listing-order'],
  'lists-folders': ['cos', 'listing-shows-keys'],
  'repeats-encoded-page': ['obs', 'listing-pages'],
  'folder-marker-skips': ['s3', 'folder-markers'],
  'marker-hides-version': ['s3', 'made-up-version-markers'],
  'null-version-marker': ['s3', 'version-markers'],
  'lists-generations': ['s3', 'versions-are-listed'],
  'uploads-by-whole-key': ['s3', 'uploads'],
  'unversioned-prefix': ['s3', 'versioning'],
};

test.each(QUIRKS)('it catches %s, and cleans up', async (quirk) => {
  const [provider, check] = CAUGHT_BY[quirk];

  const { unusual, isClean } = await selftest(provider, { quirks: [quirk] });

  expect({ unusual, isClean }).toEqual({ unusual: expect.arrayContaining([check]), isClean: true });
});

test.each([
  [{ noBatchDelete: true }, {}, 'batches'],
  [{ noVersioningApi: true, versioning: undefined }, {}, 'versioning'],
  [{ hierarchical: true, versioning: undefined }, {}, 'directories'],
  [{ requesterPays: true }, {}, 'write-and-erase'],
  [{ objectLock: true }, {}, 'lock'],
  [{}, {}, 'conditional-deletes'],
  [{}, { clockSkewMs: 120_000 }, 'clock'],
  [{}, { listingLagMs: 300 }, 'listing-is-current'],
  [{}, { maxPageKeys: 2 }, 'listing-pages'],
])('it catches %j %j', async (options, settings, check) => {
  sandbox.configure(settings);

  const { unusual, isClean } = await selftest('s3', options);

  expect({ unusual, isClean }).toEqual({ unusual: expect.arrayContaining([check]), isClean: true });
});

test('it gives the settings to use', async () => {
  expect((await selftest('s3', { noBatchDelete: true })).result.settings).toMatchObject({ singleDeletes: true });
  expect((await selftest('s3', { conditionalDeletes: true })).result.settings).toEqual({ conditionalDeletes: true });
});

test('without the right to delete, it names that and leaves one object, of which it tells', async () => {
  const bucket = filled();
  bucket.deny(() => true);

  const { code, stdout, stderr } = await start('s3', ['--yes']).done;

  expect([code, bucket.count()]).toEqual([2, 4]);
  expect(stdout).toContain('s3:DeleteObjectVersion');
  expect(stderr).toMatch(/1 of its entries could not be removed from s3:\/\/.*selftest/);
});

test('it advises nothing on the word of a failure that will pass', async () => {
  const busy = { type: 'error', status: 503, code: 'SlowDown' };
  let refusals = 0;
  sandbox.intercept(({ operation, targets = [] }) =>
    operation.startsWith('delete') && targets[0]?.key.includes('/condition/') && refusals++ < 2 ? busy : undefined,
  );

  const { result, code, isClean } = await selftest('s3');

  expect([result.settings, code, isClean]).toEqual([{}, 2, true]);
});

test('it removes an upload and an object whose replies were lost', async () => {
  sandbox.intercept(({ operation, targets = [] }) =>
    operation === 'startUpload' || (operation === 'put' && targets[0].key.endsWith('lag/a'))
      ? { type: 'reset', applied: true }
      : undefined,
  );

  expect((await selftest('s3')).isClean).toBe(true);
});

test('it writes nothing where the endpoint serves another bucket', async () => {
  const other = sandbox.createBucket('other');

  const { code } = await start('s3', ['--yes', '--endpoint-url', `${sandbox.endpoint}/other`]).done;

  expect([code, other.keys()]).toEqual([2, []]);
});

test('it writes nothing until it is told to', async () => {
  filled();
  const asked = start('s3', [], { terminal: true });
  asked.type('n\n');

  expect([(await asked.done).code, (await start('s3', []).done).code]).toEqual([4, 1]);
  expect(sandbox.requests).toEqual([]);
});

test('it cleans up when it is interrupted', async () => {
  const bucket = filled();
  const before = bucket.versions();
  const running = start('s3', ['--yes']);
  sandbox.intercept(({ operation }) => void (operation === 'deleteBatch' && running.interrupt()));

  expect([(await running.done).code, isAsBefore(bucket, before)]).toEqual([130, true]);
});
