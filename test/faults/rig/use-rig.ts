import { expect, inject, onTestFailed, onTestFinished } from 'vitest';
import { checkJob } from './check.ts';
import { openRig, type Rig, type RigOptions } from './rig.ts';

/** Several processes start, and leases run out, in one test. */
export const SLOW = { timeout: 240_000 };

/** A rig for the current test. With `external`, its database is on the run's Postgres and behind a proxy. */
export async function useRig({ external, ...options }: RigOptions & { external?: boolean } = {}) {
  const rig = await openRig({ postgresUrl: external ? inject('postgresUrl') : undefined, ...options });
  onTestFinished(rig.close);
  onTestFailed(() => {
    for (const { name, pid, output } of rig.processes.launched) console.error(name, pid, output().slice(-3000));
  });
  return rig;
}

export async function expectDone(rig: Rig, workload, job, cancelled = false) {
  await rig.settled(job);
  expect((await checkJob(rig, workload, job.id, cancelled)).slice(0, 10)).toEqual([]);
}
