import { expect } from 'vitest';
import { warningsOf } from '../../support/api.ts';
import type { Launched } from '../../support/processes.ts';
import type { Rig } from './rig.ts';

/** What a process has logged as a warning or worse, but for its remarks at the start. */
export function complaints(process: Launched): string[] {
  const lines = process.output().split('\n').slice(0, -1);
  return lines
    .map((line) => (line.startsWith('{') ? JSON.parse(line) : { level: 50, msg: line }))
    .filter(({ level, msg }) => level >= 40 && !/^(signing certificates|Waiting for the migration)/.test(msg))
    .map(({ msg, code }) => `${msg}: ${code}`);
}

export async function expectShown(rig: Rig, job, code: string) {
  await expect.poll(async () => warningsOf(await rig.api.get(`/v1/jobs/${job.id}`))).toContain(code);
  expect(await rig.api.get('/readyz')).toMatchObject({ status: 'degraded', faults: expect.arrayContaining([code]) });
}

/** The fault has left no trace but two lines in the log. */
export async function expectOver(rig: Rig, job, code: string, process: Launched) {
  await expect
    .poll(() => complaints(process))
    .toEqual([`had a fault; carrying on: ${code}`, `the fault is over: ${code}`]);
  await expect.poll(() => rig.api.get('/readyz')).toEqual({ status: 'ready', queue: 'up', workers: 1 });
  expect(warningsOf(await rig.api.get(`/v1/jobs/${job.id}`))).not.toContain(code);
}
