import { expect, test } from 'vitest';
import { OPTIONS } from '../../../shared/client/known-options.ts';
import { approvalBody, reasonBody } from '../../../shared/jobs/parameters.ts';
import { policyRunBody } from '../../../shared/jobs/policy.ts';
import { restoreBodySchema } from '../../../shared/jobs/request.ts';
import { manifestParams } from '../../../shared/manifests/params.ts';
import { useClient } from './rig.ts';

const { proxy, connect, filled } = useClient();
const ID = '00000000-0000-4000-8000-000000000000';
const ACTS = ['approve', 'pause', 'resume', 'cancel', 'purge'];

test.each([{ dryRun: true }, { approval: 'manual' }])('%o beside a request is refused', async (options) => {
  const { jobs, groups } = connect();
  const { bucket, request } = filled(3);
  const refusal = new RegExp(`^submit has no option "${Object.keys(options)}".* go in the request`);
  await expect(jobs.submit(request, options)).rejects.toThrow(refusal);
  await expect(groups.submit({ jobs: [request] }, options)).rejects.toThrow(refusal);
  expect([proxy.count(/./), bucket.count()]).toEqual([0, 3]);
});

test('no call that changes something sends anything with an option that it would not use', async () => {
  const { jobs, groups, policies, manifests } = connect();
  const calls = [
    ...['submit', 'retry', 'restore', ...ACTS].map((name) => jobs[name]),
    ...['submit', ...ACTS].map((name) => groups[name]),
    ...['run', 'pause', 'resume'].map((name) => policies[name]),
    manifests.upload,
  ];
  for (const call of calls) {
    await expect(call(ID, { dryrun: true })).rejects.toThrow(/has no option "dryrun"/);
    for (const wrong of [[true], ['p/'], [null], [['k']], [Object.create({ dryRun: true })], [{}, { dryRun: true }]])
      await expect(call(ID, ...wrong)).rejects.toThrow(/one plain object/);
  }
  await expect(jobs.retry(ID, { prefix: 'p/' })).rejects.toThrow('"prefix" is an option of restore.');
  await expect(jobs.resume(ID, { planDigest: 'd' })).rejects.toThrow('"planDigest" is an option of approve.');
  expect(() => connect({ dryRun: true })).toThrow(/^createClient has no option "dryRun".* go in the request/);
  expect(proxy.count(/./)).toBe(0);
});

test('a call takes all that its route does', () => {
  const schemas = { restore: restoreBodySchema, run: policyRunBody, approve: approvalBody, upload: manifestParams };
  for (const [name, known] of Object.entries(OPTIONS)) {
    const sent = known.filter((option) => option !== 'signal' && option !== 'idempotencyKey');
    expect(sent.sort()).toEqual(name === 'submit' ? [] : Object.keys((schemas[name] ?? reasonBody).shape).sort());
  }
});
