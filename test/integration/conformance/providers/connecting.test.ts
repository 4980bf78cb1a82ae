import { afterEach, describe, expect, test } from 'vitest';
import { keysSource, prefixSource } from '../../../support/api.ts';
import { REGIONS, sandboxStore, useService } from '../../../support/service.ts';
import { auditor } from '../audit.ts';
import { onSandbox } from '../drivers/sandbox.ts';

const SIGNATURES = [...Object.keys(REGIONS), 'ossv1'];
const DOMAIN_BUCKET = 'site-1250000000';
const HOUR_MS = 3_600_000;

const world = useService((sandbox) => {
  const variants = {
    path: {},
    virtual: { addressing: 'virtual', endpoint: `http://sandbox.localhost:${sandbox.port}` },
    domain: { addressing: 'domain', endpoint: `http://files.localhost:${sandbox.port}`, buckets: [DOMAIN_BUCKET] },
    misled: { addressing: 'domain', endpoint: `http://files.localhost:${sandbox.port}`, buckets: ['other-125'] },
    token: { sessionToken: 'temporary+/=' },
    ahead: {},
    behind: {},
    payer: { requesterPays: true },
  };
  sandbox.mapDomain('files.localhost', DOMAIN_BUCKET);
  const stores = SIGNATURES.flatMap((name) =>
    Object.entries(variants).map(([variant, settings]) => [
      `${name}-${variant}`,
      sandboxStore(sandbox, name.replace('v1', ''), { ...settings, ...(name === 'ossv1' && { signature: 'v1' }) }),
    ]),
  );
  return { stores: Object.fromEntries(stores.filter(([name]) => name !== 'cos-payer')) };
});
const { audit, sweep } = auditor(world.api);
const run = (bucket, store, request) => sweep(onSandbox(world.sandbox, bucket, store), request);

/** One job that lists, deletes in a batch and alone, and aborts an upload. */
async function expectEveryRequestToWork(store: string, options = {}, name?: string) {
  const bucket = world.bucket({ versioning: 'enabled', ...options }, name);
  bucket.putMany(['p/a b+报告', 'p/a b+报告', 'p/\x01 +', 'q']);
  bucket.startUpload('p/u +');

  const request = { source: prefixSource('p/'), versions: 'all', abortUploads: true, verify: true };
  const { job, left } = await run(bucket, store, request);

  expect(job).toMatchObject({ state: 'completed', counts: { deleted: 4 } });
  expect(left).toMatchObject([{ key: 'q' }]);
}

afterEach(() => {
  world.sandbox.configure({ clockSkewMs: 0 });
  world.sandbox.credentials.sessionToken = undefined;
});

describe.each(SIGNATURES)('%s', (name) => {
  test.each(['path', 'virtual', 'domain'])('works with %s addressing', (addressing) =>
    expectEveryRequestToWork(`${name}-${addressing}`, {}, DOMAIN_BUCKET),
  );

  test('a custom domain that serves another bucket pauses the job', async () => {
    const served = world.bucket({}, DOMAIN_BUCKET);
    served.put('a');

    const job = await world.api.run({ store: `${name}-misled`, bucket: 'other-125', source: keysSource('a') });

    // OSS signs the bucket's name whatever the host, so there the store itself notices.
    const storeCode = name.startsWith('oss') ? 'SignatureDoesNotMatch' : 'WrongBucket';
    expect(job).toMatchObject({ state: 'paused', error: { storeCode } });
    expect(served.keys()).toEqual(['a']);
  });

  test('works with a temporary token', () => {
    world.sandbox.credentials.sessionToken = 'temporary+/=';
    return expectEveryRequestToWork(`${name}-token`);
  });

  test('a token that expires pauses the job, and no key fails', async () => {
    const { credentials } = world.sandbox;
    credentials.sessionToken = 'temporary+/=';
    const bucket = world.bucket();
    bucket.putMany(['a', 'b']);
    const stored = onSandbox(world.sandbox, bucket, `${name}-token`);
    const { job } = await sweep(stored, { source: keysSource('a', 'b'), approval: 'manual' });

    credentials.sessionToken = 'its-successor';
    const paused = await audit(stored, () => world.api.act(job, 'approve'));
    credentials.sessionToken = 'temporary+/=';
    const resumed = await audit(stored, () => world.api.act(job, 'resume'));

    const error = { code: 'credentials_refused', storeCode: expect.stringContaining('Expired') };
    expect(paused.job).toMatchObject({ state: 'paused', error, counts: { pending: 2 } });
    expect(resumed).toMatchObject({ job: { state: 'completed' }, left: [] });
  });

  test.each([
    ['ahead', HOUR_MS],
    ['behind', -HOUR_MS],
  ])('works when the store’s clock is an hour %s', async (variant, clockSkewMs) => {
    world.sandbox.configure({ clockSkewMs });

    await expectEveryRequestToWork(`${name}-${variant}`);

    expect(world.sandbox.requests.filter(({ status }) => status === 403)).toHaveLength(1);
  });

  if (name === 'cos') return;

  test('a requester-pays bucket needs requesterPays', async () => {
    await expectEveryRequestToWork(`${name}-payer`, { requesterPays: true });

    const bucket = world.bucket({ requesterPays: true });
    bucket.put('a');
    const { job } = await run(bucket, `${name}-path`, { source: keysSource('a') });
    expect(job).toMatchObject({ state: 'paused', error: { code: 'access_denied' }, counts: { pending: 1 } });
  });
});
