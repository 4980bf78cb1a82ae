import { expect, test } from 'vitest';
import { summaryLines } from '../../../services/cli/views/summary.ts';
import { keysSource, numbered, prefixSource } from '../../support/api.ts';
import { holdRequests } from '../../support/gate.ts';
import { useService } from '../../support/service.ts';
import { startCommand, submittedId } from './command.ts';

const world = useService();
const { api } = world;
const start = (args, options?) =>
  startCommand(args, { BUCKETSWEEP_URL: world.url(), BUCKETSWEEP_TOKEN: 'admin-token' }, options);
const printed = async (...args) => (await start(args).done).stdout;

/** Thirty hidden objects, and a restore that brought none of them back. */
async function failedRestore() {
  const bucket = world.bucket({ versioning: 'enabled' });
  bucket.putMany(numbered(30));
  const marking = await api.run({ bucket: bucket.name, source: prefixSource('p/') });
  bucket.deny(() => true);
  const restore = await api.wait(await api.act(marking, 'restore'));
  return { bucket, marking, restore };
}

test('the API says which jobs and records are of a restore, through any number of retries', async () => {
  const { bucket, marking, restore } = await failedRestore();
  const first = await api.wait(await api.act(restore, 'retry'));
  await expect(api.act(first, 'restore')).rejects.toThrow();
  bucket.deny(undefined);
  const second = await api.act(first, 'retry');
  await api.wait(second);

  expect([second, first, restore, marking].map(({ restores }) => restores)).toEqual([true, true, true, false]);
  for (const list of [`jobs?bucket=${bucket.name}`, `audit?bucket=${bucket.name}&key=p/0000001`])
    expect((await api.get(`/v1/${list}`)).items.map(({ restores }) => restores)).toEqual([true, true, true, false]);
  for (const evidence of ['certificate', 'report'])
    expect(JSON.stringify(await api.get(`/v1/jobs/${second.id}/${evidence}`))).not.toContain('restores');
});

test('the retry of a deletion is no restore', async () => {
  const bucket = world.bucket();
  bucket.putMany(numbered(1));
  bucket.deny(() => true);
  const job = await api.run({ bucket: bucket.name, source: prefixSource('p/') });
  expect((await api.wait(await api.act(job, 'retry'))).restores).toBe(false);
});

test('a key is not shown as restored until it has been seen', async () => {
  const bucket = world.bucket({ versioning: 'enabled' });
  bucket.put('a');
  const marking = await api.run({ bucket: bucket.name, source: keysSource('a') });
  await api.run({ bucket: bucket.name, source: keysSource('a') });
  const gate = holdRequests(world.sandbox, ({ operation }) => operation.startsWith('delete'));
  const restore = await api.act(marking, 'restore');
  await gate.reached;
  await api.act(restore, 'cancel');
  gate.open();
  await api.wait(restore);

  expect(bucket.keys()).toEqual([]);
  expect(await printed('audit', `s3://${bucket.name}/a`)).toMatch(/ marker removed /);
});

test('no command shows a restore or its retry as a deletion', async () => {
  const { bucket, restore } = await failedRestore();
  bucket.deny(undefined);
  const command = start(['retry', restore.id], { terminal: true });
  await expect.poll(() => command.seen.stderr).toMatch(/Remove the 30 markers left in .* come back\? .*\[y\/N\]/);
  command.type('y\n');
  const { stdout, stderr } = await command.done;
  expect(bucket.keys()).toHaveLength(30);
  expect(stdout).toMatch(/Markers removed +30/);
  expect(stderr + stdout).not.toMatch(/Delet/);

  const audit = await printed('audit', `s3://${bucket.name}/p/0000001`);
  expect(audit).toMatch(/ restored .*\n.* restore failed \(\w+\) .*\n.* marked /);
  const [head, retry, , marking] = (await printed('jobs', '--bucket', bucket.name)).split('\n');
  expect(head).toMatch(/PLANNED +DELETED +MARKED +FAILED +MARKERS REMOVED +TARGET/);
  expect(retry).toMatch(/ 30 +0 +0 +0 +30 .*retry of restore /);
  expect(marking).toMatch(/ 30 +0 +30 +0 +0 /);
  for (const args of [[restore.id], [submittedId(stderr), 'p/'], [restore.id, '--by', 'extension']]) {
    const review = await printed('review', ...args);
    expect(review).toContain('TO RESTORE');
    expect(review).not.toContain('GOES');
  }
});

test('an older server’s restore is known by its source', async () => {
  const job = { ...(await failedRestore()).restore, restores: undefined };
  expect(summaryLines({ job }).join('\n')).toContain('Markers removed');
});
