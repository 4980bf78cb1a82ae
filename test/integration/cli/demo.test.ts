import { mkdirSync, readdirSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { apiClient } from '../../support/api.ts';
import { spawnCommand, startCommand, useFolder } from './command.ts';

const path = useFolder();

test('the demo ignores its surroundings, stays up, and leaves only its evidence', { timeout: 180_000 }, async () => {
  mkdirSync(path('tmp'));
  const { child, seen, done } = spawnCommand(['demo', '--stay', '--objects', '2000', '--json'], {
    TMPDIR: path('tmp'),
    BUCKETSWEEP_URL: 'http://127.0.0.1:1',
    BUCKETSWEEP_CONFIG: path('absent.yaml'),
    DATABASE_URL: 'postgres://127.0.0.1:1/stray',
  });
  onTestFinished(() => void child.kill());
  await expect.poll(() => seen.stdout, { timeout: 150_000 }).toMatch(/^}$/m);
  const { job, files, sweep, url, token } = JSON.parse(seen.stdout);
  expect(job.counts).toMatchObject({ deleted: 1995, failed: 5 });
  expect(sweep.review.alarms).toMatchObject([{ code: 'nothing_kept' }]);
  expect([sweep.dryRun.counts.planned, sweep.job.counts.deleted]).toEqual([1138, 688]);
  const { items } = await apiClient(() => url, token).get('/v1/jobs');
  const states = ['paused', 'awaiting_approval', 'planned', 'completed', 'completed_with_failures'];
  expect(items.map(({ state }) => state)).toEqual(expect.arrayContaining(states));

  child.kill('SIGINT');
  expect((await done).code).toBe(0);
  expect(readdirSync(path('tmp')).filter((name) => name.includes('demo-data'))).toEqual([]);
  const verify = ['verify-report', files.report, files.certificate, '--public-key', files.publicKey];
  expect((await startCommand(verify, {}).done).code).toBe(0);
});
