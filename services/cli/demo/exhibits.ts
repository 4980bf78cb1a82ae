import type { Job } from '../../../shared/jobs/job.ts';
import type { SubmissionInput } from '../../../shared/jobs/request.ts';
import { generateKeys, type KeyShape } from '../../sandbox/key-shapes.ts';
import { BUCKETS, STORE, type Stage } from './stage.ts';

const SETTLE_SECONDS = 30;

/** Leaves a job in each state that offers a visitor something to do, and objects for jobs of their own. */
export async function addExhibits({ sandbox, api }: Stage): Promise<void> {
  sandbox.createBucket(BUCKETS.photos, { versioning: 'enabled' });
  const fill = (bucket: string, prefix: string, count: number, shape: KeyShape, size: number): void =>
    sandbox.bucket(bucket).putMany(generateKeys({ count, shape, prefix }), { size });
  const submit = (bucket: string, prefix: string, options: Partial<SubmissionInput>): Promise<Job> =>
    api.jobs.submit({ store: STORE, bucket, source: { type: 'prefix', prefix }, ...options });

  fill(BUCKETS.photos, 'users/4711/', 1200, 'chinese', 2_400_000);
  fill(BUCKETS.photos, 'thumbnails/', 8000, 'nested', 18_000);
  fill(BUCKETS.logs, 'exports/', 15_000, 'dated', 900_000);
  fill(BUCKETS.logs, 'exports/legal/', 40, 'counter', 120_000);
  fill(BUCKETS.logs, 'tmp/', 20_000, 'flat', 4000);
  fill(BUCKETS.logs, 'cdn/', 60_000, 'dated', 64_000);
  fill(BUCKETS.logs, 'scratch/', 25_000, 'nested', 10_000);

  const settling = [
    await submit(BUCKETS.photos, 'users/4711/', { verify: true, reason: 'Account closed; restore brings it back' }),
    await submit(BUCKETS.photos, 'thumbnails/', { dryRun: true, versions: 'all', reason: 'What would this free?' }),
    await submit(BUCKETS.logs, 'exports/', { approval: 'manual', reason: 'Exports past their retention' }),
  ];
  for (const { id } of settling) await api.jobs.get(id, { wait: SETTLE_SECONDS });

  const paused = await submit(BUCKETS.logs, 'tmp/', { keysPerSecond: 500, batchSize: 100, reason: 'Temporary files' });
  await api.jobs.get(paused.id, { wait: 1 });
  await api.jobs.pause(paused.id, { reason: 'Waiting for the quiet hours' });
  await submit(BUCKETS.logs, 'cdn/', { keysPerSecond: 100, batchSize: 100, reason: 'Edge logs, at a gentle rate' });
}
