import { expect, test } from 'vitest';
import { numbered, prefixSource } from '../../support/api.ts';
import { sandboxStore, useService } from '../../support/service.ts';

const world = useService();

/** Reloads during a round's look, when the round has its rules and has yet to send. */
async function reloadedWithinARound(limits) {
  const bucket = world.bucket();
  bucket.putMany([...numbered(3, 'p/free/'), ...numbered(3, 'p/legal/')]);
  const job = await world.api.run({ bucket: bucket.name, source: prefixSource('p/'), approval: 'manual' });
  let isReloaded = false;
  world.sandbox.intercept(({ operation }) => {
    if (isReloaded || operation !== 'list') return;
    isReloaded = true;
    world.reload({ s3: sandboxStore(world.sandbox, 's3', limits(bucket.name)) });
  });
  await world.api.act(job, 'approve');
  return { bucket, job: await world.api.wait(job) };
}

test('a reloaded protect binds the round that is under way', async () => {
  const { bucket, job } = await reloadedWithinARound((name) => ({ protect: [`${name}/p/legal/`] }));

  expect(bucket.keys()).toEqual(numbered(3, 'p/legal/'));
  expect(job).toMatchObject({ state: 'completed', counts: { deleted: 3 }, skips: [{ cause: 'protected', count: 3 }] });
});

test('a reloaded allow-list pauses the job before it sends, and another lets it go on', async () => {
  const { bucket, job } = await reloadedWithinARound(() => ({ buckets: [] }));
  expect([job.state, job.error.code, bucket.count()]).toEqual(['paused', 'bucket_not_allowed', 6]);

  world.reload({ s3: sandboxStore(world.sandbox) });
  await world.api.act(job, 'resume');
  expect([(await world.api.wait(job)).state, bucket.count()]).toEqual(['completed', 0]);
});
