import { describe, expect, test } from 'vitest';
import { numbered } from '../../support/api.ts';
import { useService } from '../../support/service.ts';
import { answered, useProxy } from '../client/proxy.ts';
import { startCommand, submittedId } from './command.ts';

const world = useService();
const proxy = useProxy(world.url);
const start = (args, options?) =>
  startCommand(args, { BUCKETSWEEP_URL: proxy.url, BUCKETSWEEP_TOKEN: 'admin-token' }, options);
const run = (...args) => start(args).done;
const REVIEWING = /review|breakdown/;
const NO_ROUTE = answered(404, {}, JSON.stringify({ code: 'not_found', detail: 'There is no such route.' }));

/** The plan takes all but the `.keep` files of `app/`, whose only folder is `app/logs/`. */
function logs() {
  const bucket = world.bucket();
  const put = (count, folder, extension, day, more = {}) =>
    bucket.putMany(
      numbered(count, `app/logs/${folder}`).map((key) => key + extension),
      { size: 1024, modifiedMs: day ? Date.parse(day) : undefined, ...more },
    );
  put(1200, 'api/eu/', '.gz', '2023-02-01');
  put(300, 'api/us/', '.gz', '2023-04-01', { storageClass: 'GLACIER' });
  put(500, 'api/', '.keep', '2023-01-01');
  put(40, 'web/', '.txt', undefined);
  put(7, 'quiet/', '.keep', '2023-01-01');
  return { bucket, args: ['rm', `s3://${bucket.name}/app/`, '-r', '--exclude', '*.keep'] };
}

async function declined(args) {
  const command = start(args, { terminal: true });
  await expect.poll(() => command.seen.stderr).toContain('[y/N]');
  const shown = command.seen.stderr;
  command.type('n\n');
  await command.done;
  return shown;
}

describe('a plan', () => {
  test.each(['rm', 'approve', 'a dry run'])('is reviewed by %s, alarms first and again last', async (command) => {
    const { bucket, args } = logs();
    const text = await {
      rm: () => declined(args),
      approve: async () => declined(['approve', submittedId((await run(...args, '--request-approval')).stderr)]),
      'a dry run': async () => (await run(...args, '--dry-run')).stdout,
    }[command]();
    const inOrder = [
      /!! ALARM: recent objects\n!! +The plan takes 40 objects/,
      /By folder, in app\/logs\/\n.*\n +1,500 +1.5 MiB +500 +█+░+ +api\/\n +40 +40.0 KiB +0 +█ +web\/\n +0 +- +7 /,
      /By age\n.*\n +1,500 +1.5 MiB +█+ +2023/,
      /Classes +STANDARD 80.5%, GLACIER 19.5%\nExtensions +.gz 97.4%, .txt 2.6%/,
      /\n {2}app\/logs\/api\/eu\/0000000.gz\n/,
      /\n {2}app\/logs\/api\/us\//,
      /\n {2}app\/logs\/web\/0000039.txt\n/,
      /!! 1 ALARM above: recent objects.\n(Delete 1,540 entries|This was a dry run)/,
    ];
    expect(text).toMatch(new RegExp(inOrder.map(({ source }) => source).join('[^]*')));
    expect(bucket.count()).toBe(2047);
  });

  test('that is small is shown key by key, escaped, for one request', async () => {
    const bucket = world.bucket();
    bucket.putMany(['p/a', 'p/\u001b[2Jb', ...numbered(5, 'q/')], { modifiedMs: 0 });
    const { stdout } = await run('rm', `s3://${bucket.name}/p/`, '-r', '--dry-run');
    expect(stdout).toContain('\n\nKeys\n  "p/\\u001b[2Jb"\n  p/a\n\nThis was a dry run');
    expect(proxy.count(REVIEWING)).toBe(1);
  });

  test('that nobody is shown, or that already runs, costs no request', async () => {
    const { args } = logs();
    const dry = await run(...args, '--dry-run', '--json');
    expect(dry.json()).not.toHaveProperty('review');
    expect((await run(...args, '--yes')).code).toBe(0);
    expect(proxy.count(REVIEWING)).toBe(0);
  });

  test('of an older server is shown by its first keys, and a review that fails is owned up to', async () => {
    const { args } = logs();
    proxy.fail(/review/, NO_ROUTE, answered(500), NO_ROUTE);
    const older = await run(...args, '--dry-run');
    expect([older.code, older.stdout]).toEqual([0, expect.stringMatching(/First keys +app\/logs\/api\/eu\/0000000/)]);
    expect(older.stderr).not.toContain('alarms');
    expect(await declined(args)).toMatch(/First keys[\s\S]*Warning: The plan could not be checked for alarms/);
    expect((await run('review', submittedId(older.stderr))).stderr).toContain('The server is too old');
  });

  test('keeps its alarms when only its tables cannot be read', async () => {
    proxy.fail(/breakdown/, answered(500));
    expect((await run(...logs().args, '--dry-run')).stdout).toMatch(/ALARM: recent objects[\s\S]*A sample from/);
  });

  test('of a group has its members’ alarms just before the question', async () => {
    const [calm, fresh] = [world.bucket(), world.bucket()];
    calm.putMany(['p/a', 'q'], { modifiedMs: 0 });
    fresh.putMany(numbered(2000));
    const text = await declined(['rm', `s3://${calm.name}/p/`, `s3://${fresh.name}/p/`, '-r']);
    expect(text.slice(text.indexOf('Plan of group')).match(/ALARM.*/g)).toEqual([
      `ALARM: most of the bucket (in ${fresh.name})`,
      `ALARM: recent objects (in ${fresh.name})`,
      'ALARMS above: most of the bucket, recent objects.',
    ]);
    expect(proxy.count(/breakdown/)).toBe(0);
  });
});

test('what could not be checked is said before the question, and with “No alarms”', async () => {
  const bucket = world.bucket({ versioning: 'enabled' });
  bucket.putMany(['p/a', 'q'], { modifiedMs: 0 });
  const reviewed = async (...args) =>
    (await run('review', submittedId((await run('rm', ...args, '--dry-run')).stderr))).stdout;
  const folder = [`s3://${bucket.name}/p/`, '-r'];

  expect(await reviewed(...folder)).toMatch(/\nNo alarms\.\n\nBy folder/);
  expect(await reviewed(`s3://${bucket.name}/q`)).toMatch(
    /No alarms, but not everything could be checked\.\n\nNot checked\n.*share of the bucket.*\n.*Recent.*\n.*fee/,
  );
  expect(await declined(['rm', ...folder, '--erase-after', '1d'])).toMatch(/Not checked\n.*every older version/);
});

test('review browses a plan, even one that has run', async () => {
  const id = submittedId((await run(...logs().args, '--yes')).stderr);
  const shown = async (...args) => (await run('review', id, ...args)).stdout;
  expect(await shown()).toMatch(new RegExp(`ALARM[^]*bucketsweep review ${id} app/logs/api/\n`));
  expect(await shown('app/logs/api')).toMatch(
    /1,200 .* eu\/\n +300 .* us\/\n +0 +- +500 +░+ +\(in the folder itself\)/,
  );
  expect(await shown('app/logs/api/', '--limit', '1')).toMatch(/eu\/\n.*\n +300 .*\(other folders\)/);
  expect(await shown('--by', 'folder')).toMatch(/in the bucket\n.*\n +1,540 .* app\//);
  expect(await shown('--by', 'class')).toMatch(/1,240 .* STANDARD\n +300 .* GLACIER/);
  expect(await shown('--by', 'month')).toMatch(/1,200 .* 2023-02\n +300 .* 2023-04\n +40 /);
  expect(await shown('nowhere/')).toBe('The plan deletes nothing under nowhere/.\n');
  expect(JSON.parse(await shown('--by', 'extension', '--json')).items[0]).toMatchObject({ name: '.gz', keys: 1500 });
  expect((await run('review', id, 'app/', '--by', 'month')).stderr).toContain('Drop the folder');
});
