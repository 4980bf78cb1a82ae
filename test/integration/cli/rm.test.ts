import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { numbered } from '../../support/api.ts';
import { sandboxStore, useService } from '../../support/service.ts';
import { holdDeletes, startCommand, submittedId, useFolder } from './command.ts';

const world = useService((sandbox) => ({
  stores: { guarded: sandboxStore(sandbox, 'obs', { buckets: ['shared-bucket'], requireApprovalOver: 1 }) },
}));
const path = useFolder();
const start = (args, options?, role = 'operator') =>
  startCommand(args, { BUCKETSWEEP_URL: world.url(), BUCKETSWEEP_TOKEN: `${role}-token` }, options);
const run = (...args) => start(args).done;
const filled = (keys, options?, name?) => {
  const bucket = world.bucket(options, name);
  bucket.putMany(keys);
  return { bucket, uri: `s3://${bucket.name}` };
};
const asking = async (args) => {
  const command = start(args, { terminal: true });
  await expect.poll(() => command.seen.stderr).toContain('[y/N]');
  return command;
};

describe('what is deleted', () => {
  test.each([
    ['a%20b', 'a b'],
    ['t/../keep', 'keep'],
    ['/a', 'a'],
    ['a?versionId=1#x', 'a'],
    ['note ', 'note'],
    ['*.log', 'a.log'],
    ['dir/', 'dir/f'],
  ])('the key %j goes, and %j stays', async (key, neighbour) => {
    const { bucket, uri } = filled([key, neighbour]);
    const { code, stderr } = await run('rm', `${uri}/${key}`, '--yes');
    expect([code, bucket.keys()]).toEqual([0, [neighbour]]);
    expect(stderr.includes('taken literally')).toBe(/[*?]/.test(key));
  });

  test.each([
    [['/run-1', '-r', '-y'], '--partial'],
    [['/', '-r', '-y'], '--whole-bucket'],
    [['', '-y'], 'names no key'],
    [['/run-1/', '-r'], '--yes'],
    [['/run-1/', '-r', '-y', '--reason', '--dry-run'], 'looks like a flag'],
    [['/run-1/', '-r', '-y', '--older-than', ''], 'Give an age'],
    [['/run-1/', '-r', '-y', '--exclude', 's3://b/run-1/a'], 'is a URI'],
    [['/run-1/', '-r', '-y', '--exclude', 'a', 'b'], 'too many arguments'],
    [['/run-1/', '-r', '-y', '--endpoint-url', 'http://127.0.0.1:1'], 'defines the stores'],
    [['/run-1/', '-r', '-y', '--store', 'cos'], 'the URI says s3'],
    [['/run-1/', '-r', '-y', '--keep-newest', '1'], '--keep-newest only applies'],
    [['/run-1', '--from', '-', '-y'], 'with a slash'],
  ])('%j is refused before any work', async ([rest, ...flags], remedy) => {
    const { bucket, uri } = filled(['run-1/a', 'run-10/a']);
    const { code, stderr, json } = await run('rm', uri + rest, '--json', ...flags);
    expect([code, json().error.code, bucket.count()]).toEqual([1, 'usage', 2]);
    expect(stderr).toContain(remedy);
    expect((await world.api.get(`/v1/jobs?bucket=${bucket.name}`)).items).toEqual([]);
  });

  test('patterns are read from the prefix, at any depth', async () => {
    const { bucket, uri } = filled(['p/a.log', 'p/x/y/b.log', 'p/keep/c.log', 'p/d.txt', 'q/e.log']);
    await run('rm', `${uri}/p/`, '-r', '-y', '--exclude', '*', '--include', '*.log', '--exclude', 'keep/*');
    expect(bucket.keys()).toEqual(['p/d.txt', 'p/keep/c.log', 'q/e.log']);
  });

  test('the flags of other tools mean the same', async () => {
    const { bucket, uri } = filled(['p/new']);
    bucket.put('p/old', { modifiedMs: Date.now() - 40 * 86_400_000 });
    const dry = await run('rm', `${uri}/p/`, '--recursive', '--dryrun');
    expect([dry.code, bucket.count()]).toEqual([0, 2]);
    expect(dry.stdout).toMatch(/To delete +2 entries.*Nothing was deleted/s);
    expect((await run('rm', `${uri}/p/`, '-r', '-y', '--max-delete', '1')).code).toBe(1);
    expect((await run('rm', `${uri}/p/`, '-r', '-y', '--min-age', '30d')).code).toBe(0);
    expect(bucket.keys()).toEqual(['p/new']);
  });

  test('a list comes from a file or stdin, and advice on it names flags', async () => {
    const { bucket, uri } = filled(['a b', 'a%20b', 'c']);
    const piped = await start(['rm', uri, '--from', '-', '-y'], { stdin: 'a%20b\na%20b\n' }).done;
    expect(bucket.keys()).toEqual(['a b', 'c']);
    expect(piped.stderr).toMatch(/1 duplicate.*--key-encoding=url/s);
    writeFileSync(path('keys.csv'), 'owner,thing\nc,a%20b\n');
    await run('rm', uri, '--from', path('keys.csv'), '--column', 'thing', '--key-encoding', 'url', '-y');
    expect(bucket.keys()).toEqual(['c']);
  });
});

describe('asking', () => {
  test('shows the plan with its warnings, and a yes deletes only that plan', async () => {
    const { bucket, uri } = filled(['p/a', 'p/\x1b[2Jb\u202e'], { versioning: 'enabled' });
    const command = await asking(['rm', `${uri}/p/`, '-r']);
    expect(command.seen.stderr).toContain('"p/\\u001b[2Jb\\u202e"');
    expect(command.seen.stderr).toMatch(/Warning: .*marker/);
    expect(bucket.count()).toBe(2);
    bucket.put('p/later');
    command.type('y\n');
    expect([(await command.done).code, bucket.keys()]).toEqual([0, ['p/later']]);
  });

  test.each([
    ['a no', (command) => command.type('\n'), 4],
    ['an interrupt', (command) => command.interrupt(), 130],
  ])('%s cancels the job', async (_, answer, exitCode) => {
    const { bucket, uri } = filled(['p/a']);
    const command = await asking(['rm', `${uri}/p/`, '-r', '--json']);
    answer(command);
    const { code, json } = await command.done;
    expect([code, json().state, bucket.count()]).toEqual([exitCode, 'cancelled', 1]);
  });

  test('a large plan waits for a second person, even with --yes', async () => {
    const { bucket } = filled(['p/a', 'p/b'], {}, 'shared-bucket');
    const rm = ['rm', 'obs://shared-bucket/p/', '-r', '-y'];
    expect((await run(...rm)).stderr).toContain('Choose one with --store');
    const waiting = await run(...rm, '--store', 'guarded');
    const approve = (role, ...flags) => start(['approve', submittedId(waiting.stderr), ...flags], {}, role).done;
    expect(waiting.code).toBe(3);
    expect((await approve('operator', '-y')).code).toBe(1);
    expect((await approve('approver')).code).toBe(1);
    expect((await approve('approver', '-y', '--plan-digest', 'other')).code).toBe(1);
    expect(bucket.count()).toBe(2);
    expect([(await approve('approver', '-y')).code, bucket.count()]).toEqual([0, 0]);
  });
});

describe('afterwards', () => {
  test('failed keys are summed up with the next step, and retry takes them', async () => {
    const { bucket, uri } = filled(['p/a', 'p/b', 'p/c']);
    bucket.deny('p/b');
    const { code, stdout, stderr } = await run('rm', `${uri}/p/`, '-r', '-y');
    const id = submittedId(stderr);
    expect([code, bucket.keys()]).toEqual([2, ['p/b']]);
    expect(stdout).toMatch(new RegExp(`1 +denied.*Grant the permission.*bucketsweep retry ${id}`, 's'));
    expect((await run('status', id, '--watch')).code).toBe(2);
    bucket.deny(undefined);
    const declined = await asking(['retry', id]);
    declined.type('no\n');
    expect([(await declined.done).code, bucket.count()]).toEqual([4, 1]);
    expect([(await run('retry', id, '-y')).code, bucket.count()]).toEqual([0, 0]);
    const { items } = (await run('audit', `${uri}/p/b`, '--json')).json();
    expect(items.map(({ outcome }) => outcome)).toEqual(['deleted', 'failed']);
  });

  test('--detach leaves a job to the server, once any approval that was promised is given', async () => {
    const { bucket, uri } = filled(['p/a']);
    const first = (await run('rm', `${uri}/p/`, '-r', '--request-approval', '--detach', '--json')).json();
    expect((await run('status', first.id, '--watch')).code).toBe(3);
    expect([(await run('cancel', first.id)).code, bucket.count()]).toEqual([0, 1]);
    const second = await run('retry', first.id, '-y', '--detach', '--json');
    expect([second.code, second.json().approvedBy]).toEqual([0, 'operator']);
    await expect.poll(() => bucket.count()).toBe(0);
  });

  test('restore brings back what was only marked', async () => {
    const { bucket, uri } = filled(['p/a'], { versioning: 'enabled' });
    const { stdout, stderr } = await run('rm', `${uri}/p/`, '-r', '-y');
    expect(stdout).toMatch(/Deleted +0\n +Marked +1 /);
    expect([(await run('restore', submittedId(stderr), '-y')).code, bucket.keys()]).toEqual([0, ['p/a']]);
  });

  test('an interrupt pauses the job on the server, and resume finishes it', async () => {
    const { bucket, uri } = filled(numbered(200));
    const hold = holdDeletes(world.sandbox);
    const command = start(['rm', `${uri}/p/`, '-r', '-y', '--batch-size', '2', '--json']);
    await expect.poll(hold.isHolding).toBe(true);
    await expect.poll(() => command.seen.stderr).toContain('Submitted');
    const id = submittedId(command.seen.stderr);
    command.interrupt();
    await expect.poll(async () => (await world.api.get(`/v1/jobs/${id}`)).state).toBe('paused');
    hold.release();
    const { code, json } = await command.done;
    expect([code, json().counts.pending]).toEqual([130, bucket.count()]);
    expect(bucket.count()).toBeGreaterThan(0);
    expect([(await run('resume', id)).code, bucket.count()]).toEqual([0, 0]);
    expect((await run('history', id)).stdout).toMatch(/paused +operator.*resumed +operator/s);
  });
});
